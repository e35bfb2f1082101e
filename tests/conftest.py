import os
from pathlib import Path

# Compiled code stays with the checkout, out of the user's cache. Child processes inherit this.
os.environ["JAXRACE_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
