"""Every pack's races at each fidelity, and the one correction from a rough value to a full race's.

A rough mesh errs by much the same for packs that are alike. So a pack's rough value is moved by the
error that its anchor showed: the nearest pack that raced both on that mesh and more exactly.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind
from outer.objective import Objective
from outer.solves.jobs import LADDER
from outer.solves.raced import RacedPack, log_ratios

# A mesh's error may change by its own size for each unit of `Design.distance`, up to this distance.
# Its slope is followed as far.
_FAR = 0.5
# Errors of both signs can cancel at an anchor, so their size is taken as at least this share.
_LEAST_ERROR = {Kind.COARSE: 3e-3, Kind.REPRESENTATIVE: 1e-3}


class Correction(NamedTuple):
    """What a full race would add to a rough value, and by how much that may be wrong."""

    shift: float = 0.0
    uncertainty: float = 0.0


class Ladder:
    """`packs` holds each pack's most exact races, in the order in which the packs first raced."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.packs: dict[Design, RacedPack] = {}
        self._rungs: dict[Kind, dict[Design, RacedPack]] = {rung: {} for rung in LADDER}
        self._errors: dict[Kind, dict[Design, float]] = {}

    def add(self, design: Design, raced: RacedPack) -> None:
        self.packs[design] = self._rungs[raced.fidelity][design] = raced
        self._errors = {}

    def roughest(self, design: Design) -> RacedPack:
        """The pack's first races, which compare like for like with those of most other packs."""
        return next(packs[design] for packs in self._rungs.values() if design in packs)

    def value(self, design: Design) -> float | None:
        """The best estimate of the value of this raced pack's full races."""
        raced = self.packs[design]
        if raced.value is None:
            return None
        return raced.value + self.correction(design, raced.fidelity).shift

    def values(self) -> dict[Design, float]:
        """The `value` of each pack that has one."""
        return {design: v for design in self.packs if (v := self.value(design)) is not None}

    def uncertainty(self, design: Design) -> float:
        return self.correction(design, self.packs[design].fidelity).uncertainty

    def correction(self, design: Design, rung: Kind) -> Correction:
        """The correction of a value on this rung, for any pack, raced or not."""
        if (anchor := self._anchor(design, rung)) is None:
            return Correction()
        errors, distance = self._errors[rung], design.distance(anchor)
        rough, fine = self._rungs[rung][anchor], self.packs[anchor]
        shift, share = errors[anchor], min(distance, _FAR)
        if distance < math.inf and rough.by_counts is not None and fine.by_counts is not None:
            slopes = fine.by_counts - rough.by_counts
            shift += _FAR / max(distance, _FAR) * float(slopes @ log_ratios(design, anchor))
            # With its slope followed, what is left of the error is of second order.
            share **= 2
        least = _LEAST_ERROR[rung] * self.objective.scale(fine.value or 0.0)
        size = max(least, *map(abs, errors.values()))
        return Correction(shift, size * share + self.uncertainty(anchor))

    def corrected_races(self, design: Design) -> tuple[RaceResult, ...]:
        """The pack's races, with each time and energy moved as its anchor's moved."""
        raced = self.packs[design]
        if raced.value is None or (anchor := self._anchor(design, raced.fidelity)) is None:
            return raced.races
        rough, fine = self._rungs[raced.fidelity][anchor].races, self.corrected_races(anchor)
        return tuple(map(_moved, raced.races, rough, fine))

    def _anchor(self, design: Design, rung: Kind) -> Design | None:
        if rung not in self._errors:
            self._errors[rung] = {
                other: value - raced.value
                for other, raced in self._rungs[rung].items()
                if raced is not self.packs[other] and raced.value is not None
                if (value := self.value(other)) is not None
            }
        return min(self._errors[rung], key=design.distance, default=None)


def _moved(race: RaceResult, before: RaceResult, after: RaceResult) -> RaceResult:
    changes: dict[str, Any] = {
        key: own + getattr(after, key) - getattr(before, key)
        for key in ("race_time_s", "used_kwh", "recovered_kwh")
        if (own := getattr(race, key)) is not None
    }
    return replace(race, **changes)
