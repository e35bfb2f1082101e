"""The way from `outer` to `inner`.

Each import waits for its call, so that workers can start while JAX and CasADi load.
"""

import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind
from outer.solves.jobs import Answer, Job, RaceSetup

if TYPE_CHECKING:
    from inner.solver import OnProgress, Parts, RaceSolver
    from outer.solves.events import EventSolver

_KEPT_SOLVERS = 8
# Of so few packs, each raced once, most would need the case's own mesh as well as the coarse one.
_FEW_PACKS = 5
_solvers: dict[str, Any] = {}
# A Dask worker may have several threads, and IPOPT's linear solver serves one at a time.
_solving = threading.Lock()
# A new worker is asked for its laws and given a job at once, and must not read half an import.
_importing = threading.Lock()


def run(job: Job) -> Answer:
    """Do a job. A process keeps its solvers, and so its meshes and warm starts, from job to job."""
    setup = job.setup
    with _solving:
        solver = _solvers[setup.key] = _solvers.pop(setup.key, None) or _new_solver(setup)
        if len(_solvers) > _KEPT_SOLVERS:
            del _solvers[next(iter(_solvers))]
        answer = solver.answer(job) if setup.real_driver else _ideal(solver, job)
        return replace(answer, case=setup.case) if isinstance(answer, RaceResult) else answer


def _new_solver(setup: RaceSetup) -> Any:
    if not setup.real_driver:
        return solver_of(setup.case)
    from outer.solves.real_driver import RealDriver

    return RealDriver(setup.case)


def _ideal(solver: "RaceSolver | EventSolver", job: Job) -> Answer:
    if job.setup.case.scoring is not None:
        cast("EventSolver", solver).start_from(job.design, job.likely_price, job.pace)
    if job.appraise:
        return solver.assess(job.design)
    if job.fidelity is Kind.FULL:
        return solver.solve(job.design, with_sensitivities=True)
    rough = solver.screen if job.fidelity is Kind.COARSE else solver.estimate
    return rough(job.design, with_sensitivities=job.setup.slope_keys * job.slopes)


def solver_of(
    case: Case, on_progress: "OnProgress | None" = None, parts: "Parts" = ()
) -> "RaceSolver | EventSolver":
    """The ideal driver's solver for a case with one race."""
    from inner.solver import RaceSolver
    from outer.solves.events import EventSolver

    return (RaceSolver if case.scoring is None else EventSolver)(case, on_progress, parts)


def forget() -> None:
    """Drop the kept solvers: the laws may change before the next study."""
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
    """A setup for each race. All packs share its mesh, whose fineness one in the middle settles."""
    from inner.race import check_start, refined

    by_mass = sorted(designs, key=lambda design: design.mass_kg)
    cases = [season.only(k + 1) for k in range(len(season.races))]
    # With other motors or figures, a start that is too fast may not be.
    for case in () if season.motor_choices or season.search.vary else cases:
        check_start(case, by_mass[0], by_mass[-1])
    middle, real = by_mass[len(by_mass) // 2], bool(season.search.strategy)
    return [RaceSetup(refined(case, middle), _slope_keys(case), real) for case in cases]


def _slope_keys(case: Case) -> tuple[str, ...]:
    """The keys that a study steers by, as the case's one race knows them."""
    keys = ("pack.series", "pack.parallel", "vehicle.mass_kg", *case.moved_keys)
    return tuple(dict.fromkeys(filter(None, (case.key_in(case.race, key) for key in keys))))


def first_rung(setups: Sequence[RaceSetup], packs: int) -> Kind:
    """The fidelity at which a search among so many packs races each at first.

    The coarse mesh pays for a long race of a car with axles, tyres or motors, or at a pace. A point
    mass's representative laps are quick as they are, and its error on a coarse mesh is uneven.
    """
    from inner.solver import RaceSolver

    case = setups[0].case
    if setups[0].real_driver:
        return Kind.FULL
    is_dear = case.chassis or case.tyre or case.motors or case.scoring
    if is_dear and case.search.method == "bayes" and (packs > _FEW_PACKS or case.moved_keys):
        solvers = (RaceSolver(setup.case) for setup in setups)
        if any(solver.short_mesh and solver.coarse_mesh for solver in solvers):
            return Kind.COARSE
    return Kind.REPRESENTATIVE


def race_once(case: Case, design: Design, with_sensitivities: bool) -> RaceResult:
    """One full race in this process, with no estimate of its error."""
    from inner.solver import RaceSolver

    return RaceSolver(case).solve(design, with_sensitivities=with_sensitivities)


def coarser(case: Case) -> Case:
    """The case with half the steps of the default mesh, unless the case sets its own."""
    from inner.mesh import mesh_of

    if case.solver.step_m or case.solver.steps_per_lap:
        return case
    steps = len(mesh_of(case).later) // 2
    return replace(case, solver=case.solver.model_copy(update={"steps_per_lap": steps}))


def accuracy_warnings(case: Case, race: RaceResult) -> list[str]:
    from inner.race import missed_accuracy

    return missed_accuracy(case, race)
