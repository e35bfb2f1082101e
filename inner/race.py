"""`solve_race`: from a case and a pack to a checked result."""

import math
from collections.abc import Callable
from dataclasses import replace

from inner.checks.feasibility import start_too_fast
from inner.mesh import mesh_of
from inner.solver import OnProgress, Parts, RaceSolver
from jaxrace.case import Case, Design
from jaxrace.errors import InputError
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status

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
    parts: Parts = (),
) -> RaceResult:
    """The fastest race for one pack. What the case already fixes may be left out.

    `race` picks one of a season, counted from 1. Of a competition it is the endurance unless told,
    in the least time: `outer.score_pack` counts points. A failed solve raises `InfeasibleError` or
    `NotConvergedError`; with `raise_on_failure=False` it returns a result with that status.
    `parts` add states and limits of the caller's own: see `jaxrace.model.parts`.
    """
    design, case = case.design(cell=cell, series=series, parallel=parallel), case.only(race)
    if sensitivities and case.solver.formulation == "convex":
        raise InputError('Sensitivities need formulation "nonconvex".')
    check_start(case, design)
    solver = RaceSolver(refined(case, design, on_progress, parts), on_progress, parts)
    result = solver.solve(design, with_sensitivities=sensitivities)
    if result.status == Status.OPTIMAL:
        result = result.appraised(solver.assess(design))
    elif raise_on_failure:
        result.raise_if_failed()
    notes = [*case.warnings_for(design), *missed_accuracy(case, result), *case.unused_strategy]
    result = replace(result, case=case, warnings=(*result.warnings, *notes))
    return replace(result, accumulator=accumulator_of([result]))


def check_start(case: Case, *designs: Design) -> None:
    """Raise an `InputError` if the start speed is too high with every one of these packs."""
    solver = RaceSolver(case)
    reasons = [start_too_fast(solver.system(design), solver.mesh) for design in designs]
    if all(reasons):
        raise InputError(
            f"[race] On {case.race.name}, the car with {designs[0].label} {reasons[0]}. "
            "Lower it, as with --set race.start_speed_mps=0."
        )


def refined(
    case: Case, design: Design, on_progress: OnProgress | None = None, parts: Parts = ()
) -> Case:
    """The case with enough steps in a lap for its `accuracy_percent`, judged with this pack."""
    return refined_by(case, lambda case: RaceSolver(case, on_progress, parts).mesh_error(design))


def refined_by(case: Case, mesh_error: Callable[[Case], float | None]) -> Case:
    """As `refined`, where `mesh_error` tells a mesh's error as a share of the race time."""
    if case.solver.accuracy_percent is None:
        return case
    wanted, settings = case.solver.accuracy_percent / 100, case.solver
    settings = settings.model_copy(update={"accuracy_percent": None})
    for _ in range(_MOST_REFINEMENTS):
        error = mesh_error(tried := replace(case, solver=settings))
        if error is None or error <= wanted:
            break
        steps = math.ceil(len(mesh_of(tried).later) * min(1.1 * (error / wanted) ** (2 / 3), 4))
        settings = settings.model_copy(update={"steps_per_lap": steps})
    return replace(case, solver=settings)


def missed_accuracy(case: Case, result: RaceResult) -> list[str]:
    wanted, time = case.solver.accuracy_percent, result.race_time_s
    if wanted is None or time is None or (result.error_s or math.inf) <= wanted / 100 * time:
        return []
    return [f"The error estimate is not within the {wanted:g}% that accuracy_percent asks for."]
