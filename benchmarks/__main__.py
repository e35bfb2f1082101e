"""Every benchmark in turn. Run nothing else meanwhile."""

import subprocess
import sys

for name in ("speed", "scaling", "solvers", "accuracy", "search", "random_cases", "reading"):
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
