"""How far one input may move before another pack is best, with the other inputs held.

The local models say where. Both packs are then solved to either side, and those solves join the
models, until they enclose the place. A real driver's settings follow the input here.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.uncertainty import BreakEven
from jaxrace.tracks.track import Floats
from outer.analysis.uncertainty.draws import Contest
from outer.local.box import moved, sample

# The solves lie this share of the spread to either side.
_ASIDE = 0.02
_MOST_TRIES = 4


class _Crossing(NamedTuple):
    """The `share` of an axis at which the `rival` overtakes, on the `way` up (1) or down (-1)."""

    axis: int
    way: int
    share: float
    rival: Design


def break_evens(contest: Contest) -> dict[int, list[BreakEven]]:
    """The winner's break-evens along each input, by the input's number."""
    found: dict[tuple[int, int], BreakEven] = {}
    axes = range(contest.draws.shape[1])
    for _ in range(_MOST_TRIES):
        found = {place: even for place, even in found.items() if even.confirmed}
        places = (place for place in product(axes, (-1, 1)) if place not in found)
        crossings = [each for place in places if (each := _crossing(contest, *place))]
        for crossing, even in zip(crossings, _tried(contest, crossings), strict=True):
            found[crossing.axis, crossing.way] = even
    return {axis: [found[place] for place in sorted(found) if place[0] == axis] for axis in axes}


def _crossing(contest: Contest, axis: int, way: int) -> _Crossing | None:
    """By the models, the first place on this way at which a rival overtakes the winner."""
    own, end = contest.entrants[contest.winner].box.own[axis], (1 + way) / 2
    # The case's own figure may lie on, or beyond, an end of a uniform spread.
    if (end - own) * way <= 0:
        return None
    shares, crossings = np.linspace(own, end, 200), []

    def along(design: Design) -> Floats:
        start = contest.entrants[design].box.own
        return contest.modelled(design, np.array([moved(start, axis, share) for share in shares]))

    ours = along(contest.winner)
    for rival in contest.entrants.keys() - {contest.winner}:
        leads = along(rival) - ours + _allowance(contest, rival)
        if len(lost := np.flatnonzero(leads < 0)) and (k := lost[0]):
            share = float(np.interp(0, leads[[k, k - 1]], shares[[k, k - 1]]))
            crossings.append(_Crossing(axis, way, share, rival))
    return min(crossings, key=lambda each: way * each.share, default=None)


def _allowance(contest: Contest, rival: Design) -> float:
    """How far ahead a rival must be to have overtaken: the margin, if it ties from the start."""
    values, study = contest.study.ladder.values(), contest.study
    gap = values[rival] - values[contest.winner]
    return study.objective.resolution + 1e-9 + study.margin * (gap <= 0)


def _sides(crossing: _Crossing, own: float) -> Floats:
    """The shares just before and just after a crossing, between the own figure and the end."""
    low, high = sorted((own, (1 + crossing.way) / 2))
    return np.clip(crossing.share + _ASIDE * crossing.way * np.array([-1, 1]), low, high)


def _tried(contest: Contest, crossings: list[_Crossing]) -> Iterator[BreakEven]:
    """Each crossing, after solves of both packs to either side of it."""
    box = contest.entrants[contest.winner].box
    sides = [_sides(each, box.own[each.axis]) for each in crossings]
    probes = [
        (contest.entrants[design], each.axis, share)
        for each, both in zip(crossings, sides, strict=True)
        for share, design in product(both, (contest.winner, each.rival))
    ]
    wanted = [(e.box, moved(e.box.own, axis, share), e.own.raced) for e, axis, share in probes]
    samples = sample(contest.study.races, wanted, contest.study.rung)
    values = []
    for (entrant, *_), probe in zip(probes, samples, strict=True):
        if not any(np.allclose(probe.point, known.point) for known in entrant.with_slopes):
            entrant.probes.append(probe)
        values.append(probe.value + contest.offset(entrant.box.pack) if probe.finished else np.nan)
    for each, both, table in zip(crossings, sides, np.reshape(values, (-1, 2, 2)), strict=True):
        before, after = table[:, 1] - table[:, 0] + _allowance(contest, each.rival)
        confirmed = bool(before >= 0 > after)
        share = np.interp(0, [after, before], both[::-1]) if confirmed else each.share
        yield BreakEven(
            stays_best="under" if each.way > 0 else "over",
            value=box.figure(each.axis, float(share)),
            rival=contest.study.ladder.packs[each.rival].candidate,
            holds_at=box.figure(each.axis, both[0]),
            lost_at=box.figure(each.axis, both[1]),
            confirmed=confirmed,
        )
