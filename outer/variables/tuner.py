"""Races packs as `Races` does, but each at its own best figures of `[search.vary]`."""

import math
from collections.abc import Sequence

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.tracks.track import Floats
from outer import objective
from outer.races import OnRaced, Races
from outer.samples import Box, Sample, sample
from outer.search.raced import RacedPack
from outer.solves.jobs import Task
from outer.variables.descent import Descent

# Shares of the objective that are worth a step: at first, and when a pack races more exactly.
_WORTH_A_STEP, _WORTH_A_FINER_STEP = 1e-5, 5e-5
# A pack that is behind goes on only while a step may make up this share of its gap.
_OF_THE_GAP = 0.2
# Where a pack cannot finish at its first figures, it is tried at these shares of all ranges.
_OTHER_STARTS = (0.5, 1.0, 0.0)


class Tuner:
    """A pack starts from the figures of the nearest that has been tuned; the first from `start`."""

    def __init__(self, case: Case, races: Races, start: Floats | None = None) -> None:
        self.case, self.races, self._start = case, races, start
        self.descents: dict[Design, Descent] = {}
        self._leading = dict.fromkeys(Task, math.inf)

    def of(
        self, designs: Sequence[Design], task: Task, on_raced: OnRaced, likely_winner: bool = False
    ) -> dict[Design, RacedPack]:
        packs: dict[Design, RacedPack] = {}
        # A few at a time, so that those of a long list learn from the ones before.
        for k in range(0, len(designs), slots := self.races.cache.pool.slots):
            for design, raced in self._tuned(designs[k : k + slots], task).items():
                on_raced(design, packs.setdefault(design, raced))
        return packs

    def _tuned(self, designs: Sequence[Design], task: Task) -> dict[Design, RacedPack]:
        boxes = {design: Box.of_variables(self.case, design) for design in designs}
        firsts = self._firsts(boxes, task)
        descents = {
            design: Descent(first, near.curvature if (near := self._nearest(design)) else None)
            for design, first in firsts.items()
            if first.finished
        }
        while steps := self._steps(descents, task):
            for design, tried in self._raced(boxes, steps, task).items():
                descents[design].add(tried)
        self.descents |= descents
        return {d: (descents[d].best if d in descents else firsts[d]).raced for d in designs}

    def _firsts(self, boxes: dict[Design, Box], task: Task) -> dict[Design, Sample]:
        starts = {design: self._start_of(design, box) for design, box in boxes.items()}
        firsts = self._raced(boxes, starts, task)
        for share in _OTHER_STARTS:
            failed = {d: np.full(len(s.point), share) for d, s in firsts.items() if not s.finished}
            firsts |= {d: s for d, s in self._raced(boxes, failed, task).items() if s.finished}
        return firsts

    def _steps(self, descents: dict[Design, Descent], task: Task) -> dict[Design, Floats]:
        values = [descent.best.value for descent in descents.values()]
        leading = self._leading[task] = min([self._leading[task], *values])
        steps = {}
        for design, descent in descents.items():
            worth = _WORTH_A_FINER_STEP if design in self.descents else _WORTH_A_STEP
            gap = descent.best.value - leading
            least = max(worth, objective.resolution(self.case), _OF_THE_GAP * gap)
            if (point := descent.next_point(least)) is not None:
                steps[design] = point
        return steps

    def _raced(
        self, boxes: dict[Design, Box], points: dict[Design, Floats], task: Task
    ) -> dict[Design, Sample]:
        wanted = [(boxes[design], point) for design, point in points.items()]
        return dict(zip(points, sample(self.races, wanted, task), strict=True))

    def _start_of(self, design: Design, box: Box) -> Floats:
        if (near := self._nearest(design)) is not None:
            return near.best.point
        return box.own if self._start is None else self._start

    def _nearest(self, design: Design) -> Descent | None:
        """Of its own family if one has been tuned. Other motors want other figures altogether."""
        alike = [other for other in self.descents if other.motors == design.motors]

        def distance(other: Design) -> tuple[float, float]:
            return design.distance(other), abs(math.log(design.mass_kg / other.mass_kg))

        return self.descents[min(alike, key=distance)] if alike else None
