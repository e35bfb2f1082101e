"""A pack along each variable's range: what it loses there, and which pack is then best."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.variables import Chosen, Station, curve_through
from jaxrace.tracks.track import Floats
from outer.local.box import Box, Sample, moved, sample
from outer.solves.raced import log_ratios
from outer.study.study import Study
from outer.study.ties import NEGLIGIBLE

# Each variable is tried at these shares of its range, unless its own value is within half a gap.
_SHARES = np.linspace(0, 1, 5)
# From a rival that is better at some value, the sweep walks on downhill for so many packs.
_WALKS = 2


class AxisShare(NamedTuple):
    """One variable, by its number, at a share of its range."""

    axis: int
    share: float


@dataclass(frozen=True)
class Sweep:
    """`own` holds the pack's samples, and `best` the best pack that was tried at each place."""

    study: Study
    box: Box
    centre: Sample
    own: dict[AxisShare, Sample]
    best: dict[AxisShare, tuple[Design, Sample]]

    def better_valley(self) -> tuple[Design, Floats] | None:
        """A pack and figures that beat the swept ones by more than the margin, if any were seen."""
        design, best = min(self.best.values(), key=lambda pair: pair[1].value)
        enough = self.study.margin + self.study.objective.resolution
        return (design, best.point) if best.value < self.centre.value - enough else None

    def variables(self) -> Iterator[Chosen]:
        for axis, (key, variable) in enumerate((self.study.case.search.vary or {}).items()):
            (low, high), share = self.within_margin(axis), self.centre.point[axis]
            yield Chosen(
                key=key,
                value=self.box.figure(axis, share),
                min=variable.min,
                max=variable.max,
                bound="min" if share == 0 else "max" if share == 1 else None,
                is_flat=(low, high) == (0, 1),
                within_margin=(self.box.figure(axis, low), self.box.figure(axis, high)),
                stations=self._stations(axis),
            )

    def within_margin(self, axis: int) -> tuple[float, float]:
        """The shares of a variable's range between which the pack loses less than the margin."""
        values, behind = curve_through(self._stations(axis))
        shares = (values - values[0]) / (values[-1] - values[0])
        outside, own = ~(behind <= self.study.margin + 1e-12), self.centre.point[axis]
        below = shares[outside & (shares < own)].max(initial=-1.0)
        above = shares[outside & (shares > own)].min(initial=2.0)
        inside = shares[(below < shares) & (shares < above)]
        return float(inside.min(initial=own)), float(inside.max(initial=own))

    def _stations(self, axis: int) -> tuple[Station, ...]:
        return tuple(self._station(place) for place in sorted(self.own) if place.axis == axis)

    def _station(self, place: AxisShare) -> Station:
        here, (_, best) = self.own[place], self.best.get(place, (None, None))
        best = best if best and best.finished else None
        return Station(
            value=self.box.figure(*place),
            status=here.raced.status,
            behind=here.value - self.centre.value if here.finished else None,
            slope=here.slopes[place.axis] / self.box.span(place.axis) if here.finished else None,
            best_pack=best and best.raced.candidate,
            best_pack_behind=best and best.value - self.centre.value,
        )


def sweep(study: Study, design: Design) -> Sweep:
    """Race a tuned pack along each variable, as the search raced it, and its likely rivals."""
    box, centre = Box.of_variables(study.case, design), study.tuner.best[design]
    own = {AxisShare(axis, float(share)): centre for axis, share in enumerate(centre.point)}
    places = [
        AxisShare(axis, float(share))
        for axis, chosen in enumerate(centre.point)
        for share in _SHARES
        if abs(share - chosen) > (0 if share in (0, 1) else _SHARES[1] / 2)
    ]
    found = Sweep(study, box, centre, own, {})

    def race_own(places: list[AxisShare]) -> None:
        wanted = [(box, moved(centre.point, *place), centre.raced) for place in places]
        own.update(zip(places, sample(study.races, wanted, study.rung), strict=True))

    race_own(places)
    found.best.update({place: (design, each) for place, each in own.items()})
    _race_rivals(found, places)
    ends = (
        AxisShare(k, round(end, 3)) for k in range(len(box.own)) for end in found.within_margin(k)
    )
    race_own([place for place in ends if place not in own])
    return found


def _race_rivals(found: Sweep, places: list[AxisShare]) -> None:
    """The likeliest rivals first. Where one of them is better, walk on downhill from it."""
    study, least = found.study, NEGLIGIBLE * found.study.margin
    rivals = [(place, design) for place in places for design in _likely_rivals(found, place)]
    tried = {(place, found.box.pack) for place in places}
    for _ in range(1 + _WALKS):
        tried |= set(rivals)
        starts = [_start_for(found, design) for _, design in rivals]
        wanted = [
            (Box.of_variables(study.case, design), moved(start.point, *place), start.raced)
            for (place, design), start in zip(rivals, starts, strict=True)
        ]
        better = {}
        samples = sample(study.races, wanted, study.rung, every_slope=False)
        for (place, design), each in zip(rivals, samples, strict=True):
            if each.value < found.best[place][1].value - least:
                found.best[place] = better[place] = (design, each)
        rivals = []
        for place, (design, each) in better.items():
            gains = {
                d: -each.by_counts @ log_ratios(d, design) for d in study.space.neighbours(design)
            }
            steepest = sorted(gains, key=gains.__getitem__)[-1:]
            rivals += [(place, d) for d in steepest if gains[d] > least and (place, d) not in tried]


def _likely_rivals(found: Sweep, place: AxisShare) -> list[Design]:
    """The packs that may be better than the swept one at this place.

    Of its own family, that is the best by the search's values, tilted as the slopes have turned.
    Of each other family it is the best pack, unless that is too slow even at its own best figures.
    """
    study, swept, here = found.study, found.box.pack, found.own[place]
    values, tilt = study.expected_values(), here.by_counts - found.centre.by_counts
    behind = {design: value - values[swept] for design, value in values.items()}
    family = [design for design in behind if design.family == swept.family]
    tilted = {design: behind[design] + tilt @ log_ratios(design, swept) for design in family}
    best = min(tilted, key=tilted.__getitem__)
    rivals = [best] * bool(tilted[best] < -NEGLIGIBLE * study.margin)
    if not here.finished:
        rivals = [max(family, key=lambda design: design.cells)]
    tuned = sorted(study.tuner.best.keys() & behind.keys(), key=behind.__getitem__, reverse=True)
    others = {design.family: design for design in tuned if design.family != swept.family}
    rivals += [d for d in others.values() if behind[d] < here.value - found.centre.value]
    return [design for design in rivals if design != swept]


def _start_for(found: Sweep, design: Design) -> Sample:
    """The swept pack's figures for its own family, and the nearest tuned pack's for another."""
    tuned = found.study.tuner.best
    is_alike = design.family == found.box.pack.family
    return found.centre if is_alike else tuned[min(tuned, key=design.distance)]
