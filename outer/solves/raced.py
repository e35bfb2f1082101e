"""One pack's races, with the objective's value of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxrace.case import Design
from jaxrace.results.candidate import Candidate
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import Kind, Status
from jaxrace.tracks.track import Floats
from outer.objective import Objective, OfRaceTimes
from outer.solves.jobs import LADDER

# One race that cannot be finished settles it, whatever became of the others.
_WORST_FIRST = (Status.INFEASIBLE, Status.NOT_CONVERGED, Status.OPTIMAL)
COUNTS = ("series", "parallel")


@dataclass(frozen=True, eq=False)
class RacedPack:
    """`races` has one result for each race of the case, in its order."""

    races: tuple[RaceResult, ...]
    objective: Objective

    @cached_property
    def value(self) -> float | None:
        """None if a race has no time, or if the objective rules the pack out."""
        return self.objective.value(self.races) if self.status is Status.OPTIMAL else None

    @property
    def design(self) -> Design:
        """The pack, with the figures at which it raced."""
        return self.races[0].design

    @property
    def candidate(self) -> Candidate:
        return Candidate(**describe(self.design, self.races[0].case))

    @cached_property
    def fidelity(self) -> Kind:
        """The fidelity of its roughest race."""
        return min((Kind(race.kind) for race in self.races), key=LADDER.index)

    @property
    def status(self) -> Status:
        return min((Status(race.status) for race in self.races), key=_WORST_FIRST.index)

    def slope(self, key: str) -> float | None:
        """The change of the value for each unit of a case's key, if the races tell it."""
        return None if self.value is None else self.objective.slope(self.races, key)

    @cached_property
    def by_counts(self) -> Floats | None:
        """The slopes of the value by the logarithms of the `COUNTS`, if the races tell them."""
        slopes = [self.slope(f"pack.{count}") for count in COUNTS]
        if None in slopes:
            return None
        return np.array(slopes) * [getattr(self.design, count) for count in COUNTS]

    @property
    def was_solved(self) -> bool:
        """False for a pack that was refused from its figures alone, at no cost."""
        return not any(
            race.status == Status.INFEASIBLE and not (race.iterations or race.simulated)
            for race in self.races
        )

    @cached_property
    def overestimate(self) -> float:
        """By how much the value may be too high because representative laps magnify swings."""
        total, objective = 0.0, self.objective
        for race in (race for race in self.races if race.kind != Kind.FULL):
            if race.error_s and isinstance(objective, OfRaceTimes):
                total += race.error_s * objective.per_second(race)
            # The first stores hold estimates that were not judged. Only hills make large swings.
            elif race.error_s is None and race.case.race.track.slope_rad.any():
                return math.inf
        return total


def log_ratios(design: Design, other: Design) -> Floats:
    """The step from `other` to `design`, in the units of `RacedPack.by_counts`."""
    return np.log([getattr(design, count) / getattr(other, count) for count in COUNTS])
