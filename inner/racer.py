"""How fast is this pack? One race of a case, for one pack after another."""

import time
from typing import Any

from inner.bridge import kernels
from inner.feasibility import cannot_finish, fastest_start
from inner.grading import mesh_of, representative
from inner.profile import profile_of
from inner.replay import replay
from inner.runner import OnProgress, Runner
from inner.schemes import scheme_of
from inner.sensitivity import limit_prices, sensitivities
from inner.solution import Solution
from inner.transfer import repeats_exactly
from jaxrace.case import Case, Design
from jaxrace.model.system import System, figures_of, system_of
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status

_REMEMBERED = 12
_WELL_UNDER_K = 2.0
_NO_LIMIT_K = 1000.0


class Racer:
    """Keeps the mesh, and recent representative solutions. A failure is a status here."""

    def __init__(self, case: Case, on_progress: OnProgress | None = None) -> None:
        self.case, self.on_progress = case, on_progress
        self.mesh = mesh_of(case.race, case.solver)
        wanted = case.solver.scheme == "balanced" and case.search.representative_laps is not False
        self.short_mesh = representative(self.mesh) if wanted else None
        self._recent: dict[Design, Solution] = {}

    def estimate(self, design: Design, *, with_sensitivities: bool = False) -> RaceResult:
        """The race time from representative laps, or from the full race where they cannot tell."""
        if self.short_mesh is not None:
            run, system = _Run(self, design), system_of(self.case, design)
            if reason := self.obstacle(system):
                return run.refused(reason)
            solution = self._rough(run.runner, design, system)
            if solution.status != "not_converged":
                return run.result(solution, with_sensitivities, kind=Kind.REPRESENTATIVE)
        return self.solve(design, with_sensitivities=with_sensitivities)

    def solve(self, design: Design, *, with_sensitivities: bool = False) -> RaceResult:
        """The full race, checked."""
        run, system = _Run(self, design), system_of(self.case, design)
        if reason := self.obstacle(system):
            return run.refused(reason)
        if self.short_mesh is None:
            full = self._rough(run.runner, design, system)
        else:
            rough = self._rough(run.runner, design, system) if repeats_exactly(system) else None
            full = run.runner.solve(system, self.mesh, "racing every lap", rough)
        if (drive := full.drive) is None:
            return run.result(full, False)
        check = replay(system, drive)
        details: dict[str, Any] = {
            "check": check,
            "profile": profile_of(system, drive),
            "lap_times_s": tuple(drive.lap_times.tolist()),
            "relaxation": full.relaxation,
        }
        if not check.holds:
            advice = "Shorter steps (--accuracy, or --step) bring it down."
            details["warnings"] = (f"The replay check fails: {check.worst}. {advice}",)
        return run.result(full, with_sensitivities, **details)

    def appraise(self, design: Design) -> Appraisal:
        """What the mesh and the temperature limit do to the time."""
        runner = Runner(self.case.race, self.case.solver, self.on_progress)
        system = system_of(self.case, design)
        rough = self._rough(runner, design, system)
        if rough.drive is None:
            rough = runner.solve(system, self.mesh, "racing every lap")
        return Appraisal(
            error_share=runner.error_share(rough),
            time_without_heat_limit_s=self._time_without_heat_limit(runner, rough),
        )

    def obstacle(self, system: System) -> str | None:
        """Why this pack plainly cannot finish, if so."""
        return self.start_too_fast(system) or cannot_finish(system, self.mesh)

    def start_too_fast(self, system: System) -> str | None:
        speed = system.start.speed
        if speed > 0 and speed > (fastest := fastest_start(system, self.mesh)):
            return (
                f"cannot brake for the first corner from start_speed_mps = {speed:g}; "
                f"the most is about {fastest:.1f}"
            )
        return None

    def _time_without_heat_limit(self, runner: Runner, rough: Solution) -> float | None:
        """Of the full race; None where the cells stay well under their limit."""
        system, drive, limit = rough.system, rough.drive, rough.system.limits.temperature
        if limit is None or drive is None or drive.temperature is None:
            return None
        if drive.temperature.max() < limit - _WELL_UNDER_K:
            return None
        free = system._replace(limits=system.limits._replace(temperature=limit + _NO_LIMIT_K))
        found = runner.solve(free, self.mesh, "lifting the heat limit")
        return found.drive.race_time if found.drive else None

    def _rough(self, runner: Runner, design: Design, system: System) -> Solution:
        """On the shortest mesh that there is."""
        if design not in self._recent:
            doing = "racing representative laps" if self.short_mesh else "racing every lap"
            self._recent[design] = runner.solve(system, self.short_mesh or self.mesh, doing)
            if len(self._recent) > _REMEMBERED:
                del self._recent[next(iter(self._recent))]
        return self._recent[design]


class _Run:
    """One answer in the making: its clock, its iterations, and the wording of a failure."""

    def __init__(self, racer: Racer, design: Design) -> None:
        self.case, self.design = racer.case, design
        self.runner = Runner(self.case.race, self.case.solver, racer.on_progress)
        self.started, self.compiled = time.perf_counter(), kernels.seconds_compiling()

    def refused(self, reason: str) -> RaceResult:
        message = f"{self.design.label} {reason}."
        return RaceResult(self.case, self.design, Status.INFEASIBLE, message)

    def result(self, solution: Solution, with_sensitivities: bool, **details: Any) -> RaceResult:
        drive, problem, point = solution.drive, solution.problem, solution.point
        if drive is None:
            details["message"] = self._why(solution)
        else:
            hottest = None if drive.temperature is None else float(drive.temperature.max())
            details |= {"race_time_s": drive.race_time, "steps": drive.mesh.size}
            details |= {"final_soc": float(drive.battery.soc[-1]), "peak_temperature_c": hottest}
        if drive and problem and point:
            scheme = scheme_of(self.case.solver)
            details["limit_prices"] = limit_prices(scheme, problem, point, drive.race_time)
            if with_sensitivities:
                figures = figures_of(self.case, self.design)
                details["sensitivities"] = sensitivities(figures, scheme, problem, point)
        setup = kernels.seconds_compiling() - self.compiled
        details |= {"setup_s": setup, "solve_s": time.perf_counter() - self.started - setup}
        return RaceResult(
            self.case, self.design, solution.status, iterations=self.runner.iterations, **details
        )

    def _why(self, solution: Solution) -> str:
        if solution.status == "infeasible":
            return (
                f"{self.design.label} cannot finish within its limits ({solution.message}). "
                "Try a larger pack, a lower start speed or looser limits."
            )
        return (
            f"The solver did not converge for {self.design.label} ({solution.message}). "
            "Try another mesh (--step) or more solver.max_iterations; see docs/troubleshooting.md."
        )
