"""The search with each of its mechanisms taken out in turn, against the best of all packs.

python -m benchmarks.mechanisms --case fsae [--store FILE]
"""

import argparse
from contextlib import nullcontext
from pathlib import Path
from statistics import mean
from typing import Any
from unittest.mock import patch

import numpy as np

from jaxrace import load_case
from outer.search import proposals
from outer.search.stages import search
from outer.sizing import new_study, open_cache, with_search
from outer.space import Space
from outer.study import surrogate, ties

# What stands in a mechanism's place while it is out.
WITHOUT: dict[str, tuple[Any, str, Any]] = {
    "the solves' slopes": (surrogate.Surrogate, "_slopes", lambda *_: []),
    "the logarithm of the value": (surrogate, "_SOFTENING", 10.0),
    "expected improvement": (proposals, "_most_promising", lambda *_: []),
    "the predicted best": (proposals, "_predicted_best", lambda *_: []),
    "the winner's neighbours": (proposals, "_unraced_neighbours", lambda *_: []),
    "each cell's best pack": (proposals, "_best_of_each_family", lambda *_: []),
    "a cell's own slopes": (proposals, "_by_own_slopes", lambda *_: {}),
    "the distance from failures": (proposals, "_FAILURE_RADIUS", 1e-9),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Take the search's mechanisms out in turn.")
    parser.add_argument("--case", default="fsae")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--store", type=Path, help="keep the solves of all packs")
    arguments = parser.parse_args()
    case = load_case(arguments.case)
    with open_cache(2, store=arguments.store) as cache:
        whole = new_study(Space(case), cache)
        whole.race(whole.space.designs)
        values = whole.ladder.values()

        def behind(raced: Any, family: Any = None) -> float:
            """How far the best of these packs is behind the best of all, in margins."""
            own = {d: v for d, v in values.items() if family in (None, d.family)}
            return (min(own.get(d, np.inf) for d in raced) - min(own.values())) / whole.margin

        for name, change in {"nothing": None, **WITHOUT}.items():
            losses, of_cells, counts = [], [], []
            for seed in range(arguments.seeds):
                study = new_study(Space(with_search(case, "bayes", seed)), cache)
                with patch.object(*change) if change else nullcontext():
                    search(study)
                    losses.append(behind([ties.choice(study)]))
                of_cells.append(max(behind(study.ladder.packs, f) for f in study.space.families))
                counts.append(len(study.ladder.packs))
            print(
                f"without {name}: {sum(loss <= 1 for loss in losses)} within the margin, the worst "
                f"{max(losses):.2f} margins behind; a cell's best pack {mean(of_cells):.1f} behind "
                f"its own best; {mean(counts):.1f} packs",
                flush=True,
            )


if __name__ == "__main__":
    main()
