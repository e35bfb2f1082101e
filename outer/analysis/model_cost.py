"""What the winner loses with all that is known of its cell, if the case's model leaves some out."""

from collections.abc import Iterator
from dataclasses import replace

from jaxrace.case.battery_model import AUTO, check_model, left_out
from jaxrace.case.sections import Solver
from jaxrace.errors import InputError
from jaxrace.results.records import Kind, Status
from outer.solves.jobs import RaceSetup
from outer.solves.raced import RacedPack
from outer.study.study import Study


def model_warnings(study: Study, winner: RacedPack) -> Iterator[str]:
    asked, pack = study.case.pack.model, winner.design
    if not (dropped := left_out(pack.cell, asked)):
        return
    try:
        check_model(pack.cell, AUTO)
    except InputError as error:
        yield f"{pack.label} cannot be raced with its {dropped}: {error}"
        return
    dropped += " and a typical OCV curve" * (pack.cell.ocv is None)
    plain, whole = (_raced(study, winner, model) for model in (asked, AUTO))
    if plain.value is not None and whole.value is not None:
        outcome = _change_in_words(study, plain.value, whole.value - plain.value)
    else:
        outcome = "could not be solved" if whole.status is Status.NOT_CONVERGED else "cannot finish"
    yield (
        f"With its {dropped}, {pack.label} of {pack.cell.name} {outcome}, and another pack may "
        "win. Size with --model auto to find it."
    )


def _change_in_words(study: Study, value: float, change: float) -> str:
    unit, amount = study.objective.unit, f"about {abs(change):.3g} {study.objective.unit}".rstrip()
    if unit == "s":
        return f"is {amount} ({abs(change / value):.2%}) {'slower' if change > 0 else 'faster'}"
    return f"scores {amount} {'worse' if change > 0 else 'better'}"


def _raced(study: Study, winner: RacedPack, model: str) -> RacedPack:
    races = replace(study.races, setups=[_with_model(each, model) for each in study.races.setups])
    like = {winner.design: winner}
    return races.of(list(like), Kind.REPRESENTATIVE, like=like, slopes=False)[winner.design]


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
