"""The estimate against real solves at the extremes, until it holds or must give way to them."""

from typing import NamedTuple

import numpy as np

from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer import objective
from outer.progress import Meter
from outer.uncertainty import contenders
from outer.uncertainty.field import DRAWS, Field, chances_best

_AT_A_TIME, _MOST_ROUNDS = 4, 6
SOLVED_IN_FULL = 64
# The estimate holds if it misses no gap by more than this share of the gap and its scatter, and
# if what the new solves teach moves no chance by more than the second.
_MISS, _CHANCE_MOVES = 0.2, 0.03
_NOISE = 1e-5


class Confirmed(NamedTuple):
    """The first `draws` of the sample count. `worst_miss` is a share of the objective."""

    draws: int
    worst_miss: float


def confirm(field: Field, meter: Meter) -> Confirmed:
    solved: tuple[int, ...] = ()
    holds, miss = False, 0.0
    for _ in range(_MOST_ROUNDS):
        before = field.values()
        draws = _far_apart(field, solved) if solved else _extremes(before)
        meter.expect(len(draws) * len(field.entrants) * len(field.study.races.setups))
        field.solve(draws, field.entrants)
        holds, miss = _held(field, before, draws)
        solved += draws
        if _widened(field, solved):
            holds = False
        if holds:
            break
    # Whether a pack finishes is no smooth matter, and only solves can count it.
    unsure = [
        d for d, each in field.entrants.items() if not holds or each.having(Status.INFEASIBLE)
    ]
    meter.expect(SOLVED_IN_FULL * len(unsure) * len(field.study.races.setups))
    field.solve(range(SOLVED_IN_FULL), unsure)
    return Confirmed(SOLVED_IN_FULL if unsure else DRAWS, miss)


def _extremes(values: Floats) -> tuple[int, ...]:
    """The hardest draw and the easiest, and those that part the two likeliest packs most."""
    likeliest = np.argsort(-chances_best(values), kind="stable")[:2]
    mean, gap = values.mean(axis=1), values[:, likeliest[0]] - values[:, likeliest[-1]]
    picks = (mean.argmax(), mean.argmin(), gap.argmax(), gap.argmin())
    return tuple(dict.fromkeys(map(int, picks)))


def _far_apart(field: Field, solved: tuple[int, ...]) -> tuple[int, ...]:
    """The draws that are farthest from all that is known."""
    points, picks = field.draws * field.weights, []
    known = [next(iter(field.entrants.values())).box.own * field.weights, *points[list(solved)]]
    for _ in range(_AT_A_TIME):
        distances = np.linalg.norm(points[:, None] - np.array(known), axis=-1).min(axis=1)
        picks.append(int(distances.argmax()))
        known.append(points[picks[-1]])
    return tuple(picks)


def _held(field: Field, before: Floats, draws: tuple[int, ...]) -> tuple[bool, float]:
    """And the worst miss. Gaps are taken to the likeliest pack that has finished every draw."""
    after = field.values()
    smooth = np.isfinite(after).all(axis=0)
    if not smooth.any():
        return True, 0.0
    before, after = before[:, smooth], after[:, smooth]
    likeliest = chances_best(after).argmax()
    expected, found = (table - table[:, [likeliest]] for table in (before, after))
    rows = list(draws)
    misses = np.abs(found - expected)[rows]
    noise = _NOISE + objective.resolution(field.case)
    allowed = _MISS * (found.std(axis=0) + np.abs(found[rows])) + noise
    moves = np.abs(chances_best(after) - chances_best(before)).max()
    # A draw that did not converge has confirmed nothing.
    unsolved = {k for each in field.entrants.values() for k in each.having(Status.NOT_CONVERGED)}
    tested = not unsolved.issuperset(draws)
    return bool(tested and (misses <= allowed).all() and moves <= _CHANCE_MOVES), float(
        misses.max()
    )


def _widened(field: Field, solved: tuple[int, ...]) -> bool:
    room = contenders.MOST - len(field.entrants)
    grew = contenders.add(field, contenders.frontier(field, solved)[:room])
    field.solve(solved, field.entrants)
    return grew
