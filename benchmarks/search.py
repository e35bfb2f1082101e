"""Seeded searches against the best pack of an exhaustive one.

python -m benchmarks.search --case fsae [--strategy]
"""

import argparse
import tempfile
from pathlib import Path

from jaxrace import Case, load_case
from jaxrace.results.records import Kind
from outer import size_pack
from outer.sizing import new_study, open_cache, with_search
from outer.space import Space

# Packs within this many margins of the best on the first rung are raced on the next one too, and
# so is every so-manyth of the rest, to show that none of those could win.
_MARGINS, _EVERY = 6, 40


def exhaustive(case: Case, workers: int, store: Path) -> tuple[dict[str, float], float]:
    """How far each pack is behind the best when all are raced, by name; and the margin."""
    with open_cache(workers, store=store) as cache:
        study = new_study(Space(case), cache)
        study.race(study.space.designs)
        rough = study.ladder.values()
        if study.rung is Kind.COARSE:
            ranked = sorted(rough, key=rough.__getitem__)
            count = sum(rough[d] <= rough[ranked[0]] + _MARGINS * study.margin for d in ranked)
            for name, designs in (("close", ranked[:count]), ("other", ranked[count::_EVERY])):
                study.refine(designs)
                moves = [(study.ladder.value(d) or 0.0) - rough[d] for d in designs]
                print(f"{len(designs)} {name} packs lose {min(moves):.2f} to {max(moves):.2f}")
    values = study.ladder.values()
    best = min(values, key=values.__getitem__)
    print(f"the best of {len(values)} packs: {study.evaluation(best).name}, {values[best]:.3f}")
    return {study.evaluation(d).name: v - values[best] for d, v in values.items()}, study.margin


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the searches over seeds.")
    parser.add_argument("--case", default="fsae")
    parser.add_argument("--strategy", action="store_true", help="size for a real driver")
    parser.add_argument("--methods", nargs="+", default=["bayes"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--store", type=Path, help="keep the exhaustive search's solves")
    arguments = parser.parse_args()
    case = with_search(load_case(arguments.case), None, None, arguments.strategy)
    with tempfile.TemporaryDirectory() as folder:
        store = arguments.store or Path(folder) / "exhaustive.db"
        behind, margin = exhaustive(case, arguments.workers, store)
        # The seeds share a store of their own, so that none starts from the exhaustive settings.
        options = {"workers": arguments.workers, "store": Path(folder) / "seeds.db"}
        for method in arguments.methods:
            found = [
                size_pack(case, search=method, seed=seed, **options)
                for seed in range(arguments.seeds)
            ]
            gaps = [round(behind[result.best.name], 3) for result in found if result.best]
            print(
                f"{method}: {sum(gap <= margin for gap in gaps)} of {len(found)} within the margin "
                f"of {margin:.3f} {found[0].measure.unit}; behind by {gaps}; packs raced "
                f"{[len(result.evaluations) for result in found]}",
                flush=True,
            )


if __name__ == "__main__":
    main()
