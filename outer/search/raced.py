"""One pack over a study's races, and how far its estimate can be trusted."""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.candidate import Candidate
from jaxrace.results.points import EventScore
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import Kind, Status
from jaxrace.results.sizing import Evaluation
from jaxrace.tracks.track import Floats
from outer import objective

# The lap that stands for many runs from full to empty, so each corner meets one voltage and one
# resistance, and its miss changes from pack to pack by chance. As measured, by up to this share
# of the time if resistance moves, and by this share of the time's elasticity to the motors'
# limits by voltage.
_BY_RESISTANCE, _BY_VOLTAGE = 2.5e-4, 0.01
_MOTOR_VOLTAGES = ("rated_voltage_v", "rpm_per_v")
# One race that cannot be finished settles it, whatever became of the others.
_WORST_FIRST = (Status.INFEASIBLE, Status.NOT_CONVERGED, Status.OPTIMAL)
_ROUGHEST_FIRST = (Kind.COARSE, Kind.REPRESENTATIVE, Kind.FULL)
COUNTS = ("series", "parallel")


class RacedPack(NamedTuple):
    """Its `time` is the objective's value, whatever that is."""

    races: tuple[RaceResult, ...]

    @property
    def time(self) -> float | None:
        return objective.value(self.races)

    @property
    def design(self) -> Design:
        return self.races[0].design

    @property
    def kind(self) -> Kind:
        return min((Kind(race.kind) for race in self.races), key=_ROUGHEST_FIRST.index)

    @property
    def is_full(self) -> bool:
        return self.kind is Kind.FULL

    @property
    def status(self) -> Status:
        return min((Status(race.status) for race in self.races), key=_WORST_FIRST.index)

    @property
    def slopes(self) -> Floats | None:
        """Of the time, by the logarithms of the `COUNTS`."""
        if self.time is None:
            return None
        slopes = [objective.slope(self.races, f"pack.{count}") for count in COUNTS]
        if None in slopes:
            return None
        return np.array(slopes) * [getattr(self.design, count) for count in COUNTS]

    @property
    def was_solved(self) -> bool:
        """False for a pack that was refused at a glance."""
        return not any(
            race.status == Status.INFEASIBLE and not race.iterations for race in self.races
        )

    @property
    def held_back_s(self) -> float:
        """By how much its representative laps may be too slow, on account of magnified swings."""
        pairs = zip(self.races, objective.weights(self.races), strict=True)
        return sum(_held_back_s(race) * max(weight, 1e-300) for race, weight in pairs)

    @property
    def is_unknown(self) -> bool:
        """Whether only a full race can tell anything of it."""
        failed = any(race.kind == Kind.FULL and race.race_time_s is None for race in self.races)
        return not failed and self.held_back_s == math.inf

    @property
    def unevenness(self) -> float:
        """By what share of the time its representative laps may miss otherwise than another's."""
        pairs = zip(self.races, objective.weights(self.races), strict=True)
        return sum(_uneven_s(race) * weight for race, weight in pairs) / (self.time or math.inf)

    def candidate(self) -> Candidate:
        return Candidate(**describe(self.design, self.races[0].case))

    def evaluation(
        self,
        ties: list[Design],
        corrected: float | None = None,
        events: dict[str, EventScore] | None = None,
    ) -> Evaluation:
        """With its times scaled, if need be, so that their weighted sum is `corrected`.

        Corrected `events` take the place of its own.
        """
        factor = corrected / self.time if corrected and self.time else 1.0
        time = corrected or self.time
        scored: dict[str, Any] = {}
        if time is not None and self.races[0].case.scoring is not None:
            events = events or objective.events(self.races)
            scored = {"points": objective.points_of(time), "events": events}
            factor, time = 1.0, events.get("endurance", [*events.values()][-1]).time_s
        worst = next(race for race in self.races if race.status == self.status)
        place = f"{worst.case.race.name}: " if worst.message and len(self.races) > 1 else ""
        return Evaluation(
            **describe(worst.design, worst.case),
            status=worst.status,
            kind=Kind.FULL if self.is_full else Kind.REPRESENTATIVE,
            coarse=self.kind is Kind.COARSE or None,
            race_time_s=time,
            race_times_s=tuple(
                race.race_time_s and race.race_time_s * factor for race in self.races
            ),
            message=place + worst.message,
            ties=tuple(tie.label for tie in ties),
            **scored,
        )


def log_ratios(design: Design, other: Design) -> Floats:
    """The step from `other` to `design`, in the units of `RacedPack.slopes`."""
    return np.log([getattr(design, count) / getattr(other, count) for count in COUNTS])


def _held_back_s(race: RaceResult) -> float:
    if race.kind == Kind.FULL:
        return 0.0
    if race.error_s is not None:
        return race.error_s
    # The first stores hold estimates that were not judged. Only hills make large swings.
    return math.inf if race.race_time_s is None or race.case.race.track.slope_rad.any() else 0.0


def _uneven_s(race: RaceResult) -> float:
    cell, case = race.design.cell, race.case
    moves = cell.resistance_by_soc is not None or bool(cell.activation_kj_per_mol and case.thermal)
    seconds = sum(
        abs(race.sensitivities.get(f"motor.{axle}.{key}", 0.0) * (getattr(motor, key) or 0.0))
        for axle, motor in case.motors.items()
        for key in _MOTOR_VOLTAGES
    )
    is_long = case.race.laps > 2
    return is_long * (_BY_RESISTANCE * moves * (race.race_time_s or 0.0) + _BY_VOLTAGE * seconds)
