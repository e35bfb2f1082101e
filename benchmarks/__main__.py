"""Every benchmark in turn. Run nothing else meanwhile."""

import subprocess
import sys

SEARCHES = ("search --case fsae", "search --case fsae --strategy")

for line in (
    "speed",
    "scaling",
    "solvers",
    "matching",
    "accuracy",
    *SEARCHES,
    "mechanisms",
    "variables",
    "uncertainty",
    "random_cases",
    "drivers",
    "heat sizing",
    "heat random",
    "simulator",
    "reading",
):
    print(f"\n== {line}", flush=True)
    subprocess.run([sys.executable, "-m", *f"benchmarks.{line}".split()], check=True)
