"""The winner's neighbours, and each other cell's best: what each loses, or what rules it out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jaxrace.case import Design
from jaxrace.case.battery_model import MODELS
from jaxrace.case.variation import settled
from jaxrace.results.race import describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import LosingCell, Neighbour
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


def losing_cells(study: Study, winner: Design) -> Iterator[LosingCell]:
    """The best raced pack of each other cell, the nearest to the winner first."""
    packs, values = study.ladder.packs, study.ladder.values()
    ranked = sorted(packs, key=lambda design: (values.get(design, math.inf), -design.energy_kwh))
    best = {design.cell.name: design for design in reversed(ranked)}
    per_kg = packs[winner].slope("vehicle.mass_kg")
    for design in (d for d in ranked if best[d.cell.name] == d and d.cell.name != winner.cell.name):
        raced, pack = packs[design], dict(packs[design].candidate)
        if design not in values:
            why = next((race.message for race in raced.races if race.message), "")
            yield LosingCell(**pack, obstacle=why or f"{design.label} {_OBSTACLES[raced.status]}.")
            continue
        yield LosingCell(
            **pack,
            behind=values[design] - values[winner],
            mass_cost=per_kg and per_kg * (raced.design.mass_kg - packs[winner].design.mass_kg),
            limited_by=_dearer_limit(raced, packs[winner]),
            resistance_ratio=_ohms_for_power(raced) / _ohms_for_power(packs[winner]),
        )


def _ohms_for_power(raced: RacedPack) -> float:
    """The pack's resistance over its voltage squared, with the RC pairs that its model uses."""
    design, cell = raced.design, raced.design.cell
    pairs = cell.rc if MODELS[raced.races[0].model].rc else ()
    ohms = cell.resistance_mohm + sum(pair.resistance_mohm for pair in pairs)
    return ohms / design.cells / cell.nominal_voltage_v**2


def _dearer_limit(raced: RacedPack, winner: RacedPack) -> str | None:
    """The limit whose price is most above the winner's."""
    theirs, ours = (pack.objective.limit_worth(pack.races) for pack in (raced, winner))
    rises = {limit: worth - ours.get(limit, 0.0) for limit, worth in theirs.items()}
    return max((limit for limit in rises if rises[limit] > 0), key=rises.__getitem__, default=None)
