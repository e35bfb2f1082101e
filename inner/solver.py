"""A solve from start to end: refuse the impossible, find the fastest race, check it, read it."""

import time
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from inner.bridge import kernels
from inner.checks.error import error_share
from inner.checks.feasibility import cannot_finish, start_too_fast
from inner.checks.magnified import held_back_s
from inner.mesh import Mesh, coarse_mesh_of, fewest_laps, mesh_of, representative
from inner.readings.multipliers import bound_multipliers
from inner.readings.prices import limit_prices
from inner.readings.sensitivity import sensitivities
from inner.readings.summary import checked, headline
from inner.schemes import scheme_of
from inner.schemes.balanced import force_follows_from_speed
from inner.schemes.solution import Solution
from inner.schemes.warm_start import repeats_exactly
from inner.trajectories.trajectory import Trajectory
from jaxrace.case import Case, Design
from jaxrace.case.sections import Solver
from jaxrace.figures import figures_of
from jaxrace.model.parts import Part
from jaxrace.model.system import Added, System
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status
from jaxrace.system import build_system, system_of

# Told what is being solved, and the iterations so far.
OnProgress = Callable[[str, int], None]
# Of the figures: all, none, or those named.
Keys = bool | Collection[str]
Parts = Sequence[Callable[[System], Part]]
_REMEMBERED_STEPS = 6000
# An estimate that may be too slow by more than this share would mislead a search.
_MOST_DOUBT = 0.01
_WELL_UNDER_K = 2.0
_NO_LIMIT_K = 1000.0
_DOING = {
    Kind.FULL: "racing every lap",
    Kind.REPRESENTATIVE: "racing representative laps",
    Kind.COARSE: "racing on a coarse mesh",
}


class RaceSolver:
    """One race of a case, for one pack after another. A failure is a status here.

    It keeps the meshes, and its latest solutions.
    """

    def __init__(
        self, case: Case, on_progress: OnProgress | None = None, parts: Parts = ()
    ) -> None:
        # The solver whose coarse solution tells which limits matter.
        self._guide = self
        self.case, self.on_progress, self.added = case, on_progress, Added(tuple(parts))
        self.mesh = mesh_of(case)
        self._may_estimate = may_estimate(case)
        self.short_mesh = representative(self.mesh) if self._may_estimate else None
        self._recent: dict[tuple[Design, Mesh], Solution] = {}
        self._iterations = 0

    @cached_property
    def coarse_mesh(self) -> Mesh | None:
        """Of representative laps, where there are any."""
        wanted = self._may_estimate and self.case.solver.formulation != "convex"
        coarse = coarse_mesh_of(self.case, self.mesh) if wanted else None
        return coarse and (representative(coarse) or coarse)

    def for_case(self, case: Case) -> "RaceSolver":
        """A solver for the same race at another pace, on the same meshes and guided by this one."""
        other = copy(self)
        other.case, other.coarse_mesh, other._recent = case, self.coarse_mesh, {}
        return other

    def screen(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        """The race time on the coarse mesh, or the `estimate` where that cannot tell."""
        rough = self._rough(design, Kind.COARSE, self.coarse_mesh, with_sensitivities)
        return rough or self.estimate(design, with_sensitivities=with_sensitivities)

    def estimate(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        """The race time from representative laps, or from the full race where they cannot tell.

        They never say that a pack cannot finish. Their `error_s` is how much too slow they may be.
        """
        rough = self._rough(design, Kind.REPRESENTATIVE, self.short_mesh, with_sensitivities)
        return rough or self.solve(design, with_sensitivities=bool(with_sensitivities))

    def solve(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        """The full race, checked."""
        return self._answer(design, Kind.FULL, self.mesh, with_sensitivities)

    def assess(self, design: Design) -> Appraisal:
        """What the mesh and the temperature limit do to the time."""
        system, self._iterations = self.system(design), 0

        def solved(mesh: Mesh) -> Solution:
            found = self._kept(design, system, mesh)
            return found if found.trajectory is not None else self._kept(design, system, self.mesh)

        # Boosts hardly change the mesh's error, but they do change the heat.
        short = self.short_mesh or self.mesh
        fewer = self.short_mesh and fewest_laps(self.mesh)
        found = solved(fewer if fewer and fewer.size < short.size else short)
        error = self._error_share(system, found)
        if system.limits.temperature is not None:
            found = solved(short)
        return Appraisal(
            error_share=error, time_without_heat_limit_s=self._time_without_heat_limit(found)
        )

    def mesh_error(self, design: Design) -> float | None:
        """As a share of the race time; None where the pack does not finish."""
        system = self.system(design)
        if self._obstacle(system):
            return None
        mesh = fewest_laps(self.mesh) or self.mesh
        return self._error_share(system, self.run(system, mesh, "refining the mesh"))

    def system(self, design: Design) -> System:
        """With this pack. A key that the case's scheme cannot express is an `InputError`."""
        system = system_of(self.case, design, self.added)
        scheme_of(self.case.solver).check(figures_of(self.case, design), system)
        return system

    def run(
        self,
        system: System,
        mesh: Mesh,
        doing: str,
        rough: Solution | None = None,
        solver: Solver | None = None,
    ) -> Solution:
        """Any system on any mesh, unchecked. `doing` is for the progress."""
        count = self._iterations

        def tick() -> None:
            nonlocal count
            if self.on_progress is not None:
                self.on_progress(doing, count)
            count += 1

        tick()
        solution = scheme_of(solver or self.case.solver).solve(system, mesh, rough, tick)
        self._iterations += solution.iterations
        return solution

    def _rough(
        self, design: Design, kind: Kind, mesh: Mesh | None, with_sensitivities: Keys
    ) -> RaceResult | None:
        """None where there is no such mesh, or it cannot tell."""
        if mesh is None:
            return None
        result = self._answer(design, kind, mesh, with_sensitivities)
        # A pack that is refused at a glance has no solution to judge.
        if result.kind is Kind.FULL:
            return result
        doubt = held_back_s(self._recent[design, mesh])
        sure = doubt <= _MOST_DOUBT * (result.race_time_s or 0.0)
        return replace(result, error_s=doubt) if sure else None

    def _answer(
        self, design: Design, kind: Kind, mesh: Mesh, with_sensitivities: Keys
    ) -> RaceResult:
        started, compiled, self._iterations = time.perf_counter(), kernels.seconds_compiling(), 0
        system = self.system(design)
        if reason := self._obstacle(system):
            return RaceResult(self.case, design, Status.INFEASIBLE, f"{design.label} {reason}.")
        with kernels.by_parameters_too(bool(with_sensitivities)):
            solution = self._kept(design, system, mesh)
        details: dict[str, Any] = {"message": _why(design, solution)}
        if (found := solution.trajectory) is not None:
            details = headline(found)
            if kind is Kind.FULL:
                details |= checked(found, self.case, design) | {"relaxation": solution.relaxation}
        if found is not None and (optimum := solution.optimum) is not None:
            multipliers = bound_multipliers(optimum)
            details["limit_prices"] = limit_prices(found, optimum, multipliers)
            if with_sensitivities:
                build = partial(build_system, self.case, design, added=self.added)
                figures = figures_of(self.case, design)
                keys = figures if with_sensitivities is True else with_sensitivities
                slopes = sensitivities(figures, keys, build, mesh, optimum, multipliers)
                details["sensitivities"] = slopes
        setup = kernels.seconds_compiling() - compiled
        result = RaceResult(self.case, design, solution.status, kind=kind, **details)
        solving = time.perf_counter() - started - setup
        iterations = self._iterations or solution.iterations
        return replace(result, iterations=iterations, setup_s=setup, solve_s=solving)

    def _obstacle(self, system: System) -> str | None:
        return start_too_fast(system, self.mesh) or cannot_finish(system, self.mesh)

    def _kept(self, design: Design, system: System, mesh: Mesh) -> Solution:
        if (design, mesh) not in self._recent:
            kind = Kind.REPRESENTATIVE if mesh.later is self.mesh.later else Kind.COARSE
            doing = _DOING[Kind.FULL if mesh is self.mesh else kind]
            self._recent[design, mesh] = self.run(
                system, mesh, doing, self._before(design, system, mesh)
            )
            while sum(kept.size for _, kept in list(self._recent)[:-1]) > _REMEMBERED_STEPS:
                del self._recent[next(iter(self._recent))]
        return self._recent[design, mesh]

    def _before(self, design: Design, system: System, mesh: Mesh) -> Solution | None:
        """A rough solution that shortens the way on this mesh, by a warm start or fewer rows."""
        if self.short_mesh is None:
            return None
        if mesh is self.mesh and repeats_exactly(system, mesh):
            return self._kept(design, system, self.short_mesh)
        guide = self._guide
        # A point mass has too few rows to gain by it.
        if guide.coarse_mesh in (None, mesh) or force_follows_from_speed(system):
            return None
        assert guide.coarse_mesh is not None
        return guide._kept(design, guide.system(design), guide.coarse_mesh)

    def _error_share(self, system: System, found: Solution) -> float | None:
        def solve(solver: Solver, mesh: Mesh) -> Trajectory | None:
            rough = found if solver == self.case.solver else None
            return self.run(system, mesh, "estimating the error", rough, solver).trajectory

        return error_share(found.trajectory, self.case, solve)

    def _time_without_heat_limit(self, solution: Solution) -> float | None:
        """Of the full race; None where the cells stay well under their limit."""
        if (found := solution.trajectory) is None:
            return None
        system, limit = found.system, found.system.limits.temperature
        if limit is None or found.states["temperature"].max() < limit - _WELL_UNDER_K:
            return None
        free = system._replace(limits=system.limits._replace(temperature=limit + _NO_LIMIT_K))
        doing, small = "lifting the heat limit", self.coarse_mesh or self.short_mesh
        rough = None if small is None else self.run(free, small, doing)
        lifted = self.run(free, self.mesh, doing, rough).trajectory
        return lifted.race_time if lifted else None


def may_estimate(case: Case) -> bool:
    """Whether anything but full races may judge a pack."""
    return case.solver.scheme == "balanced" and case.search.representative_laps is not False


def _why(design: Design, solution: Solution) -> str:
    if solution.status is Status.INFEASIBLE:
        return (
            f"{design.label} cannot finish within its limits ({solution.message}). "
            "Try a larger pack, a lower start speed or looser limits."
        )
    return (
        f"The solver did not converge for {design.label} ({solution.message}). "
        "Try another mesh (--step) or more solver.max_iterations; see docs/troubleshooting.md."
    )
