"""The winner along each variable's range: what it loses there, and which pack is then best."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.variables import Chosen, Station, curve_through
from jaxrace.tracks.track import Floats
from outer import objective
from outer.samples import Box, Sample, moved, sample
from outer.search.raced import log_ratios
from outer.study import Study

_SHARES = np.linspace(0, 1, 5)
# A station this near to the winner's own figure is left out, unless it is an end of the range.
_NEAR = 0.1
_NEGLIGIBLE = 2e-5
# A station that beats the winner by this share shows that its descent stopped short.
_MISSED = 1e-4
_WALKS = 2


class Place(NamedTuple):
    axis: int
    share: float


class Stations:
    """Raced as the search raced, and measured against the winner raced likewise."""

    def __init__(self, study: Study) -> None:
        winner = study.history.leader()
        assert study.tuner is not None and winner is not None
        self.study, self.winner, self.descents = study, winner, study.tuner.descents
        self.case, self.point = study.space.case, self.descents[winner].best.point
        self.box = Box.of_variables(self.case, winner)
        (self.centre,) = sample(study.races, [(self.box, self.point)], study.task)
        self.own = {Place(k, float(share)): self.centre for k, share in enumerate(self.point)}
        places = [
            Place(axis, float(share))
            for axis, own in enumerate(self.point)
            for share in _SHARES
            if abs(share - own) > (0 if share in (0, 1) else _NEAR)
        ]
        self._race_winner(places)
        self.best = {place: (winner, self.own[place]) for place in self.own}
        self._race_others(places)
        self._race_winner(list(self._ends_of_the_margin()))

    def better(self) -> tuple[Design, Floats] | None:
        """A pack and figures that beat the winner, if a station found any."""
        found = [*self.best.values(), *((self.winner, each) for each in self.own.values())]
        design, best = min(found, key=lambda pair: pair[1].value)
        least = _MISSED + 2 * objective.resolution(self.case)
        # On a rougher mesh than the one that decided, a close rival may well be ahead.
        least += self.study.history.misjudged(design, self.winner)
        return (design, best.point) if best.value < self.centre.value - least else None

    def chosen(self) -> Iterator[Chosen]:
        for axis, (key, variable) in enumerate((self.case.search.vary or {}).items()):
            low, high = self._within_margin(axis)
            yield Chosen(
                key=key,
                value=self.box.figure(axis, self.point[axis]),
                min=variable.min,
                max=variable.max,
                bound="min" if self.point[axis] == 0 else "max" if self.point[axis] == 1 else None,
                is_flat=(low, high) == (0, 1),
                within_margin=(self.box.figure(axis, low), self.box.figure(axis, high)),
                stations=self._stations(axis),
            )

    def _race_winner(self, places: list[Place]) -> None:
        wanted = [(self.box, moved(self.point, *place)) for place in places]
        self.own |= zip(places, sample(self.study.races, wanted, self.study.task), strict=True)

    def _race_others(self, places: list[Place]) -> None:
        """The likeliest rivals first. Where one of them is better, walk on downhill from it."""
        rivals = [(place, design) for place in places for design in self._rivals(place)]
        tried = {(place, self.winner) for place in places}
        for _ in range(1 + _WALKS):
            tried |= set(rivals)
            wanted = [
                (Box.of_variables(self.case, design), moved(self._figures_for(design), *place))
                for place, design in rivals
            ]
            found = sample(self.study.races, wanted, self.study.task, slopes=False)
            before = dict(self.best)
            for (place, design), each in zip(rivals, found, strict=True):
                if each.value < self.best[place][1].value - _NEGLIGIBLE:
                    self.best[place] = (design, each)
            moves = (place for place in places if self.best[place] is not before[place])
            rivals = [
                (p, d) for p in moves for d in self._downhill(*self.best[p]) if (p, d) not in tried
            ]

    def _rivals(self, place: Place) -> list[Design]:
        """Of the winner's family, the best by the search's times, tilted as the slopes have turned.

        Of each other, its best, unless that is too slow even with its own best figures.
        """
        times, here = self.study.expected_times(), self.own[place]
        behind = {design: np.log(time / times[self.winner]) for design, time in times.items()}
        family = [design for design in behind if design.family == self.winner.family]
        tilt = here.by_counts - self.centre.by_counts
        tilted = {d: behind[d] + tilt @ log_ratios(d, self.winner) for d in family}
        rivals = (
            [min(tilted, key=tilted.__getitem__)] if min(tilted.values()) < -_NEGLIGIBLE else []
        )
        if not here.finished:
            rivals = [max(family, key=lambda design: design.cells)]
        raced = sorted(self.descents.keys() & behind.keys(), key=behind.__getitem__, reverse=True)
        others = {d.family: d for d in raced if d.family != self.winner.family}
        rivals += [d for d in others.values() if behind[d] < here.value - self.centre.value]
        return [design for design in rivals if design != self.winner]

    def _downhill(self, design: Design, here: Sample) -> list[Design]:
        slopes = here.by_counts
        gains = {d: -slopes @ log_ratios(d, design) for d in self.study.space.neighbours(design)}
        return [d for d in sorted(gains, key=gains.__getitem__)[-1:] if gains[d] > _NEGLIGIBLE]

    def _figures_for(self, design: Design) -> Floats:
        """Another family takes those of its nearest tuned pack."""
        if design.family == self.winner.family:
            return self.point
        return self.descents[min(self.descents, key=design.distance)].best.point

    def _ends_of_the_margin(self) -> Iterator[Place]:
        for axis in range(len(self.point)):
            ends = (Place(axis, round(share, 3)) for share in self._within_margin(axis))
            yield from (place for place in ends if place not in self.own)

    def _within_margin(self, axis: int) -> tuple[float, float]:
        """As shares of the range."""
        values, behind = curve_through(self._stations(axis))
        shares = (values - values[0]) / (values[-1] - values[0])
        margin = self._behind(self.centre.value + np.log1p(self.case.search.margin_percent / 100))
        outside, own = ~(behind <= (margin or 0.0) + 1e-12), self.point[axis]
        below = shares[outside & (shares < own)].max(initial=-1.0)
        above = shares[outside & (shares > own)].min(initial=2.0)
        inside = shares[(below < shares) & (shares < above)]
        return float(inside.min(initial=own)), float(inside.max(initial=own))

    def _stations(self, axis: int) -> tuple[Station, ...]:
        span = next(iter(self.box.columns[axis].values()))
        return tuple(self._station(place, span) for place in sorted(self.own) if place.axis == axis)

    def _station(self, place: Place, span: float) -> Station:
        here, (_, best) = self.own[place], self.best.get(place, (None, None))
        nudged = self._behind(here.value + 1e-6 * here.slopes[place.axis])
        behind = self._behind(here.value)
        return Station(
            value=self.box.figure(*place),
            status=here.raced.status,
            behind=behind,
            slope=None if behind is None or nudged is None else (nudged - behind) / 1e-6 / span,
            best_pack=best.raced.candidate() if best and best.finished else None,
            best_pack_behind=best and self._behind(best.value),
        )

    def _behind(self, value: float) -> float | None:
        if not np.isfinite(value):
            return None
        best = self.study.history.time(self.winner) or 0.0
        return float(objective.behind(self.case, best * np.exp(value - self.centre.value), best))


def bound_warnings(variables: Iterable[Chosen]) -> Iterator[str]:
    for each in variables:
        if each.bound is not None and not each.is_flat:
            yield (
                f'"{each.key}" ends on its {each.bound} of {each.value:g}. Widen its range in '
                "[search.vary], or give it costs, to be sure of it."
            )
