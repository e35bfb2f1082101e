"""Whole commands, timed from outside."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    output: str
    # The most that the process and all of its children held at once, if it was watched.
    total_mb: float = 0.0

    @property
    def answer(self) -> Any:
        return json.loads(self.output)


def _watch(pid: int, totals: list[int]) -> None:
    """Note the resident bytes of a process and its children, until it has ended."""
    import psutil

    while True:
        try:
            family = [parent := psutil.Process(pid), *parent.children(recursive=True)]
            totals.append(sum(each.memory_info().rss for each in family))
        except psutil.NoSuchProcess as gone:
            if gone.pid == pid:
                return
        time.sleep(0.1)


def run(
    module: str, *arguments: str, cache: str = "", root: Path = ROOT, watch: bool = False
) -> Run:
    """`python -m module` in `root`, with one BLAS thread and its compiled code in `cache`."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "JAXRACE_CACHE": cache}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, started = [sys.executable, "-m", module, *arguments], time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment, cwd=root)
        totals = [0]
        if watch:
            threading.Thread(target=_watch, args=(process.pid, totals), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read()}")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Run(seconds, usage.ru_maxrss / unit, output.read(), max(totals) / 2**20)


def jaxrace(*arguments: str, cache: str, repeats: int = 1) -> Run:
    """With the median time of `repeats` runs."""
    runs = [run("jaxrace_cli", *arguments, "--json", cache=cache) for _ in range(repeats)]
    return runs[-1]._replace(seconds=median(each.seconds for each in runs))
