"""Bayesian and random search against the exhaustive best, on a built-in case.

python -m benchmarks.search --case fsae --methods bayes --within 1.5
"""

import argparse
import tempfile
from pathlib import Path

from jaxrace import Case, load_case
from jaxrace.results.sizing import Evaluation
from outer import objective, size_pack
from outer.races import Races
from outer.sizing import with_search
from outer.solves.cache import SolveCache
from outer.solves.jobs import Task
from outer.solves.solver import race_setups
from outer.solves.store import Store
from outer.solves.workers import open_pool
from outer.space import Space
from outer.study import Study

_EVERY = 40


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the searches over seeds.")
    parser.add_argument("--case", default="student")
    parser.add_argument("--methods", nargs="+", default=["bayes", "random"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2, help="for the exhaustive grid")
    parser.add_argument("--store", type=Path, help="keep the solves, which the searches share")
    parser.add_argument(
        "--within",
        type=float,
        help="race the grid on the coarse mesh, and on the case's own only these seconds or points",
    )
    arguments = parser.parse_args()
    case = load_case(arguments.case)
    near, unit = (0.02, "percent") if case.scoring is None else (0.5, "points")
    with tempfile.TemporaryDirectory() as folder:
        store = arguments.store or Path(folder) / "search.db"
        if arguments.within is None:
            best = size_pack(case, search="grid", workers=arguments.workers, store=store).best
        else:
            best = _coarse_grid(case, arguments.within, arguments.workers, store)
        assert best is not None
        print(f"grid: {best.name}, {best.points or best.race_time_s:.3f}", flush=True)
        for method in arguments.methods:
            seeds = range(arguments.seeds)
            found = [size_pack(case, search=method, seed=seed, store=store) for seed in seeds]
            behind = [_behind(result.best, best) for result in found]
            print(
                f"{method}: {sum(gap <= near for gap in behind)} of {len(found)} within {near} "
                f"{unit}; behind by {[round(gap, 3) for gap in behind]}; "
                f"packs raced {[len(result.evaluations) for result in found]}",
                flush=True,
            )


def _coarse_grid(case: Case, within: float, workers: int, store: Path) -> Evaluation | None:
    """A spread of the other packs gets the own mesh too, to show that none of them could win."""
    space = Space(with_search(case, "grid", None))
    with open_pool(workers, None) as pool:
        races = Races(race_setups(case, space.designs), SolveCache(pool, Store(store)))
        (study := Study(space, races)).race(space.designs, Task.SCREEN)
        coarse, history = study.history.times(), study.history
        gaps = {d: objective.behind(case, time, history.best_time) for d, time in coarse.items()}
        close = [design for design in gaps if gaps[design] <= within]
        far = sorted(gaps.keys() - set(close), key=gaps.__getitem__)[::_EVERY]
        study.race([*close, *far], Task.ESTIMATE)
        for name, designs in (("close", close), ("other", far)):
            moves = [objective.behind(case, history.packs[d].time, coarse[d]) for d in designs]
            print(
                f"{len(designs)} {name} packs lose {min(moves):.2f} to {max(moves):.2f} when finer"
            )
        winner = study.run()
    return None if winner is None else study.evaluation(winner)


def _behind(found: Evaluation | None, best: Evaluation) -> float:
    ours, theirs = ((each.loss if each else None) or float("nan") for each in (found, best))
    return 100 * (ours / theirs - 1) if best.points is None else ours - theirs


if __name__ == "__main__":
    main()
