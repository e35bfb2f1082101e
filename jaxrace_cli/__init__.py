"""What did the user type? Commands, tables and progress."""

import os

# Every matrix here is small, and idle BLAS threads spin on the cores that workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
