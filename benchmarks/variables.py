"""Pack, gear ratio and cooling together against an exhaustive grid; and six variables against two.

python -m benchmarks.variables
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.small_car import cost, small_car, solved
from jaxrace.case.variation import varied
from outer import size_pack
from outer.space import Space

_MASS = "vehicle.mass_kg"
TWO = {
    "motor.rear.gear_ratio": {"min": 2.0, "max": 5.5},
    "thermal.cooling_w_per_k": {"min": 0.02, "max": 0.3, "costs": {_MASS: 60}},
}
SIX = TWO | {
    "vehicle.cla_m2": {"min": 1.5, "max": 6.0, "costs": {"vehicle.cda_m2": 0.8, _MASS: 12}},
    "vehicle.max_regen_kw": {"min": 3, "max": 40, "costs": {_MASS: 0.3}},
    "vehicle.max_current_a": {"min": 80, "max": 250, "costs": {_MASS: 0.02}},
    "vehicle.external_resistance_mohm": {"min": 10, "max": 80, "costs": {_MASS: -0.03}},
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Hold the search for variables against a grid.")
    parser.add_argument("--points", type=int, default=9, help="of the grid, along each variable")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2, help="for the grid")
    parser.add_argument("--store", type=Path, help="keep the solves, for a second run")
    store = (arguments := parser.parse_args()).store
    case = small_car({"search.vary": TWO})
    found = [size_pack(case, seed=seed, store=store) for seed in range(arguments.seeds)]
    times, solves = np.array([(r.best and r.best.race_time_s, cost(r)) for r in found]).T
    print(f"two variables: {found[0]!r} at {found[0].best and found[0].best.figures}", flush=True)
    more = [size_pack(small_car({"search.vary": SIX}), seed=seed, store=store) for seed in range(3)]
    print(
        f"six variables: {[f'{r!r}' for r in more]} in {[cost(r) for r in more]} solves, at most "
        f"{max(cost(r) for r in more) / solves[:3].min():.2f} times those of two",
        flush=True,
    )
    vary = case.search.vary or {}
    axes = [np.linspace(each.min, each.max, arguments.points).tolist() for each in vary.values()]
    figures = [varied(case, dict(zip(vary, values, strict=True))) for values in product(*axes)]
    trials = list(product(Space(case).designs, figures))
    grid = solved(case, trials, arguments.workers, store)
    pack, best = trials[grid.argmin()]
    behind = 100 * (times / grid.min() - 1)
    print(
        f"grid: {pack.label} at {best}, {grid.min():.3f} s, in {len(grid)} solves, of which "
        f"{np.isinf(grid).sum()} have no time\n"
        f"search: {(behind <= 0.03).sum()} of {len(found)} within 0.03%; behind by "
        f"{behind.round(3).tolist()}% in {solves.astype(int).tolist()} solves, at most "
        f"{solves.max() / len(grid):.3f} of the grid's"
    )


if __name__ == "__main__":
    main()
