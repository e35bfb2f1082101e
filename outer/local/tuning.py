"""Each pack's best figures of `[search.vary]`, by trust-region steps on its local model.

Several packs step side by side, so that workers share their solves. Each starts from the figures
of the nearest tuned pack.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.results.records import Kind
from jaxrace.tracks.track import Floats
from outer.local.box import Box, Sample, sample
from outer.local.model import LocalModel, weights_of
from outer.solves.raced import RacedPack
from outer.solves.races import OnRaced, Races
from outer.space import most_alike

# The trust region's first radius, as a share of each variable's range.
_FIRST_RADIUS = 0.3
_MOST_STEPS = 25
# A step must promise this share of the objective's scale, and this share of the pack's gap.
_WORTH_A_STEP, _OF_THE_GAP = 1e-5, 0.2
# Where a pack cannot finish at its first figures, it is tried at these shares of all ranges.
_OTHER_STARTS = (0.5, 1.0, 0.0)


@dataclass
class TrustRegion:
    """The search of one pack: the finished `samples`, and the `radius` round the best of them."""

    samples: list[Sample]
    radius: float = _FIRST_RADIUS
    steps: int = 0

    @property
    def best(self) -> Sample:
        return min(self.samples, key=lambda each: each.value)

    def next_point(self, least_gain: float) -> Floats | None:
        """The model's best point in the region, or None if it promises less than `least_gain`."""
        from scipy.optimize import minimize

        model = LocalModel(self.samples, weights_of(self.samples))
        here, value = self.best.point, self.best.value
        bounds = np.clip([here - self.radius, here + self.radius], 0, 1).T

        def gain(point: Floats) -> float:
            return float((value - model(point[None])[0]) / least_gain)

        found = minimize(
            lambda x: -gain(x), here, jac=lambda x: model.slopes(x) / least_gain, bounds=bounds
        )
        point = np.round(found.x, 3)
        # A variable that ends just short of its bound would not be said to lie on it.
        onto_bound = np.any(np.isin(point, (0, 1)) & (point != here))
        is_new = not any(np.array_equal(point, each.point) for each in self.samples)
        worth_it = gain(point) > (0.1 if onto_bound else 1)
        return point if worth_it and is_new and self.steps < _MOST_STEPS else None

    def add(self, tried: Sample) -> None:
        length, is_better = (
            np.abs(tried.point - self.best.point).max(),
            tried.value < self.best.value,
        )
        self.radius = max(self.radius, 2 * length) if is_better else length / 2
        self.samples += [tried] * tried.finished
        self.steps += 1


class Tuner:
    """`best` holds each tuned pack's best sample. The first pack starts at `start`, if given."""

    def __init__(self, case: Case, races: Races, start: Floats | None) -> None:
        self._case, self._races, self._start = case, races, start
        self._regions: dict[Design, TrustRegion] = {}

    @property
    def best(self) -> dict[Design, Sample]:
        return {design: region.best for design, region in self._regions.items()}

    def is_settled(self, design: Design) -> bool:
        """Whether the pack's search ended by itself, before its steps ran out."""
        return self._regions[design].steps < _MOST_STEPS

    def tuned(
        self,
        designs: Sequence[Design],
        fidelity: Kind,
        *,
        like: Mapping[Design, RacedPack | None],
        on_raced: OnRaced,
    ) -> dict[Design, RacedPack]:
        """As `Races.of`, but each pack at its own best figures."""
        boxes = {design: Box.of_variables(self._case, design) for design in designs}
        near, starts = {design: self._nearest(design) for design in designs}, dict(like)

        def race(points: dict[Design, Floats]) -> dict[Design, Sample]:
            wanted = [(boxes[design], point, starts[design]) for design, point in points.items()]
            return dict(zip(points, sample(self._races, wanted, fidelity), strict=True))

        own = {d: box.own if self._start is None else self._start for d, box in boxes.items()}
        firsts = race({d: region.best.point if region else own[d] for d, region in near.items()})
        for share in _OTHER_STARTS:
            failed = {d: np.full(len(own[d]), share) for d in designs if not firsts[d].finished}
            firsts |= {design: each for design, each in race(failed).items() if each.finished}
        regions = {d: TrustRegion([first]) for d, first in firsts.items() if first.finished}
        self._regions |= regions
        while steps := self._steps(regions):
            starts |= {design: regions[design].best.raced for design in steps}
            for design, tried in race(steps).items():
                regions[design].add(tried)
        packs = {d: (regions[d].best if d in regions else firsts[d]).raced for d in designs}
        for design, raced in packs.items():
            on_raced(design, raced)
        return packs

    def _steps(self, regions: dict[Design, TrustRegion]) -> dict[Design, Floats]:
        objective, steps = self._races.objective, {}
        leading = min((each.value for each in self.best.values()), default=0.0)
        least = max(_WORTH_A_STEP * objective.scale(leading), objective.resolution)
        for design, region in regions.items():
            point = region.next_point(max(least, _OF_THE_GAP * (region.best.value - leading)))
            if point is not None:
                steps[design] = point
        return steps

    def _nearest(self, design: Design) -> TrustRegion | None:
        """The search of the most alike tuned pack. Other motors want other figures altogether."""
        nearest = most_alike(design, (d for d in self._regions if d.motors == design.motors))
        return None if nearest is None else self._regions[nearest]
