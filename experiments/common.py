"""What the experiments share: the case's variants, and solves that are done only once."""

import json
import math
import sys
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from inner import solve_race
from jaxrace import Case, RaceResult, SizingResult, load_case
from jaxrace.case.sections import Range
from jaxrace.results.sizing import Evaluation
from outer import size_pack

Overrides = dict[str, Any]
NONCONVEX: Overrides = {
    "pack.model": "vn-r",
    "solver.formulation": "nonconvex",
    "solver.scheme": "balanced",
}
CONVEX = NONCONVEX | {"solver.formulation": "convex"}
_QUICK_LAPS, _QUICK_STEPS, _QUICK_COUNTS = 2, 50, 6
_OVERSIZE = 1.5


class Grid(NamedTuple):
    """`packs` hold each pack's first time, so that a curve does not mix two kinds of race."""

    packs: list[Evaluation]
    best: Evaluation


class Bench:
    """One race of a case, made small if `quick`. Searches keep their solves in `store`."""

    def __init__(self, case: Case, quick: bool, store: Path) -> None:
        self.case, self.quick, self.store = _miniature(case) if quick else case, quick, store
        self.about = {"case": case.name, "quick": quick}
        self._races: dict[str, RaceResult] = {}

    @cached_property
    def plain(self) -> Case:
        """The case at its own figures, since the paper's studies move only the pack."""
        if not self.case.moved_keys:
            return self.case
        print("The studies of packs leave out [search.vary] and [uncertain].", file=sys.stderr)
        return load_case(self.case, {"search.vary": None, "uncertain": None})

    @cached_property
    def line(self) -> Case:
        """`plain` with only the parallel count left open, as in the paper.

        Where it searches cells, motors or the series count too, they are its best pack's.
        """
        case = self.plain
        if len(case.cells) == len(case.pack.series.values) == 1 and not case.motor_choices:
            return case
        best = winner(size_pack(case, store=self.store))
        print(f"The studies along the parallel count start from {best.name}.", file=sys.stderr)
        case = case.with_motors(best.motors or {})
        cell = next(cell for cell in case.cells if cell.name == best.cell)
        return load_case(case, {"cell": cell.model_dump(mode="json"), "pack.series": best.series})

    @cached_property
    def simplest(self) -> Grid:
        """Every pack of `line` with the simplest battery, whose best the profiles show."""
        return self.grid(load_case(self.line, NONCONVEX))

    def grid(self, case: Case) -> Grid:
        first: dict[tuple[str, int, int], Evaluation] = {}

        def note(pack: Evaluation) -> None:
            first.setdefault((pack.family, pack.series, pack.parallel), pack)

        # The studies compare optima, so no pack may stand in for one that is a little faster.
        case = load_case(case, {"search.margin_percent": 0})
        sizing = size_pack(case, search="grid", store=self.store, on_evaluation=note)
        return Grid([first[key] for key in sorted(first)], winner(sizing))

    def race(self, overrides: Overrides, parallel: int) -> RaceResult:
        """The full race of one pack of `line`."""
        key = json.dumps([overrides, parallel], sort_keys=True)
        if key not in self._races:
            self._races[key] = solve_race(load_case(self.line, overrides), parallel=parallel)
        return self._races[key]

    def models(self) -> dict[str, Overrides]:
        """The battery models that the cell has the data for."""
        cell = self.line.cell
        known = {"vn-r": True, "vsoc-r": cell.ocv, "vsoc-rc": cell.ocv and cell.rc}
        return {name: NONCONVEX | {"pack.model": name} for name, data in known.items() if data}

    def bare_relaxations(self) -> dict[str, RaceResult]:
        """Convex races with no cost on energy, for four sizes of pack.

        The range's largest pack may still use all its charge, so one more lies well past the best.
        """
        counts = [pack.parallel for pack in self.simplest.packs if pack.race_time_s is not None]
        best = self.simplest.best.parallel
        sizes = {"smallest": counts[0], "best": best, "largest": counts[-1]}
        sizes["oversized"] = math.ceil(_OVERSIZE * best)
        bare = CONVEX | {"solver.energy_tiebreak": 0}
        return {size: self.race(bare, parallel) for size, parallel in sizes.items()}


def winner(sizing: SizingResult) -> Evaluation:
    assert sizing.best is not None, "size_pack raises when no pack finishes"
    return sizing.best


def seconds(outcome: RaceResult | Evaluation) -> float:
    assert outcome.race_time_s is not None, "only a race that finished has a time"
    return outcome.race_time_s


def shortened(case: Case, laps: int, charge: float = 1.0) -> Case:
    """A race of at most `laps`, with `charge` times the case's charge for each lap.

    The cut is in the cells' capacity, so the race still crosses the whole OCV curve, and the pack
    keeps its mass, its resistance and its limits.
    """
    laps = min(laps, case.race.laps)
    share, allowance = charge * laps / case.race.laps, case.rules.max_energy_kwh
    cuts = {f"pack.cells.{k}.capacity_ah": c.capacity_ah * share for k, c in enumerate(case.cells)}
    energy = {"rules.max_energy_kwh": allowance and allowance * share}
    return load_case(case, {"race.laps": laps} | cuts | energy)


def _miniature(case: Case) -> Case:
    def thinned(counts: Range) -> dict[str, int]:
        stride = math.ceil(len(counts.values) / _QUICK_COUNTS)
        return {"min": counts.min, "max": counts.max, "step": counts.step * stride}

    fewer = {"pack.series": thinned(case.pack.series), "pack.parallel": thinned(case.pack.parallel)}
    return load_case(shortened(case, _QUICK_LAPS), fewer | {"solver.steps_per_lap": _QUICK_STEPS})
