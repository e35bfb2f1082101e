"""The local models against real solves, until they hold or must give way to them.

The tangent planes are tried at the extremes first. Unless they hold there, ordinary draws are
solved a few at a time: each first tests the models, and then joins them.
"""

from typing import NamedTuple

import numpy as np

from jaxrace.case import Design
from jaxrace.tracks.track import Floats
from outer.analysis.uncertainty import contenders
from outer.analysis.uncertainty.draws import DRAWS, Contest, chances_best
from outer.progress import Meter
from outer.study.ties import NEGLIGIBLE

_AT_A_TIME, _MOST_ROUNDS = 4, 7
SOLVED_DRAWS = 64
# The models hold if they miss each pack's gap, at the extremes or over the last two rounds, by less
# than this share of the gap's usual size (both RMS). In our trials the chances were then within
# about 0.05. The last round must also move no chance by more than the second.
_RESIDUAL, _CHANCE_MOVES = 0.35, 0.03


class Verified(NamedTuple):
    """How many of the first `draws` count, and the models' `worst_residual` of a gap."""

    draws: int
    worst_residual: float


class _Round(NamedTuple):
    """By pack, the solved values less the modelled ones; NaN where a solve gave none."""

    residuals: dict[Design, Floats]
    chances_moved: float

    def of(self, design: Design) -> Floats:
        """A pack's residuals, which are all NaN if it sat this round out."""
        return self.residuals.get(design, np.nan * next(iter(self.residuals.values())))


def verify(contest: Contest, meter: Meter) -> Verified:
    # Whether a pack finishes is no smooth matter, and only solves can count it. Under fixed
    # settings, a figure can end the race without changing its value.
    holds, residual = (False, 0.0) if contest.keeps_settings else _tested(contest, meter)
    for design in contest.entrants:
        contest.solve(contest.illegal(design, range(SOLVED_DRAWS)), [design])
    unsure = [design for design, each in contest.entrants.items() if not holds or each.failed_draws]
    meter.expect(SOLVED_DRAWS * len(unsure) * len(contest.case.races))
    contest.solve(range(SOLVED_DRAWS), unsure)
    return Verified(SOLVED_DRAWS if unsure else DRAWS, residual)


def _tested(contest: Contest, meter: Meter) -> tuple[bool, float]:
    """Solve draws until the models hold. Gives whether they did, and their worst residual."""
    solved = _extremes(contest.values())
    rounds = [_round(contest, solved, list(contest.entrants))]
    holds, residual = _held(contest, rounds)
    for count in range(_MOST_ROUNDS + 1):
        room = contenders.MOST - len(contest.entrants)
        if contenders.add(contest, contenders.overtaking(contest, solved)[:room]):
            contest.solve(solved, contest.entrants)
            holds, rounds = False, []
        if holds or count == _MOST_ROUNDS:
            break
        running = contenders.in_the_running(contest)
        meter.expect(2 * _AT_A_TIME * len(running) * len(contest.case.races))
        draws = [draw for draw in range(DRAWS) if draw not in solved][:_AT_A_TIME]
        rounds = [*rounds[-1:] * bool(count), _round(contest, draws, running)]
        solved = [*solved, *draws]
        holds, residual = _held(contest, rounds) if len(rounds) > 1 else (False, residual)
    return holds, residual


def _extremes(values: Floats) -> list[int]:
    """The hardest draw and the easiest, and those that part the two likeliest packs most."""
    likeliest = np.argsort(-chances_best(values), kind="stable")[:2]
    mean, gap = values.mean(axis=1), values[:, likeliest[0]] - values[:, likeliest[-1]]
    picks = (mean.argmax(), mean.argmin(), gap.argmax(), gap.argmin())
    return list(dict.fromkeys(map(int, picks)))


def _round(contest: Contest, draws: list[int], designs: list[Design]) -> _Round:
    before, residuals = contest.values(), {}
    contest.solve(draws, designs)
    predicted = dict(zip(contest.entrants, before[draws].T, strict=True))
    for design in designs:
        solved = contest.entrants[design].solved
        found = np.array([solved[draw].value for draw in draws]) + contest.offset(design)
        residuals[design] = np.where(np.isfinite(found), found - predicted[design], np.nan)
    return _Round(residuals, np.abs(chances_best(contest.values()) - chances_best(before)).max())


def _held(contest: Contest, rounds: list[_Round]) -> tuple[bool, float]:
    """Whether the models held in these rounds, and their worst residual.

    Packs that failed a draw are left to the solves, and those without a chance to their models.
    """
    running, study = contenders.in_the_running(contest), contest.study
    values = contest.values()[:, [design in running for design in contest.entrants]]
    if not (smooth := np.flatnonzero(np.isfinite(values).all(axis=0))).size:
        return True, 0.0
    by_pack = [np.concatenate([each.of(design) for each in rounds]) for design in running]
    likeliest = [smooth[chances_best(values[:, smooth]).argmax()]]
    gaps, residuals = (t[:, smooth] - t[:, likeliest] for t in (values, np.transpose(by_pack)))
    # A solve that did not converge has tested nothing.
    tested, residuals = np.isfinite(residuals).sum(axis=0), np.nan_to_num(residuals)
    rms = np.sqrt((residuals**2).sum(axis=0) / tested.clip(min=1))
    noise = NEGLIGIBLE * study.margin + study.objective.resolution
    allowed = _RESIDUAL * np.sqrt((gaps**2).mean(axis=0)) + noise
    holds = (2 * tested >= len(residuals)).all() and (rms <= allowed).all()
    return bool(holds and rounds[-1].chances_moved <= _CHANCE_MOVES), float(np.abs(residuals).max())
