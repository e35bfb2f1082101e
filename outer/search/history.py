"""What is known of each pack, and which of them must be raced more exactly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from jaxrace.case import Design
from jaxrace.results.records import Kind
from outer import objective
from outer.search.coarse import CoarseOffsets
from outer.search.raced import RacedPack, log_ratios

# Representative laps are off if they miss the full race by more than this share of it.
_OFF = 2.5e-3
# Between packs of one cell, that miss changes by less than this share of itself.
_DRIFT = 0.25
_SOLVER_NOISE, _ROUNDING = 1e-5, 1e-12
# All of a pack's unevenness shows between packs whose counts differ by this much.
_APART = 0.1


def tiebreak(design: Design) -> float:
    """A share of the time, too small to matter unless packs tie. Then the lightest wins."""
    return _ROUNDING * design.mass_kg


def fastest_first(times: Mapping[Design, float]) -> list[Design]:
    return sorted(times, key=lambda design: times[design] * (1 + tiebreak(design)))


@dataclass
class SearchHistory:
    """`packs` holds the best knowledge of each pack, in the order of first solving."""

    packs: dict[Design, RacedPack] = field(default_factory=dict)
    coarse: CoarseOffsets = field(default_factory=CoarseOffsets)
    _offsets: dict[Design, float] = field(default_factory=dict)

    def add(self, design: Design, raced: RacedPack) -> None:
        earlier = self.packs.get(design)
        if raced.kind is Kind.COARSE:
            self.coarse.packs[design] = raced
        elif earlier and earlier.kind is Kind.COARSE:
            self.coarse.add_finer(design, raced)
        elif earlier and earlier.time and raced.time and raced.kind is not earlier.kind:
            self._offsets[design] = raced.time / earlier.time - 1
        self.packs[design] = raced

    @property
    def solved_count(self) -> int:
        return sum(raced.was_solved for raced in self.packs.values())

    @property
    def worst_offset(self) -> float:
        return max(map(abs, self._offsets.values()), default=0.0)

    @property
    def best_time(self) -> float:
        return min(self.times().values(), default=math.inf)

    @property
    def is_off(self) -> bool:
        return self.worst_offset > _OFF

    def times(self) -> dict[Design, float]:
        """Of the packs that finish."""
        return {design: time for design in self.packs if (time := self.time(design)) is not None}

    def time(self, design: Design) -> float | None:
        """An estimate is moved by the offsets that the nearest more exact races showed."""
        raced = self.packs[design]
        if (time := raced.time) is None or raced.is_full:
            return time
        time *= 1 + self._offset_near(design)[0]
        return time * (1 + self.coarse.share(design)) if raced.kind is Kind.COARSE else time

    def shift(self, design: Design) -> float:
        """Of any pack, raced or not: what its segments cost, and what the own mesh adds."""
        coarse = self.coarse.packs.get(design)
        time = (coarse and coarse.time) or self.coarse.typical
        return time * self.coarse.share(design) + self._of_segments(design)

    def misjudged(self, design: Design, other: Design) -> float:
        """By what share the search's estimates may have got the gap between two packs wrong."""
        if design == other:
            return 0.0
        coarse = abs(self.coarse.share(design) - self.coarse.share(other))
        coarse += self.coarse.doubt(design) if self.coarse.packs else 0.0
        return coarse + 2 * self.worst_offset + self._offset_near(design)[1]

    def level(self) -> list[Design]:
        """The best packs. Several tie at a score's caps and floors."""
        most = self.best_time * (1 + _ROUNDING)
        return [design for design, time in self.times().items() if time <= most]

    def leader(self) -> Design | None:
        return next(iter(fastest_first(self.times())), None)

    def unconfirmed(self) -> list[Design]:
        """The packs without a full race that might be the fastest, likeliest first.

        Those of the coarse mesh come alone while there are any, since they cost least to settle.
        """
        if not (times := self.times()):
            return []
        leader, *_ = ranked = fastest_first(times)
        to_beat = times[leader] * (1 - objective.resolution(self.packs[leader].races[0].case))
        rivals = [d for d in ranked if d == leader or self._at_best(d, times) <= to_beat]
        if coarse := [design for design in rivals if self.packs[design].kind is Kind.COARSE]:
            return coarse
        if not any(self.packs[design].is_full for design in times):
            return [leader]
        return [design for design in rivals if not self.packs[design].is_full]

    def suspect(self) -> list[Design]:
        """Packs to race more exactly at once: those whose estimate says nothing, or else a first
        leader whose temperature reaches its limit, which two laps cannot show.
        """
        if unknown := [design for design, raced in self.packs.items() if raced.is_unknown]:
            return unknown
        leader = self.leader()
        if leader is None or self._offsets or self.packs[leader].is_full:
            return []
        return [leader] if any(race.heat_limited for race in self.packs[leader].races) else []

    def _at_best(self, design: Design, times: dict[Design, float]) -> float:
        """The least time that a full race might give it."""
        raced = self.packs[design]
        time = times[design]
        if raced.kind is Kind.COARSE:
            time = max(time * (1 - self.coarse.doubt(design)), *self._tangents(design, times), 0.0)
        return time * (1 - self._offset_near(design)[1]) - raced.held_back_s

    def _tangents(self, design: Design, times: dict[Design, float]) -> list[float]:
        """Time is convex in the counts, so it lies above the tangent at every finer race."""
        finer = (d for d in times if self.packs[d].kind is not Kind.COARSE)
        return [
            times[other]
            + float(slopes @ log_ratios(design, other))
            + self._of_segments(design)
            - self._of_segments(other)
            for other in finer
            if math.isfinite(design.distance(other))
            and (slopes := self.packs[other].slopes) is not None
        ]

    def _of_segments(self, design: Design) -> float:
        """Their mass comes in steps, which no slope by the counts shows."""
        if not design.segments_kg:
            return 0.0
        first = next(raced for raced in self.packs.values() if raced.time)
        return design.segments_kg * (objective.slope(first.races, "vehicle.mass_kg") or 0.0)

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
