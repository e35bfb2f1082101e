"""The command line: its commands, tables and progress."""

import gc
import os

# Every matrix here is small, and idle BLAS threads spin on the cores that workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The kernels are small too, and take twice as long when XLA hands them from thread to thread.
os.environ.setdefault("PJRT_NPROC", "1")
os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "0")
# Imports make millions of objects that live on, and collecting garbage took a sixth of a command.
gc.set_threshold(1_000_000)
