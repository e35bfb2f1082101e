"""What is known of each pack, and how far its representative time can be trusted."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jaxrace.case import Design
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import Kind, Status
from jaxrace.results.sizing import Evaluation
from outer import objective

# Representative laps are off if they miss the full race by more than this share of it.
_OFF = 2.5e-3
# Between packs of one cell, that miss changes by less than this share of itself.
_DRIFT = 0.25
_SOLVER_NOISE = 1e-5
# The lap that stands for many runs from full to empty, so each corner meets one voltage and one
# resistance, and the miss changes from pack to pack by chance. As measured, by up to this share
# of the time if resistance moves, and by this share of the time's elasticity to the motors'
# limits by voltage; all of it between packs whose counts differ by `_APART`.
_BY_RESISTANCE, _BY_VOLTAGE, _APART = 2.5e-4, 0.01, 0.1
_MOTOR_VOLTAGES = ("rated_voltage_v", "rpm_per_v")
# One race that cannot be finished settles it, whatever became of the others.
_WORST_FIRST = (Status.INFEASIBLE, Status.NOT_CONVERGED, Status.OPTIMAL)


class RacedPack(NamedTuple):
    """One pack over the study's races. Its `time` is the objective's value, whatever that is."""

    races: tuple[RaceResult, ...]

    @property
    def time(self) -> float | None:
        return objective.value(self.races)

    @property
    def is_full(self) -> bool:
        return all(race.kind == Kind.FULL for race in self.races)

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
        return max(map(_unevenness, self.races))

    def evaluation(self, ties: list[Design], corrected: float | None = None) -> Evaluation:
        """With its times scaled, if need be, so that their weighted sum is `corrected`."""
        factor = corrected / self.time if corrected and self.time else 1.0
        time = corrected or self.time
        scored: dict[str, Any] = {}
        if time is not None and self.races[0].case.scoring is not None:
            events = objective.events(self.races)
            scored = {"points": objective.points_of(time), "events": events}
            factor, time = 1.0, events.get("endurance", [*events.values()][-1]).time_s
        worst = min(self.races, key=lambda race: _WORST_FIRST.index(race.status))
        place = f"{worst.case.race.name}: " if worst.message and len(self.races) > 1 else ""
        return Evaluation(
            **describe(worst.design, worst.case),
            status=worst.status,
            kind=Kind.FULL if self.is_full else Kind.REPRESENTATIVE,
            race_time_s=time,
            race_times_s=tuple(
                race.race_time_s and race.race_time_s * factor for race in self.races
            ),
            message=place + worst.message,
            ties=tuple(tie.label for tie in ties),
            **scored,
        )


def _held_back_s(race: RaceResult) -> float:
    if race.kind == Kind.FULL:
        return 0.0
    if race.error_s is not None:
        return race.error_s
    # The first stores hold estimates that were not judged. Only hills make large swings.
    return math.inf if race.race_time_s is None or race.case.race.track.slope_rad.any() else 0.0


def _unevenness(race: RaceResult) -> float:
    cell, case = race.design.cell, race.case
    moves = cell.resistance_by_soc is not None or bool(cell.activation_kj_per_mol and case.thermal)
    seconds = sum(
        abs(race.sensitivities.get(f"motor.{axle}.{key}", 0.0) * (getattr(motor, key) or 0.0))
        for axle, motor in case.motors.items()
        for key in _MOTOR_VOLTAGES
    )
    return _BY_RESISTANCE * moves + _BY_VOLTAGE * seconds / (race.race_time_s or math.inf)


@dataclass
class SearchHistory:
    """`packs` holds the best knowledge of each pack, in the order of first solving."""

    packs: dict[Design, RacedPack] = field(default_factory=dict)
    _offsets: dict[Design, float] = field(default_factory=dict)

    def add(self, design: Design, raced: RacedPack) -> None:
        earlier = self.packs.get(design)
        if earlier and earlier.time and raced.time:
            self._offsets[design] = raced.time / earlier.time - 1
        self.packs[design] = raced

    @property
    def solved_count(self) -> int:
        return sum(raced.was_solved for raced in self.packs.values())

    @property
    def worst_offset(self) -> float:
        return max(map(abs, self._offsets.values()), default=0.0)

    @property
    def is_off(self) -> bool:
        return self.worst_offset > _OFF

    def times(self) -> dict[Design, float]:
        """Of the packs that finish."""
        return {design: time for design in self.packs if (time := self.time(design)) is not None}

    def time(self, design: Design) -> float | None:
        """A representative time is moved by the offset that the nearest full race showed."""
        raced = self.packs[design]
        if raced.time is None or raced.is_full:
            return raced.time
        return raced.time * (1 + self._offset_near(design)[0])

    def leader(self) -> Design | None:
        times = self.times()
        return min(times, key=times.__getitem__, default=None)

    def unconfirmed(self) -> list[Design]:
        """The packs without a full race that might be the fastest, likeliest first."""
        times, leader = self.times(), self.leader()
        if leader is None:
            return []
        if not any(self.packs[design].is_full for design in times):
            return [leader]
        return [
            design
            for design in sorted(times, key=times.__getitem__)
            if not self.packs[design].is_full
            and times[design] * (1 - self._offset_near(design)[1]) - self.packs[design].held_back_s
            <= times[leader]
        ]

    def suspect(self) -> list[Design]:
        """Packs to race in full at once: those whose estimate says nothing, or else a first
        leader whose temperature reaches its limit, which two laps cannot show.
        """
        if unknown := [design for design, raced in self.packs.items() if raced.is_unknown]:
            return unknown
        leader = self.leader()
        if leader is None or self._offsets or self.packs[leader].is_full:
            return []
        return [leader] if any(race.heat_limited for race in self.packs[leader].races) else []

    def _offset_near(self, design: Design) -> tuple[float, float]:
        """The offset to expect, and by how much that may be wrong, as shares of the time."""
        nearest = min(self._offsets, key=design.distance, default=None)
        if nearest is None:
            return 0.0, _SOLVER_NOISE
        offset, distance = self._offsets[nearest], design.distance(nearest)
        drift = _DRIFT * abs(offset) if math.isfinite(distance) else self.worst_offset
        uneven = max(self.packs[pack].unevenness for pack in (design, nearest))
        drift += uneven * min(distance / _APART, 1.0)
        return offset, drift + _SOLVER_NOISE
