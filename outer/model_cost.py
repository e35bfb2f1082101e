"""What the winner loses with all that is known of its cell, if the case's model leaves some out."""

from dataclasses import replace
from typing import NamedTuple

from jaxrace.case import Design
from jaxrace.case.battery_model import AUTO, check_model, left_out
from jaxrace.case.sections import Solver
from jaxrace.errors import InputError
from jaxrace.results.records import Status
from outer import objective
from outer.races import Races
from outer.search.raced import RacedPack
from outer.solves.jobs import RaceSetup, Task
from outer.study import Study


class Remarks(NamedTuple):
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def cost_of_model(study: Study, winner: Design) -> Remarks:
    asked, cache = study.space.case.pack.model, study.races.cache
    if not (dropped := left_out(winner.cell, asked)):
        return Remarks()
    try:
        check_model(winner.cell, AUTO)
    except InputError as error:
        return Remarks((f"{winner.label} cannot be raced with its {dropped}: {error}",))
    solves = cache.solves
    plain, whole = (_raced(study, winner, model) for model in (asked, AUTO))
    if plain.time and whole.time and study.space.case.scoring is not None:
        change = objective.points_of(whole.time) - objective.points_of(plain.time)
        outcome = f"scores about {abs(change):.3g} points {'more' if change > 0 else 'less'}"
    elif plain.time and whole.time:
        change = whole.time - plain.time
        outcome = (
            f"is about {abs(change):.3g} s ({abs(change) / plain.time:.2%}) "
            f"{'slower' if change > 0 else 'faster'}"
        )
    elif any(race.status == Status.INFEASIBLE for race in whole.races):
        outcome = "cannot finish"
    else:
        outcome = "could not be solved"
    warning = (
        f"With its {dropped}, {winner.label} of {winner.cell.name} {outcome}, and another pack "
        "may win. Size with --model auto to find it."
    )
    note = f"The store lacked the winner's race with its {dropped}, and now holds it."
    return Remarks((warning,), (note,) if cache.reused and cache.solves > solves else ())


def _raced(study: Study, design: Design, model: str) -> RacedPack:
    setups = [_with_model(setup, model) for setup in study.races.setups]
    chosen = study.history.packs[design].design
    return Races(setups, study.races.cache).of([chosen], Task.TIME)[chosen]


def _with_model(setup: RaceSetup, model: str) -> RaceSetup:
    """In the default scheme: the convex form has no other model, and the paper's is slow."""
    case, solver = setup.case, setup.case.solver
    if solver.scheme == "paper":
        solver = Solver()
    elif solver.formulation == "convex":
        solver = solver.model_copy(update={"formulation": "nonconvex", "max_iterations": None})
    if (model, solver) == (case.pack.model, case.solver):
        return setup
    pack = case.pack.model_copy(update={"model": model})
    return replace(setup, case=replace(case, pack=pack, solver=solver))
