"""jaxrace against the paper's method: whole processes, one after another, with no stored results.

python -m benchmarks.speed
"""

import argparse
import json
import tempfile
from itertools import product

from benchmarks.processes import Run, jaxrace, run

RACE = ("race", "--parallel", "24")


def baseline(*arguments: str) -> Run:
    found = run("benchmarks.baseline", *arguments)
    solves = [json.loads(line) for line in found.output.splitlines()]
    solved = sum(solve["status"] == "Solve_Succeeded" for solve in solves)
    best = min(solves, key=lambda solve: solve["race_time_s"])
    print(
        f"baseline, {len(solves)} packs{', scaled' * ('--scaled' in arguments)}: "
        f"{found.seconds:.1f} s, {found.peak_mb:.0f} MB, {solved} converged, "
        f"{sum(solve['iterations'] for solve in solves)} iterations, "
        f"best {best['parallel']}p in {best['race_time_s']:.2f} s",
        flush=True,
    )
    return found


def report(name: str, ours: Run, theirs: dict[str, Run]) -> None:
    answer = ours.answer.get("best", ours.answer)
    ratios = ", ".join(f"{run.seconds / ours.seconds:.1f}x {what}" for what, run in theirs.items())
    found = f"{answer['series']}s{answer['parallel']}p in {answer['race_time_s']:.2f} s"
    print(f"{name}: {ours.seconds:.1f} s, {ours.peak_mb:.0f} MB, {found}; {ratios}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time jaxrace beside the paper's method.")
    parser.add_argument("--no-sweep", action="store_true", help="leave out the 21 baseline solves")
    arguments = parser.parse_args()
    one = {"one baseline race": baseline(), "a scaled one": baseline("--scaled")}
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = jaxrace("size", cache=cache), jaxrace("size", cache=cache, repeats=3)
        for command in (RACE, (*RACE, "--model", "vsoc-rc")):
            with tempfile.TemporaryDirectory() as own:
                report(f"{' '.join(command)}, empty cache", jaxrace(*command, cache=own), one)
                report(" ".join(command), jaxrace(*command, cache=own, repeats=3), one)
        for case, state in product(("student", "fsae"), (", empty cache", "")):
            study = jaxrace("size", case, "--workers", "2", cache=cache)
            report(f"size {case} --workers 2{state}", study, one)
    many = one
    if not arguments.no_sweep:
        many = {"21 baseline solves": baseline("--parallel", *map(str, range(10, 31)))}
    report("size, empty cache", cold, many)
    report("size", warm, many)


if __name__ == "__main__":
    main()
