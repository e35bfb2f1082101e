"""`solve_race`: from a case and a pack to a checked result."""

import math
from dataclasses import replace

from inner.grading import mesh_of, representative
from inner.racer import Racer
from inner.runner import OnProgress, Runner
from jaxrace.case import Case, Design
from jaxrace.errors import InputError
from jaxrace.model.system import system_of
from jaxrace.results.race import RaceResult

_MOST_REFINEMENTS = 6


def solve_race(
    case: Case,
    *,
    parallel: float | None = None,
    series: float | None = None,
    cell: str | None = None,
    race: int | None = None,
    sensitivities: bool = False,
    raise_on_failure: bool = True,
    on_progress: OnProgress | None = None,
) -> RaceResult:
    """The fastest race for one pack. What the case already fixes may be left out.

    `race` picks one of a season, counted from 1. A failed solve raises `InfeasibleError` or
    `NotConvergedError`; with `raise_on_failure=False` it returns a result with that status.
    """
    design, case = case.design(cell=cell, series=series, parallel=parallel), case.only(race)
    if sensitivities and case.solver.formulation == "convex":
        raise InputError('Sensitivities need formulation "nonconvex".')
    check_start(case, design)
    racer = Racer(refined(case, design, on_progress), on_progress)
    result = racer.solve(design, with_sensitivities=sensitivities)
    if result.status == "optimal":
        result = result.appraised(racer.appraise(design))
    elif raise_on_failure:
        result.raise_if_failed()
    broken = design.broken_rule(case.rules)
    notes = [f"{design.label} breaks the rules: it {broken}."] if broken else []
    notes += [*case.warnings, *missed_accuracy(case, result)]
    return replace(result, case=case, warnings=(*result.warnings, *notes))


def check_start(case: Case, *designs: Design) -> None:
    """A start that is too fast with every one of these packs is the case's fault."""
    racer = Racer(case)
    reasons = [racer.start_too_fast(system_of(case, design)) for design in designs]
    if all(reasons):
        raise InputError(
            f"[race] On {case.race.name}, the car with {designs[0].label} {reasons[0]}."
        )


def refined(case: Case, design: Design, on_progress: OnProgress | None = None) -> Case:
    """The case with enough steps in a lap for its `accuracy_percent`, judged with this pack."""
    if case.solver.accuracy_percent is None:
        return case
    system, wanted = system_of(case, design), case.solver.accuracy_percent / 100
    solver, runner = case.solver, Runner(case.race, case.solver, on_progress)
    for _ in range(_MOST_REFINEMENTS if Racer(case).obstacle(system) is None else 0):
        mesh = mesh_of(case.race, solver)
        solved = runner.solve(system, representative(mesh) or mesh, "refining the mesh")
        error = runner.error_share(solved)
        if error is None or error <= wanted:
            break
        steps = math.ceil(len(mesh.later) * min(1.1 * (error / wanted) ** (2 / 3), 4))
        solver = solver.model_copy(update={"steps_per_lap": steps})
    return replace(case, solver=solver.model_copy(update={"accuracy_percent": None}))


def missed_accuracy(case: Case, result: RaceResult) -> list[str]:
    wanted, time = case.solver.accuracy_percent, result.race_time_s
    if wanted is None or time is None or (result.error_s or math.inf) <= wanted / 100 * time:
        return []
    return [f"The error estimate is not within the {wanted:g}% that accuracy_percent asks for."]
