"""The estimate against real solves, until it holds or must give way to them.

The tangent planes are tried at the extremes first. Unless they hold there, ordinary draws are
solved a few at a time: each first tests the estimate, and then joins it.
"""

from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer import objective
from outer.progress import Meter
from outer.uncertainty import contenders
from outer.uncertainty.field import DRAWS, Field, chances_best

_AT_A_TIME, _MOST_ROUNDS = 4, 7
SOLVED_IN_FULL = 64
# The estimate holds if it misses each pack's gap, at the extremes or over the last two rounds, by
# less than this share of the gap's usual size (both RMS). In our trials the chances were then
# within about 0.05. The last round must also move no chance by more than the second.
_MISS, _CHANCE_MOVES = 0.35, 0.03
_NOISE = 1e-5


class Confirmed(NamedTuple):
    """The first `draws` of the sample count. `worst_miss` is a share of the objective."""

    draws: int
    worst_miss: float


class _Round(NamedTuple):
    """By pack, the real values less the estimate's; NaN where a solve gave none."""

    misses: dict[Design, Floats]
    chances_moved: float


def confirm(field: Field, meter: Meter) -> Confirmed:
    solved, races = _extremes(field.values()), len(field.study.races.setups)
    rounds = [_round(field, solved)]
    holds, miss = _held(field, rounds)
    for count in range(_MOST_ROUNDS + 1):
        if _widened(field, solved):
            holds, rounds = False, []
        if holds or count == _MOST_ROUNDS:
            break
        meter.expect(2 * _AT_A_TIME * len(field.entrants) * races)
        draws = [draw for draw in range(DRAWS) if draw not in solved][:_AT_A_TIME]
        rounds, solved = [*rounds[-1:] * bool(count), _round(field, draws)], [*solved, *draws]
        holds, miss = _held(field, rounds) if len(rounds) > 1 else (False, miss)
    for design in field.entrants:
        field.solve(field.illegal(design, range(SOLVED_IN_FULL)), [design])
    # Whether a pack finishes is no smooth matter, and only solves can count it.
    unsure = [d for d, e in field.entrants.items() if not holds or e.having(Status.INFEASIBLE)]
    meter.expect(SOLVED_IN_FULL * len(unsure) * races)
    field.solve(range(SOLVED_IN_FULL), unsure)
    return Confirmed(SOLVED_IN_FULL if unsure else DRAWS, miss)


def _extremes(values: Floats) -> list[int]:
    """The hardest draw and the easiest, and those that part the two likeliest packs most."""
    likeliest = np.argsort(-chances_best(values), kind="stable")[:2]
    mean, gap = values.mean(axis=1), values[:, likeliest[0]] - values[:, likeliest[-1]]
    picks = (mean.argmax(), mean.argmin(), gap.argmax(), gap.argmin())
    return list(dict.fromkeys(map(int, picks)))


def _round(field: Field, draws: list[int]) -> _Round:
    before, misses = field.values(), {}
    field.solve(draws, field.entrants)
    for expected, (design, entrant) in zip(before[draws].T, field.entrants.items(), strict=True):
        found = np.array([entrant.solved[draw].value for draw in draws]) + field.offset(design)
        misses[design] = np.where(np.isfinite(found), found - expected, np.nan)
    return _Round(misses, np.abs(chances_best(field.values()) - chances_best(before)).max())


def _held(field: Field, rounds: list[_Round]) -> tuple[bool, float]:
    """And the worst miss. Packs that failed to finish a draw are left to the solves."""
    values = field.values()
    if not (smooth := np.flatnonzero(np.isfinite(values).all(axis=0))).size:
        return True, 0.0
    misses = np.array([np.concatenate([r.misses[d] for r in rounds]) for d in field.entrants]).T
    likeliest = [smooth[chances_best(values[:, smooth]).argmax()]]
    gaps, misses = (table[:, smooth] - table[:, likeliest] for table in (values, misses))
    # A solve that did not converge has confirmed nothing.
    tested, misses = np.isfinite(misses).sum(axis=0), np.nan_to_num(misses)
    missed = np.sqrt((misses**2).sum(axis=0) / tested.clip(min=1))
    allowed = _MISS * np.sqrt((gaps**2).mean(axis=0)) + _NOISE + objective.resolution(field.case)
    holds = (2 * tested >= len(misses)).all() and (missed <= allowed).all()
    return bool(holds and rounds[-1].chances_moved <= _CHANCE_MOVES), float(np.abs(misses).max())


def _widened(field: Field, solved: list[int]) -> bool:
    room = contenders.MOST - len(field.entrants)
    grew = contenders.add(field, contenders.overtaking(field, solved)[:room])
    field.solve(solved, field.entrants)
    return grew
