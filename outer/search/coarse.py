"""What the case's own mesh would make of a pack that was raced on the coarse one."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.points import EventScore
from jaxrace.tracks.track import Floats
from outer import objective
from outer.search.raced import RacedPack, log_ratios

# An offset's slope is followed this far, as `Design.distance` counts.
_REACH = 0.2
# The offset may differ by this much of its size for each unit of distance, and by half at most.
# On `fsae` it differs by under 0.4 of that.
# Errors of both signs can cancel at one pack, so its size is never taken for less than the last.
_DRIFT, _MOST_DRIFT, _LEAST_SIZE = 1.0, 0.5, 3e-3


class Offset(NamedTuple):
    """The finer time over the coarse one, less one; that share's slopes; and the finer races."""

    share: float
    slopes: Floats
    finer: RacedPack


@dataclass
class CoarseOffsets:
    """`packs` holds the coarse races, also of those that have since been raced more finely."""

    packs: dict[Design, RacedPack] = field(default_factory=dict)
    known: dict[Design, Offset] = field(default_factory=dict)

    def add_finer(self, design: Design, finer: RacedPack) -> None:
        coarse = self.packs[design]
        if coarse.time and finer.time:
            slopes = np.zeros(2)
            if (before := coarse.slopes) is not None and (after := finer.slopes) is not None:
                slopes = after / finer.time - before / coarse.time
            self.known[design] = Offset(finer.time / coarse.time - 1, slopes, finer)

    @property
    def typical(self) -> float:
        """The time of a pack that was raced on both meshes."""
        return next((self.packs[design].time for design in self.known), None) or 0.0

    def share(self, design: Design) -> float:
        """As at the nearest pack that was raced on both meshes."""
        nearest = min(self.known, key=design.distance, default=None)
        if nearest is None:
            return 0.0
        offset, distance = self.known[nearest], design.distance(nearest)
        followed = _REACH / max(distance, _REACH)
        return offset.share + followed * float(offset.slopes @ log_ratios(design, nearest))

    def events(self, design: Design) -> dict[str, EventScore]:
        """A scored pack's, each moved as it moved for the nearest pack of both meshes."""
        own = objective.events(self.packs[design].races)
        if (nearest := min(self.known, key=design.distance, default=None)) is None:
            return own
        coarse, finer = (
            objective.events(p.races) for p in (self.packs[nearest], self.known[nearest].finer)
        )

        def moved(name: str) -> EventScore:
            before, after = dict(coarse[name]), dict(finer[name])
            keys = ((key, value) for key, value in own[name] if value is not None)
            return EventScore(**{key: value + after[key] - before[key] for key, value in keys})

        return {name: moved(name) for name in own}

    def doubt(self, design: Design) -> float:
        """By how much that may be wrong."""
        distance = min(map(design.distance, self.known), default=math.inf)
        size = max(_LEAST_SIZE, *(abs(offset.share) for offset in self.known.values()), 0.0)
        return size * min(_DRIFT * distance, _MOST_DRIFT)
