"""The way from `outer` to `inner`.

Each import waits for its call, so that workers can start while JAX and CasADi load.
"""

import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, cast

from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from outer.solves.jobs import Answer, Job, RaceSetup, Task

if TYPE_CHECKING:
    from inner.solver import OnProgress, Parts, RaceSolver
    from outer.solves.events import EventSolver

_KEPT_SOLVERS = 8
_solvers: dict[str, "RaceSolver | EventSolver"] = {}
# A Dask worker may have several threads, and IPOPT's linear solver serves one at a time.
_solving = threading.Lock()
# A new worker is asked for its laws and given a job at once, and must not read half an import.
_importing = threading.Lock()


def run(job: Job) -> Answer:
    """A process keeps its solvers, and so its meshes and warm starts, from job to job."""
    with _solving:
        solver = _solvers.pop(job.setup.key, None) or solver_of(job.setup.case)
        _solvers[job.setup.key] = solver
        if len(_solvers) > _KEPT_SOLVERS:
            del _solvers[next(iter(_solvers))]
        if job.found is not None:
            cast("EventSolver", solver).paces[job.design, job.found[0]] = job.found[1]
        if job.task == Task.ERROR_AND_HEAT_COST:
            return solver.assess(job.design)
        solve = {Task.SCREEN: solver.screen, Task.SOLVE: solver.solve}.get(
            job.task, solver.estimate
        )
        keys = job.setup.slopes if job.task == Task.SCREEN else job.task != Task.TIME
        answer = solve(job.design, with_sensitivities=keys)
        return replace(answer, case=job.setup.case)


def solver_of(
    case: Case, on_progress: "OnProgress | None" = None, parts: "Parts" = ()
) -> "RaceSolver | EventSolver":
    from inner.solver import RaceSolver
    from outer.solves.events import EventSolver

    return (RaceSolver if case.scoring is None else EventSolver)(case, on_progress, parts)


def forget() -> None:
    """The laws may change before the next study, and the kept solutions would not."""
    with _solving:
        _solvers.clear()


def laws(modules: Iterable[str] = ()) -> dict[str, str]:
    """A digest of each of the solver's modules as it runs here, and of these if they exist."""
    with _importing:
        from inner.bridge.running import running_code

        for name in modules:
            with suppress(ImportError):
                import_module(name)
        return running_code().digests


def preload() -> None:
    import inner  # noqa: F401


def race_setups(season: Case, designs: Sequence[Design]) -> list[RaceSetup]:
    """Every pack races on the same mesh, so one pack in the middle settles its fineness."""
    from inner.race import check_start, refined

    by_mass = sorted(designs, key=lambda design: design.mass_kg)
    cases = [season.only(k + 1) for k in range(len(season.races))]
    # With other motors or figures, a start that is too fast may not be.
    for case in () if season.motor_choices or season.search.vary else cases:
        check_start(case, by_mass[0], by_mass[-1])
    return [RaceSetup(refined(case, by_mass[len(by_mass) // 2]), _slopes(case)) for case in cases]


def _slopes(case: Case) -> tuple[str, ...]:
    """The keys that a study steers by, as the case's one race knows them."""
    keys = ("pack.series", "pack.parallel", "vehicle.mass_kg", *case.moved_keys)
    return tuple(dict.fromkeys(filter(None, (case.key_in(case.race, key) for key in keys))))


def screens(setups: Sequence[RaceSetup]) -> bool:
    """Whether a search gains by a coarse mesh.

    It does for a long race of a car with axles, tyres or motors, or at a pace. A point mass's
    representative laps are quick as they are, and its error on a coarse mesh is uneven.
    """
    from inner.solver import RaceSolver

    case = setups[0].case
    if not (case.chassis or case.tyre or case.motors or case.scoring):
        return False
    solvers = (RaceSolver(setup.case) for setup in setups)
    return any(solver.short_mesh and solver.coarse_mesh for solver in solvers)


def race_once(case: Case, design: Design, with_sensitivities: bool) -> RaceResult:
    """In this process, with no estimate of its error."""
    from inner.solver import RaceSolver

    return RaceSolver(case).solve(design, with_sensitivities=with_sensitivities)


def with_flat_out(race: RaceResult, parts: "Parts" = ()) -> RaceResult:
    """An endurance whose pace was chosen, with how it goes for a driver who has no settings."""
    from inner.simulation.one_race import SimulatedRace

    if race.pace is None:
        return race
    flat_out = SimulatedRace(race.case, race.design, parts).flat_out()
    return replace(race, pace=race.pace.model_copy(update={"flat_out": flat_out}))


def coarser(case: Case) -> Case:
    """With half the steps of the default mesh, unless the case sets its own."""
    from inner.mesh import mesh_of

    if case.solver.step_m or case.solver.steps_per_lap:
        return case
    steps = len(mesh_of(case).later) // 2
    return replace(case, solver=case.solver.model_copy(update={"steps_per_lap": steps}))


def accuracy_warnings(case: Case, race: RaceResult) -> list[str]:
    from inner.race import missed_accuracy

    return missed_accuracy(case, race)
