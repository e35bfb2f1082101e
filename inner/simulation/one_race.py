"""One race of a case with one pack, simulated and checked."""

import math
import time
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from inner.checks.error import error_share
from inner.mesh import Mesh, mesh_of, representative
from inner.race import check_start, refined_by
from inner.readings.summary import checked, headline
from inner.simulator import Run, Simulator
from inner.simulator.run import Failure
from inner.solver import Parts
from inner.trajectories.trajectory import Trajectory
from jaxrace.case import Case, Design
from jaxrace.case.sections import Solver
from jaxrace.case.strategy import Settings
from jaxrace.errors import InputError
from jaxrace.model.system import Added
from jaxrace.model.vehicle import speed_of
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.points import event_scores
from jaxrace.results.race import RaceResult
from jaxrace.results.records import FlatOut, Status
from jaxrace.results.strategy import Strategy
from jaxrace.system import system_of


class SimulatedRace:
    """The first race of a case with one pack, for one setting after another."""

    def __init__(self, case: Case, design: Design, parts: Parts = ()) -> None:
        started, self.design = time.perf_counter(), design
        # The formulation and the scheme are the ideal driver's. Only the mesh's keys count here.
        mesh_keys = case.solver.model_dump(include={"step_m", "steps_per_lap", "accuracy_percent"})
        self.given, case = case, replace(case, solver=Solver(**mesh_keys))
        self.simulator = Simulator(system_of(case, design, Added(tuple(parts))), mesh_of(case))
        self.case = refined_by(case, self._flat_out_error)
        if self.case is not case:
            self.simulator = self.on(mesh_of(self.case))
        self._setup_s = time.perf_counter() - started

    def with_pack(self, design: Design) -> "SimulatedRace":
        """The same race with another pack, on the same meshes."""
        other, added = copy(self), self.simulator.system.added
        other.design, other.short_mesh = design, self.short_mesh
        other.simulator = Simulator(system_of(self.case, design, added), self.simulator.mesh)
        return other

    @cached_property
    def short_mesh(self) -> Mesh | None:
        """Representative laps, if the race is long enough to have any."""
        return representative(self.simulator.mesh)

    def on(self, mesh: Mesh) -> Simulator:
        """The same car on another mesh."""
        return Simulator(self.simulator.system, mesh, self.simulator.kernels)

    def outline(self, settings: Settings, run: Run) -> RaceResult:
        """The headline figures and `strategy` of a run; or an infeasible result that says why."""
        result = RaceResult(self.given, self.design, Status.OPTIMAL, simulated=True)
        if (failure := run.failure) is not None:
            self._check_start(run, settings)
            why = self._why(failure, settings)
            return replace(result, status=Status.INFEASIBLE, message=why, ran_out=failure.ran_out)
        result = replace(result, **headline(run.trajectory))
        return replace(result, strategy=self._strategy(result, run, settings))

    def result(self, settings: Settings, *, with_error: bool = True) -> RaceResult:
        """As `outline`, with the profile and the checks."""
        started, run = time.perf_counter(), self.simulator.drive(settings)
        seconds, result = time.perf_counter() - started, self.outline(settings, run)
        if not run.finishes:
            return result
        result = replace(
            result,
            **checked(run.trajectory, self.case, self.design),
            setup_s=self._setup_s,
            solve_s=seconds,
        )
        share = self._error(self.case, run, settings) if with_error else None
        result = replace(
            result,
            error_s=None if share is None else share * run.time_s,
            accumulator=accumulator_of([result]),
        )
        return replace(result, strategy=self._strategy(result, run, settings))

    def flat_out(self) -> FlatOut:
        """How a scored endurance goes with no settings."""
        run = self.simulator.drive(Settings())
        if (failure := run.failure) is not None:
            return FlatOut(ran_out=failure.ran_out)
        scores = event_scores(self.case, run.time_s, *run.energies_kwh)
        points = sum(score.points for score in scores.values())
        return FlatOut(time_s=run.time_s, energy_kwh=scores["efficiency"].energy_kwh, points=points)

    def stated(self, settings: Settings, run: Run) -> Settings:
        """With a figure for both caps: the car's own limit, or a speed that it does not reach."""
        own_speed = self.case.vehicle.top_speed_mps or math.ceil(run.top_speed_mps)
        return settings._replace(
            max_power_kw=settings.max_power_kw or self.simulator.system.limits.power / 1000,
            top_speed_mps=settings.top_speed_mps or own_speed,
        )

    def _strategy(self, result: RaceResult, run: Run, settings: Settings) -> Strategy:
        lap_starts = run.trajectory.mesh.lap_starts[:-1]
        return Strategy(
            **self.stated(settings, run)._asdict(),
            flat_out=settings == Settings() or None,
            lap_energy_kwh=np.add.reduceat(run.step_kwh, lap_starts).tolist(),
            race_time_s=run.time_s,
            final_soc=result.final_soc,
            peak_temperature_c=result.peak_temperature_c,
            accumulator=result.accumulator,
        )

    def _error(self, case: Case, run: Run, settings: Settings) -> float | None:
        def drive(_: Solver, mesh: Mesh) -> Trajectory:
            return self.on(mesh).drive(settings).trajectory

        return error_share(run.trajectory, case, drive)

    def _flat_out_error(self, case: Case) -> float | None:
        """The mesh is judged flat out, so that every setting is raced on the same one."""
        return self._error(case, self.on(mesh_of(case)).drive(Settings()), Settings())

    def _check_start(self, run: Run, settings: Settings) -> None:
        """A start from which the car cannot make the first corner is the case's fault."""
        start, most = self.case.race.start_speed_mps, float(speed_of(run.fastest_start))
        if start <= most:
            return
        check_start(self.case, self.design)
        soft = [key for key in ("braking_g", "friction_g") if getattr(settings, key) is not None]
        gently = "".join(f" at {key} = {getattr(settings, key):g}" for key in soft)
        raise InputError(
            f"[race] On {self.case.race.name}, the car with {self.design.label} cannot brake for "
            f"the first corner from start_speed_mps = {start:g}{gently}; the most is about "
            f"{math.floor(10 * most) / 10:.1f}. Start more slowly"
            + (f", or raise {' and '.join(soft)} in [strategy]." if soft else ".")
        )

    def _why(self, failure: Failure, settings: Settings) -> str:
        mesh = self.simulator.mesh
        how = "flat out" if settings == Settings() else "under these settings"
        metres = mesh.s[failure.step] - (failure.lap - 1) * mesh.track.length_m
        place = f"on lap {failure.lap} of {mesh.laps}, {metres:,.0f} m into the lap"
        if failure.is_budget:
            return (
                f"{self.design.label} does not finish {how}: it reaches its limit on "
                f"{failure.limit} {place}. Lower the caps in [strategy], or let `jaxrace race "
                "--strategy` find settings that last."
            )
        return (
            f"{self.design.label} does not finish {how}: it cannot go on within its limit on "
            f"{failure.limit} {place}. Try a larger pack, other settings or looser limits."
        )
