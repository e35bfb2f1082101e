"""Bayesian and random search against the exhaustive best, on a built-in case.

python -m benchmarks.search --case fsae
"""

import argparse
import tempfile
from pathlib import Path

from jaxrace import SizingResult, load_case
from outer import size_pack


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the searches over seeds.")
    parser.add_argument("--case", default="student")
    parser.add_argument("--methods", nargs="+", default=["bayes", "random"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2, help="for the exhaustive grid")
    parser.add_argument("--store", type=Path, help="keep the solves, which the searches share")
    arguments = parser.parse_args()
    case = load_case(arguments.case)
    near, unit = (0.02, "percent") if case.scoring is None else (0.5, "points")
    with tempfile.TemporaryDirectory() as folder:
        store = arguments.store or Path(folder) / "search.db"
        grid = size_pack(case, search="grid", workers=arguments.workers, store=store)
        print(f"grid: {grid!r}", flush=True)
        for method in arguments.methods:
            seeds = range(arguments.seeds)
            found = [size_pack(case, search=method, seed=seed, store=store) for seed in seeds]
            behind = [_behind(result, grid) for result in found]
            print(
                f"{method}: {sum(gap <= near for gap in behind)} of {len(found)} within {near} "
                f"{unit}; behind by {[round(gap, 3) for gap in behind]}; "
                f"packs raced {[len(result.evaluations) for result in found]}",
                flush=True,
            )


def _behind(result: SizingResult, grid: SizingResult) -> float:
    ours, best = (
        (each.best.loss if each.best else None) or float("nan") for each in (result, grid)
    )
    return 100 * (ours / best - 1) if result.score is None else ours - best


if __name__ == "__main__":
    main()
