import os
from pathlib import Path

# Compiled code stays with the checkout, out of the user's cache. Child processes inherit this.
os.environ["JAXRACE_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")

# For its settings of threads, which must come before NumPy and JAX do.
import jaxrace_cli  # noqa: F401
