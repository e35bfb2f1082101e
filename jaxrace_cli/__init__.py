"""What did the user type? Commands, tables and progress."""

import gc
import os

# Every matrix here is small, and idle BLAS threads spin on the cores that workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Imports make millions of objects that live on, and sweeping them took a sixth of a whole command.
gc.set_threshold(200_000)
