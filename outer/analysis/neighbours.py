"""The next packs up and down from the winner: what each loses, or what rules it out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jaxrace.case import Design
from jaxrace.case.variation import settled
from jaxrace.results.race import describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import Neighbour
from outer.solves.raced import RacedPack
from outer.study.study import Study

_OBSTACLES = {
    Status.INFEASIBLE: "cannot finish",
    Status.NOT_CONVERGED: "did not converge",
    Status.OPTIMAL: "is ruled out by the objective",
}


def neighbours(study: Study, winner: Design) -> Iterator[Neighbour]:
    """The packs one step from the winner, in each count that the case searches."""
    case, chosen = study.case, study.ladder.packs[winner].design
    for count in ("parallel", "series"):
        allowed = getattr(case.pack, count)
        for step in (-allowed.step, allowed.step) if len(allowed.values) > 1 else ():
            counts = {"series": winner.series, "parallel": winner.parallel}
            counts[count] += step
            if counts[count] >= 1:
                pack = replace(case.pack_of(winner.cell, **counts), motors=winner.motors)
                own_case, own = settled(case, replace(pack, changes=chosen.changes))
                keys: dict[str, Any] = describe(own, own_case) | {"figures": None, "costs": None}
                yield Neighbour(**keys, count=count, **_outcome(study, winner, pack, count))


def _outcome(study: Study, winner: Design, pack: Design, count: str) -> dict[str, Any]:
    packs, values = study.ladder.packs, study.expected_values()
    if reason := study.case.broken_rule(pack):
        return {"obstacle": f"is not legal: it {reason}"}
    if getattr(pack, count) not in getattr(study.case.pack, count).values:
        return {"obstacle": f"lies outside the range of [pack] {count}"}
    twin = next(d for d, twins in study.space.twins.items() if pack == d or pack in twins)
    raced = packs.get(twin)
    if twin not in values:
        return {"obstacle": "was not raced" if raced is None else _OBSTACLES[raced.status]}
    return {
        "behind": values[twin] - values[winner],
        "kind": "predicted" if raced is None else study.evaluation(twin).kind,
        "limited_by": raced and _dearer_limit(raced, packs[winner]),
    }


def _dearer_limit(raced: RacedPack, winner: RacedPack) -> str | None:
    """The limit whose price is most above the winner's."""
    theirs, ours = (pack.objective.limit_worth(pack.races) for pack in (raced, winner))
    rises = {limit: worth - ours.get(limit, 0.0) for limit, worth in theirs.items()}
    return max((limit for limit in rises if rises[limit] > 0), key=rises.__getitem__, default=None)
