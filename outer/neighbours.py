"""The next packs up and down from the winner: what each loses, or what rules it out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jaxrace.case import Design
from jaxrace.case.variation import settled
from jaxrace.results.race import describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import Neighbour
from outer import objective
from outer.search.raced import RacedPack
from outer.study import Study

_FAILURES = {Status.INFEASIBLE: "cannot finish", Status.NOT_CONVERGED: "did not converge"}


def neighbours(study: Study, winner: Design) -> Iterator[Neighbour]:
    """In each count that the case searches."""
    case, chosen = study.space.case, study.history.packs[winner].design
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
    space, history, times = study.space, study.history, study.expected_times()
    if reason := space.case.broken_rule(pack):
        return {"obstacle": f"is not legal: it {reason}"}
    if getattr(pack, count) not in getattr(space.case.pack, count).values:
        return {"obstacle": f"lies outside the range of [pack] {count}"}
    twin = next(design for design, ties in space.ties.items() if pack == design or pack in ties)
    raced = history.packs.get(twin)
    if twin not in times:
        return {"obstacle": "was not raced" if raced is None else _FAILURES[raced.status]}
    return {
        "behind": objective.behind(space.case, times[twin], times[winner]),
        "kind": "predicted" if raced is None else study.evaluation(twin).kind,
        "limited_by": raced and _dearer_limit(raced, history.packs[winner]),
    }


def _dearer_limit(raced: RacedPack, winner: RacedPack) -> str | None:
    """The one whose price has risen most."""
    theirs, ours = objective.limit_shares(raced.races), objective.limit_shares(winner.races)
    rises = {limit: share - ours.get(limit, 0.0) for limit, share in theirs.items()}
    return max((limit for limit in rises if rises[limit] > 0), key=rises.__getitem__, default=None)
