"""A race in IPOPT: from a warm start if there is one, then cold, then cautiously."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inner.bridge.ipopt import Outcome, run_ipopt
from inner.bridge.problem import Point, Problem
from inner.bridge.program import Program
from inner.mesh import Mesh
from inner.schemes.distant import keeps_rows, without_distant_rows
from inner.schemes.expressible import Expressible
from inner.schemes.solution import Optimum, Solution, Transcription
from inner.schemes.warm_start import unrolled
from inner.trajectories.guess import first_guess
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.system import System
from jaxrace.results.records import Status

_WARM_ITERATIONS = 40
_MOST_TIGHTENINGS = 5
_MARGIN = 0.03
_CAUTIOUS = {
    "mu_strategy": "monotone",
    "corrector_type": "none",
    "mu_init": 0.1,
    "mumps_scaling": 77,
    "mumps_permuting_scaling": 7,
    "min_refinement_steps": 1,
}


@dataclass(frozen=True)
class Nonconvex:
    """`expressible` is None for a transcription that takes every key."""

    transcription: Transcription
    max_iterations: int | None = None
    expressible: Expressible | None = None

    def check(self, figures: Mapping[str, float], system: System) -> None:
        if self.expressible is not None:
            self.expressible.check(figures)

    def solve(
        self, system: System, mesh: Mesh, rough: Solution | None, on_iteration: Callable[[], None]
    ) -> Solution:
        guess = first_guess(system, mesh)
        whole = self.transcription.transcribe(guess)
        if rough is None or rough.trajectory is None:
            return self._solved(whole, guess, None, on_iteration)
        light, warm = without_distant_rows(whole, mesh, rough.trajectory), unrolled(rough, mesh)
        first = self._solved(light, guess, warm, on_iteration)
        kept = first.trajectory is not None and keeps_rows(whole, light, first.trajectory)
        if kept or first.status is Status.INFEASIBLE:
            return first
        second = self._solved(whole, guess, warm, on_iteration)
        return replace(second, iterations=first.iterations + second.iterations)

    def _solved(
        self,
        problem: Problem,
        guess: Trajectory,
        warm: Point | None,
        on_iteration: Callable[[], None],
    ) -> Solution:
        transcription, system, mesh = self.transcription, guess.system, guess.mesh
        cold = _inside(problem, transcription.point_of(guess))
        most = self.max_iterations or transcription.max_iterations
        options: dict[str, Any] = {"max_iter": most}
        starts, iterations = [cold] if warm is None else [warm, cold], 0
        for tightenings in range(_MOST_TIGHTENINGS):
            program = Program(problem)
            status, message, point, count = _first_success(program, starts, options, on_iteration)
            iterations += count
            if status is not Status.OPTIMAL:
                # Held to branches that we chose, a race that fails is not shown to be impossible.
                status = Status.NOT_CONVERGED if tightenings else status
                return Solution(status, f"IPOPT: {message.replace('_', ' ').lower()}", iterations)
            found = transcription.trajectory_of(system, mesh, point)
            optimum = Optimum(transcription, program, point)
            if (tighter := transcription.tightened(problem, point, found)) is None:
                break
            problem, start = tighter
            starts = [start, Point(start.values), _inside(problem, cold)]
        # If some slack is left even now, the replay says so.
        return Solution(status, "", iterations, found, optimum)


def _inside(problem: Problem, start: Point) -> Point:
    """A control that starts on its bound would start with a huge multiplier."""
    values = dict(start.values)
    for name in problem.controls:
        low, high = problem.bounds.get(name, (-np.inf, np.inf))
        margin = np.minimum(_MARGIN * problem.scales[name], (high - low) / 4)
        values[name] = np.clip(values[name], low + margin, high - margin)
    return Point(values)


def _first_success(
    program: Program, starts: list[Point], options: dict[str, Any], on_iteration: Callable[[], None]
) -> Outcome:
    """From each start in turn, and from the last, which is cold, once more with caution."""
    iterations = 0
    brief = options | {"max_iter": min(options["max_iter"], _WARM_ITERATIONS)}
    attempts = [(start, brief if start.multipliers else options) for start in starts]
    for start, chosen in (*attempts, (starts[-1], options | _CAUTIOUS)):
        outcome = run_ipopt(program, start, chosen, on_iteration)
        iterations += outcome.iterations
        # Another start can lead IPOPT astray, so only the cold one may call a race infeasible.
        impossible = outcome.status is Status.INFEASIBLE and start is starts[-1]
        if outcome.status is Status.OPTIMAL or impossible:
            break
    return outcome._replace(iterations=iterations)
