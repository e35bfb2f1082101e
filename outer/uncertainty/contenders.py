"""Which packs might be best, if the case's figures are not the true ones."""

from collections.abc import Sequence

import numpy as np

from jaxrace.case import Design
from outer.search.history import fastest_first
from outer.search.raced import log_ratios
from outer.uncertainty.field import Field, chances_best

MOST = 10
_CONSIDERED, _AT_FIRST, _FEWEST = 20, 7, 3
# A pack with this chance of being best is a contender, and with the second its neighbours may be.
_SOME_CHANCE, _FAIR_CHANCE = 0.005, 0.05


def choose(field: Field) -> None:
    """By the slopes at the case's own figures, which cost a pack one solve at most."""
    field.enter(fastest_first(field.study.history.times())[:_CONSIDERED])
    while len(field.entrants) < 2 * _CONSIDERED:
        near = (
            other for d in _likely(field, _FAIR_CHANCE) for other in field.study.space.neighbours(d)
        )
        if not add(field, [d for d in dict.fromkeys(near) if d not in field.entrants]):
            break
    times = field.study.history.times()
    chances = dict(zip(field.entrants, chances_best(field.values()), strict=True))
    fastest = fastest_first({design: times[design] for design in chances})[:_FEWEST]
    likely = sorted((d for d in chances if chances[d] > _SOME_CHANCE), key=lambda d: -chances[d])
    kept = list(dict.fromkeys([*fastest, *likely]))[:_AT_FIRST]
    field.entrants = {design: field.entrants[design] for design in kept}


def overtaking(field: Field, draws: Sequence[int]) -> list[Design]:
    """Packs outside the field that may be best on one of these solved draws.

    They are neighbours of its best, whose gap at the case's own figures is closed by how that
    pack's slopes by the counts have turned.
    """
    designs, values, times = list(field.entrants), field.values(), field.study.expected_times()
    likely, found = _likely(field, 2 * _SOME_CHANCE), []
    for draw in draws:
        best = field.entrants[design := designs[values[draw].argmin()]]
        tilt = best.solved[draw].by_counts - best.own.by_counts
        found += [
            other
            for other in field.study.space.neighbours(design)
            if design in likely and other in times
            if np.log(times[other] / times[design]) + tilt @ log_ratios(other, design) < 0
        ]
    return [design for design in dict.fromkeys(found) if design not in field.entrants]


def _likely(field: Field, least: float) -> list[Design]:
    chances = zip(field.entrants, chances_best(field.values()), strict=True)
    return [design for design, chance in chances if chance > least]


def add(field: Field, designs: list[Design]) -> bool:
    """As far as the search's limit on packs allows. Tells whether the field grew."""
    study, before = field.study, len(field.entrants)
    new = [design for design in designs if design not in study.history.packs]
    if (most := field.case.search.max_solves) is not None:
        new = new[: max(most - study.history.solved_count, 0)]
    study.race(new, study.task)
    field.enter(design for design in designs if design in study.history.packs)
    return len(field.entrants) > before
