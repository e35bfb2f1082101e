"""A race in IPOPT: by a short cut at first, then from a cold start, then cautiously."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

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
# Mehrotra's predictor and corrector save a third of the iterations where the race is about convex,
# but leave a warm start far behind.
CORRECTED = {
    "mu_oracle": "probing",
    "corrector_type": "affine",
    # After a poor predictor the corrector points far afield, and allows only a tiny step.
    "corrector_compl_avrg_red_fact": 0.9,
    "mu_init": 0.1,
}
_CAUTIOUS = {
    "mu_strategy": "monotone",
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
        starts, iterations = [cold] if warm is None else [warm, cold], 0
        for tightenings in range(_MOST_TIGHTENINGS):
            program = Program(problem)
            attempts = _attempts(starts, most, transcription.corrected_iterations)
            status, message, point, count = _first_success(program, attempts, on_iteration)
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


class _Attempt(NamedTuple):
    """A short cut can lead IPOPT astray, so only a `trusted` one may call a race infeasible."""

    start: Point
    options: dict[str, Any]
    trusted: bool = False


def _attempts(starts: list[Point], most: int, corrected: int) -> Iterator[_Attempt]:
    """The last of the `starts` is the cold one."""
    *nearer, cold = starts
    for start in nearer:
        limit = min(most, _WARM_ITERATIONS) if start.multipliers else most
        yield _Attempt(start, {"max_iter": limit})
    if corrected and not nearer:
        yield _Attempt(cold, CORRECTED | {"max_iter": min(most, corrected)})
    yield _Attempt(cold, {"max_iter": most}, trusted=True)
    yield _Attempt(cold, _CAUTIOUS | {"max_iter": most}, trusted=True)


def _first_success(
    program: Program, attempts: Iterable[_Attempt], on_iteration: Callable[[], None]
) -> Outcome:
    iterations = 0
    for start, options, trusted in attempts:
        outcome = run_ipopt(program, start, options, on_iteration)
        iterations += outcome.iterations
        if outcome.status is Status.OPTIMAL or (trusted and outcome.status is Status.INFEASIBLE):
            break
    return outcome._replace(iterations=iterations)
