"""`search` races packs roughly until the best is found, and `confirm` makes sure of it."""

from jaxrace.case import Design
from jaxrace.results.records import Kind, Status
from outer.search.proposals import propose
from outer.search.sweep import sweep
from outer.study import ties
from outer.study.study import Study

_MOST_RESTARTS = 2


def search(study: Study) -> None:
    """Race what the case's method proposes. Variables get a second look from a better valley."""
    _race_proposals(study)
    for _ in range(_MOST_RESTARTS if study.case.search.vary else 0):
        chosen = ties.choice(study)
        if chosen is None or (better := sweep(study, chosen).better_valley()) is None:
            break
        design, figures = better
        study.restart(figures)
        study.race([design])
        _race_proposals(study)


def confirm(study: Study) -> Design | None:
    """The winner, or None if no pack finishes.

    It has raced in full, and no other pack can be better by more than the margin. Packs within the
    margin are not raced to rank them.
    """
    while True:
        _race_proposals(study)
        chosen, packs = ties.choice(study), study.ladder.packs
        rivals = _rivals(study, chosen)
        if chosen is None or packs[chosen].fidelity is Kind.FULL:
            if not rivals:
                return chosen
            study.refine(rivals[: study.slots])
        elif packs[chosen].fidelity is Kind.COARSE:
            study.refine([chosen])
        elif coarse := [design for design in rivals if packs[design].fidelity is Kind.COARSE]:
            # They cost less to settle than the full race that one of them might make needless.
            study.refine(coarse[: study.slots])
        else:
            study.refine([chosen], meanwhile=study.races.appraisals(packs[chosen]))


def _race_proposals(study: Study) -> None:
    while batch := propose(study):
        study.race(batch)


def _rivals(study: Study, chosen: Design | None) -> list[Design]:
    """The packs that a full race might put more than the margin ahead, the likeliest first."""
    ladder, values = study.ladder, study.ladder.values()
    rough = {d: raced for d, raced in ladder.packs.items() if raced.fidelity is not Kind.FULL}
    # Only a full race may say that a pack cannot finish.
    failed = [design for design, raced in rough.items() if raced.status is not Status.OPTIMAL]
    if chosen is None:
        return failed
    to_beat = values[chosen] - max(study.margin, study.objective.resolution)
    at_best = {
        design: values[design] - ladder.uncertainty(design) - raced.overestimate
        for design, raced in rough.items()
        if design in values and design != chosen
    }
    return failed + sorted((d for d in at_best if at_best[d] < to_beat), key=values.__getitem__)
