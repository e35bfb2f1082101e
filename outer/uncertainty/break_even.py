"""How far one input may move before another pack is best, with the other inputs held."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Status
from jaxrace.results.uncertainty import BreakEven
from jaxrace.tracks.track import Floats
from outer import objective
from outer.samples import moved, sample
from outer.solves.jobs import Task
from outer.uncertainty.field import Field

# The two solves lie this share of the spread to either side. An earlier one may be farther.
_ASIDE, _FARTHEST = 0.015, 0.04
_MOST_TRIES = 4


@dataclass
class _Crossing:
    """Shares of an axis, from `start` to `end`. `leads` holds the winner's, where it was solved."""

    axis: int
    start: float
    end: float
    rival: Design
    share: float
    leads: dict[float, float]

    @property
    def way(self) -> float:
        return float(np.sign(self.end - self.start))

    @property
    def sides(self) -> tuple[float, float]:
        aside = self.way * _ASIDE
        return self._within(self.share - aside), self._within(self.share + aside)

    @property
    def unsolved_sides(self) -> list[float]:
        def serves(share: float, way: float) -> bool:
            return (
                0 < way * (share - self.share) < _FARTHEST
                and way * self.way * self.leads[share] < 0
            )

        ways = zip(self.sides, (-self.way, self.way), strict=True)
        wanted = (side for side, way in ways if not any(serves(s, way) for s in self.leads))
        return [side for side in wanted if side not in self.leads]

    @property
    def bracket(self) -> tuple[float, float] | None:
        """The nearest solve at which the winner is behind, and the last before it."""
        shares = sorted(self.leads, key=lambda share: self.way * share)
        lost = next((k for k, share in enumerate(shares) if self.leads[share] < 0), 0)
        return (shares[lost - 1], shares[lost]) if lost else None

    @property
    def is_refuted(self) -> bool:
        return self.end in self.leads and self.bracket is None

    @property
    def is_confirmed(self) -> bool:
        return self.bracket is not None and np.ptp(self.bracket) < 2 * _FARTHEST

    def aim(self) -> None:
        """At the zero of the line through the bracket, or else through the two farthest solves."""
        near, far = self.bracket or sorted(self.leads, key=lambda share: self.way * share)[-2:]
        ahead, behind = self.leads[near], self.leads[far]
        if not np.isfinite(behind):
            self.share = (near + far) / 2
        elif behind < ahead:
            self.share = near + (far - near) * ahead / (ahead - behind)
        else:
            self.share = self.end
        self.share = self._within(self.share)

    def _within(self, share: float) -> float:
        return sorted((self.start, share, self.end))[1]


def rivals_of(field: Field, winner: Design) -> list[Design]:
    return list(dict.fromkeys(crossing.rival for crossing in _crossings(field, winner)))


def break_evens(field: Field, winner: Design) -> dict[int, list[BreakEven]]:
    """By axis. The estimate says where to look, and solves on the case's own mesh say where."""
    crossings = list(_crossings(field, winner))
    for _ in range(_MOST_TRIES):
        open_ = [each for each in crossings if not (each.is_confirmed or each.is_refuted)]
        _solve(field, winner, open_)
        for each in (each for each in open_ if len(each.leads) > 1):
            each.aim()
    box = field.entrants[winner].box
    found: dict[int, list[BreakEven]] = {axis: [] for axis in range(len(box.own))}
    for each in (each for each in crossings if not each.is_refuted):
        holds, lost = each.bracket or each.sides
        found[each.axis].append(
            BreakEven(
                stays_best="under" if each.way > 0 else "over",
                value=box.figure(each.axis, each.share),
                rival=field.study.history.packs[each.rival].candidate(),
                holds_at=box.figure(each.axis, holds),
                lost_at=box.figure(each.axis, lost),
                confirmed=each.bracket is not None,
            )
        )
    return found


def _crossings(field: Field, winner: Design) -> Iterator[_Crossing]:
    own, rivals = field.entrants[winner].box.own, [d for d in field.entrants if d != winner]
    for axis, end in ((axis, end) for axis in range(len(own)) for end in (0.0, 1.0)):
        # The case's own figure may lie on, or beyond, an end of a uniform spread.
        if not rivals or (end - own[axis]) * (end - 0.5) <= 0:
            continue
        shares = np.linspace(own[axis], end, 200)
        table = [_along(field, design, axis, shares) for design in (winner, *rivals)]
        leads = _lead(field, table[0], np.array(table[1:]))
        if len(lost := np.flatnonzero(leads.min(axis=0) < 0)) and lost[0]:
            rival = rivals[leads[:, lost[0]].argmin()]
            start = {float(own[axis]): float(leads[rivals.index(rival), 0])}
            yield _Crossing(axis, float(own[axis]), end, rival, float(shares[lost[0]]), start)


def _lead(field: Field, ours: Any, theirs: Any) -> Any:
    """A rival that cannot be told from the winner has not overtaken it."""
    return theirs - ours + objective.resolution(field.case)


def _along(field: Field, design: Design, axis: int, shares: Floats) -> Floats:
    own = field.entrants[design].box.own
    return field.estimate(design, np.array([moved(own, axis, share) for share in shares]))


def _solve(field: Field, winner: Design, crossings: list[_Crossing]) -> None:
    """Each pack's solves are moved by what its full race showed at the case's own figures."""
    study = field.study
    task = Task.SOLVE if field.task == Task.SOLVE else Task.ESTIMATE
    places = [(each, share) for each in crossings for share in each.unsolved_sides]
    boxes = [field.entrants[d].box for each, _ in places for d in (winner, each.rival)]
    points = [moved(b.own, places[k // 2][0].axis, places[k // 2][1]) for k, b in enumerate(boxes)]
    wanted = [*zip(boxes, points, strict=True), *((box, box.own) for box in boxes)]
    found = sample(study.races, wanted, task, slopes=False)
    values = [
        np.nan
        if there.raced.status is Status.NOT_CONVERGED
        else there.value - own.value + float(np.log(study.history.time(box.pack) or 1.0))
        for box, there, own in zip(boxes, found, found[len(boxes) :], strict=False)
    ]
    for (each, share), ours, theirs in zip(places, values[::2], values[1::2], strict=True):
        if not np.isnan(lead := _lead(field, ours, theirs)):
            each.leads[share] = lead
