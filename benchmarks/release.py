"""`jaxrace size` here against another checkout, turn by turn.

python -m benchmarks.release PATH [--case student]
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.processes import ROOT, Run, run


def main() -> None:
    parser = argparse.ArgumentParser(description="Time this checkout beside another.")
    parser.add_argument(
        "other", type=Path, help="a checkout, such as a `git worktree` of a release"
    )
    parser.add_argument("--case", default="gen3")
    parser.add_argument(
        "--turns", type=int, default=5, help="with a warm cache, after an empty one"
    )
    arguments = parser.parse_args()
    runs: dict[Path, list[Run]] = {arguments.other: [], ROOT: []}
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(1 + arguments.turns):
            for root, own in runs.items():
                own.append(
                    run("jaxrace_cli", "size", arguments.case, "--json", cache=cache, root=root)
                )
    theirs, ours = runs.values()
    for name, turns in (("empty cache", slice(1)), ("warm cache", slice(1, None))):
        then, now = (median(each.seconds for each in own[turns]) for own in (theirs, ours))
        print(f"{name}: {now:.2f} s against {then:.2f} s, {now / then:.3f} times as long")
    for name, own in (("there", theirs), ("here", ours)):
        best = own[-1].answer["best"]
        pack = f"{best['series']}s{best['parallel']}p of {best['cell']}"
        print(f"{name}: {pack} in {best['race_time_s']:.4f} s")


if __name__ == "__main__":
    main()
