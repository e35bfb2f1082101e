"""Which packs might be best, if the case's figures are not the true ones."""

from jaxrace.case import Design
from outer.search.raced import log_ratios
from outer.uncertainty.field import Field, chances_best

MOST = 10
_CONSIDERED, _AT_FIRST, _FEWEST = 20, 7, 3
# A pack with this chance of being best is a contender, and with the second its neighbours may be.
_SOME_CHANCE, _FAIR_CHANCE = 0.005, 0.05


def choose(field: Field) -> None:
    """By the slopes at the case's own figures, which cost a pack one solve at most."""
    times = field.study.history.times()
    field.enter(sorted(times, key=times.__getitem__)[:_CONSIDERED])
    while len(field.entrants) < 2 * _CONSIDERED and add(field, frontier(field, ())):
        pass
    times = field.study.history.times()
    chances = dict(zip(field.entrants, chances_best(field.values()), strict=True))
    fastest = sorted(chances, key=times.__getitem__)[:_FEWEST]
    likely = sorted((d for d in chances if chances[d] > _SOME_CHANCE), key=lambda d: -chances[d])
    kept = list(dict.fromkeys([*fastest, *likely]))[:_AT_FIRST]
    field.entrants = {design: field.entrants[design] for design in kept}


def frontier(field: Field, draws: tuple[int, ...]) -> list[Design]:
    """Neighbours of the likely packs that are not in the field.

    After some `draws` are solved, only those towards which the best pack of one of them slopes.
    """
    designs, values, history = list(field.entrants), field.values(), field.study.history
    likely = [d for d, c in zip(designs, chances_best(values), strict=True) if c > _FAIR_CHANCE]
    found = [other for design in likely for other in field.study.space.neighbours(design)]
    if draws:
        found = [
            other
            for draw in draws
            if (best := designs[values[draw].argmin()]) in likely
            and (slopes := field.entrants[best].solved[draw].raced.slopes) is not None
            for other in field.study.space.neighbours(best)
            if slopes @ log_ratios(other, best) < 0
        ]
    failed = {design for design, raced in history.packs.items() if raced.time is None}
    return [d for d in dict.fromkeys(found) if d not in field.entrants and d not in failed]


def add(field: Field, designs: list[Design]) -> bool:
    """As far as the search's limit on packs allows. Tells whether the field grew."""
    study, before = field.study, len(field.entrants)
    new = [design for design in designs if design not in study.history.packs]
    if (most := field.case.search.max_solves) is not None:
        new = new[: max(most - study.history.solved_count, 0)]
    study.race(new, study.task)
    field.enter(design for design in designs if design in study.history.packs)
    return len(field.entrants) > before
