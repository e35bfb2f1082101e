"""Whole commands, timed from outside."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    output: str

    @property
    def answer(self) -> Any:
        return json.loads(self.output)


def run(module: str, *arguments: str, cache: str = "", root: Path = ROOT) -> Run:
    """`python -m module` in `root`, with one BLAS thread and its compiled code in `cache`."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "JAXRACE_CACHE": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, started = [sys.executable, "-m", module, *arguments], time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment, cwd=root)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read()}")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Run(seconds, usage.ru_maxrss / unit, output.read())


def jaxrace(*arguments: str, cache: str, repeats: int = 1) -> Run:
    """With the median time of `repeats` runs."""
    runs = [run("jaxrace_cli", *arguments, "--json", cache=cache) for _ in range(repeats)]
    return runs[-1]._replace(seconds=median(each.seconds for each in runs))
