"""Which packs might be best, if the case's figures are not the true ones."""

from collections.abc import Sequence

import numpy as np

from jaxrace.case import Design
from outer.analysis.uncertainty.draws import Contest, chances_best
from outer.solves.raced import log_ratios
from outer.study.ties import reserve

# How many packs are considered, are contenders at most, at first, and at least.
_CONSIDERED, MOST, _AT_FIRST, _FEWEST = 20, 10, 7, 3
# A pack with this chance of being best is a contender, and with the second its neighbours may be.
_SOME_CHANCE, _FAIR_CHANCE = 0.005, 0.05
# Fixed settings that use up a budget often fail, so a pack with this many percent left competes.
_SAFE_PERCENT = 10


def choose(contest: Contest) -> None:
    """Enter the likely packs, by the slopes at the case's own figures: a solve each at most."""
    study, winner = contest.study, contest.winner

    def ranked() -> list[Design]:
        values = study.ladder.values()
        return sorted(values, key=lambda design: (design != winner, values[design], design.mass_kg))

    contest.enter(ranked()[:_CONSIDERED])
    while len(contest.entrants) < 2 * _CONSIDERED:
        near = (
            other for d in _likely(contest, _FAIR_CHANCE) for other in study.space.neighbours(d)
        )
        if not add(contest, [d for d in dict.fromkeys(near) if d not in contest.entrants]):
            break
    best_first = [design for design in ranked() if design in contest.entrants]
    safe = [d for d in best_first if contest.keeps_settings and reserve(study, d) >= _SAFE_PERCENT]
    kept = dict.fromkeys([*best_first[:_FEWEST], *safe[:1], *_likely(contest, _SOME_CHANCE)])
    contest.entrants = {design: contest.entrants[design] for design in list(kept)[:_AT_FIRST]}


def in_the_running(contest: Contest) -> list[Design]:
    """The entrants worth more solves: the winner, its nearest rival, and any with a chance."""
    medians = dict(zip(contest.entrants, np.median(contest.values(), axis=0), strict=True))
    nearest = sorted(medians.keys() - {contest.winner}, key=medians.__getitem__)[:1]
    running = {contest.winner, *nearest, *_likely(contest, _SOME_CHANCE)}
    return [design for design in contest.entrants if design in running]


def overtaking(contest: Contest, draws: Sequence[int]) -> list[Design]:
    """Packs outside the contest that may be best on one of these solved draws.

    They are neighbours of that draw's best, whose gap at the case's own figures is closed by how
    that pack's slopes by the counts have turned.
    """
    study, designs, table = contest.study, list(contest.entrants), contest.values()
    values, likely, found = study.expected_values(), _likely(contest, 2 * _SOME_CHANCE), []
    for draw in draws:
        best = contest.entrants[design := designs[table[draw].argmin()]]
        if design in likely and draw in best.solved and best.solved[draw].by_counts.any():
            tilt = best.solved[draw].by_counts - best.own.by_counts
            found += [
                other
                for other in study.space.neighbours(design)
                if values.get(other, np.inf) + tilt @ log_ratios(other, design)
                < values[design] - study.margin
            ]
    return [design for design in dict.fromkeys(found) if design not in contest.entrants]


def add(contest: Contest, designs: list[Design]) -> bool:
    """Enter these packs, as far as the search's limit allows. Tells whether the contest grew."""
    study, before = contest.study, len(contest.entrants)
    new = [design for design in designs if design not in study.ladder.packs]
    if (most := study.case.search.max_solves) is not None:
        new = new[: max(most - study.solved_count, 0)]
    study.race(new)
    contest.enter(design for design in designs if design in study.ladder.packs)
    return len(contest.entrants) > before


def _likely(contest: Contest, least: float) -> list[Design]:
    """The entrants with more than this chance of being best, the likeliest first."""
    chances = dict(zip(contest.entrants, chances_best(contest.values()), strict=True))
    return sorted((d for d in chances if chances[d] > least), key=lambda design: -chances[design])
