"""Each pack's chance of being best, against real solves of plain random draws.

python -m benchmarks.uncertainty
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.small_car import cost, small_car, solved
from outer import size_pack

UNCERTAIN: dict[str, dict[str, float]] = {
    "cell.capacity_ah": {"sd_percent": 6},
    "cell.resistance_mohm": {"sd_percent": 20},
    "vehicle.mu_y": {"min": 1.2, "max": 1.6},
    "thermal.cooling_w_per_k": {"min": 0.04, "max": 0.2},
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Hold the chances against a brute-force sample.")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2, help="for the brute force")
    parser.add_argument("--store", type=Path, help="keep the solves, for a second run")
    store = (arguments := parser.parse_args()).store
    case = small_car({"uncertain": UNCERTAIN, "thermal.cooling_w_per_k": 0.1})
    result = size_pack(case, store=store)
    found = result.uncertainty
    assert found is not None and result.best is not None
    print(f"{result!r} in {cost(result)} solves, by {found.method}", flush=True)
    packs = {p.name: case.design(series=p.series, parallel=p.parallel) for p in found.packs}
    for each in found.inputs:
        for even in each.break_evens:
            pair = (packs[result.best.name], packs[even.rival.name])
            sides = ({each.key: even.holds_at}, {each.key: even.lost_at})
            leads = np.diff(solved(case, [(p, at) for at in sides for p in pair], 1, store))[::2]
            print(
                f"{each.key} {even.stays_best} {even.value:.4g}: ahead of {even.rival.label} by "
                f"{leads[0]:+.4f} s at {even.holds_at:.4g}, {leads[1]:+.4f} s at {even.lost_at:.4g}"
            )
    random = np.random.default_rng(1)
    columns = {
        each.key: each.value
        + (each.high - each.low) / 6 * random.normal(size=arguments.draws).clip(-3, 3)
        if "sd_percent" in UNCERTAIN[each.key]
        else random.uniform(each.low, each.high, arguments.draws)
        for each in found.inputs
    }
    draws = [
        {key: float(values[k]) for key, values in columns.items()} for k in range(arguments.draws)
    ]
    trials = [(pack, draw) for draw, pack in product(draws, packs.values())]
    times = solved(case, trials, arguments.workers, store).reshape(len(draws), -1)
    chances = np.bincount(times.argmin(axis=1), minlength=len(packs)) / len(draws)
    losses = (times - times.min(axis=1, keepdims=True)).mean(axis=0)
    for pack, chance, loss in zip(found.packs, chances, losses, strict=True):
        print(
            f"{pack.label}: best in {pack.chance_best:.3f} against {chance:.3f}; mean loss "
            f"{pack.mean_loss:.4f} s against {loss:.4f}"
        )
    worst = np.abs(chances - [pack.chance_best for pack in found.packs]).max()
    print(f"worst miss {worst:.3f}, in {cost(result) / times.size:.3f} of {times.size} solves")


if __name__ == "__main__":
    main()
