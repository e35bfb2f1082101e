"""A race in IPOPT: from a warm start if there is one, then from a cold one, then cautiously."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from inner.bridge.ipopt import Outcome, run_ipopt
from inner.bridge.problem import Point, Problem
from inner.bridge.program import Program
from inner.mesh import Mesh
from inner.schemes.distant import Rows, distant_rows, violates, without
from inner.schemes.expressible import Expressible
from inner.schemes.solution import Optimum, Solution, Transcription
from inner.schemes.warm_start import unrolled
from inner.trajectories.guess import first_guess
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.system import System
from jaxrace.results.records import Status

_WARM_ITERATIONS = 40
_MOST_TIGHTENINGS = 4
# How far inside its bounds a control starts, as a share of its scale.
_COLD_MARGIN, _RESUMED_MARGIN = 0.03, 1e-3
# IPOPT pushes a variable by a share of its bound. For a state that ends on its limit, such as the
# energy used, its usual share is several steps' change. So here `_inside` pushes the controls only.
_RESUMED = {"warm_start_bound_push": 1e-6}
# Mehrotra's predictor and corrector save a third of the iterations where the race is about convex,
# but leave a warm start far behind.
CORRECTED = {
    "mu_oracle": "probing",
    "corrector_type": "affine",
    # After a poor predictor the corrector points far afield, and allows only a tiny step.
    "corrector_compl_avrg_red_fact": 0.9,
    "mu_init": 0.1,
}
# With its usual pivots, MUMPS can miscount the inertia, and IPOPT then damps a sound Hessian.
_STABLE = {"mumps_pivtol": 1e-3}
_CAUTIOUS = _STABLE | {
    "mu_strategy": "monotone",
    "mu_init": 0.1,
    "mumps_scaling": 77,
    "mumps_permuting_scaling": 7,
    "min_refinement_steps": 1,
}


@dataclass(frozen=True)
class Nonconvex:
    """A scheme that solves a transcription in IPOPT. Without `expressible`, it takes every key."""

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
            return self._solved(whole, {}, guess, None, on_iteration)
        dropped, warm = distant_rows(rough.trajectory, mesh), unrolled(rough, mesh)
        first = self._solved(whole, dropped, guess, warm, on_iteration)
        if first.status is not Status.NOT_CONVERGED:
            return first
        second = self._solved(whole, {}, guess, warm, on_iteration)
        return replace(second, iterations=first.iterations + second.iterations)

    def _solved(
        self,
        problem: Problem,
        dropped: Rows,
        guess: Trajectory,
        warm: Point | None,
        on_iteration: Callable[[], None],
    ) -> Solution:
        """Solve without the `dropped` rows, and go on from each answer until it is exact.

        An answer is not exact while it leans on a relaxation, or violates a row that was dropped.
        """
        transcription, system, mesh = self.transcription, guess.system, guess.mesh
        cold = _inside(problem, transcription.point_of(guess))
        most = self.max_iterations or transcription.max_iterations
        attempts = [] if warm is None else [_warm_attempt(warm, {}, most)]
        attempts += _cold_attempts(cold, most, 0 if warm else transcription.corrected_iterations)
        iterations = tightenings = 0
        while True:
            program = Program(without(problem, dropped))
            status, message, point, count = _first_success(program, attempts, on_iteration)
            iterations += count
            if status is not Status.OPTIMAL:
                # A race that has had an answer is not shown to be impossible by a later failure.
                status = Status.NOT_CONVERGED if iterations > count else status
                return Solution(status, f"IPOPT: {message.replace('_', ' ').lower()}", iterations)
            found = transcription.trajectory_of(system, mesh, point)
            missed = violates(found, problem, dropped)
            tighter = transcription.tightened(problem, point, found)
            if tighter is not None and tightenings < _MOST_TIGHTENINGS:
                (problem, point), tightenings = tighter, tightenings + 1
            elif not missed:
                # If some slack is left even now, the replay says so.
                optimum = Optimum(transcription, program, point)
                return Solution(status, "", iterations, found, optimum)
            attempts = [_warm_attempt(_inside(problem, point, _RESUMED_MARGIN), _RESUMED, most)]
            if missed:
                # If this attempt fails, `solve` does better by starting over with every row.
                dropped = {}
            else:
                attempts.append(_Attempt(Point(point.values), {"max_iter": most}))
                attempts += _cold_attempts(_inside(problem, cold), most, 0)


def _inside(problem: Problem, start: Point, share: float = _COLD_MARGIN) -> Point:
    """The point with its controls off their bounds, where their multipliers would be huge."""
    values = dict(start.values)
    for name in problem.controls:
        low, high = problem.bounds.get(name, (-np.inf, np.inf))
        margin = np.minimum(share * problem.scales[name], (high - low) / 4)
        values[name] = np.clip(values[name], low + margin, high - margin)
    return Point(values, start.multipliers)


class _Attempt(NamedTuple):
    """One run of IPOPT. A short cut can mislead it, so only a `trusted` run may say infeasible."""

    start: Point
    options: dict[str, Any]
    trusted: bool = False


def _warm_attempt(start: Point, options: dict[str, Any], most: int) -> _Attempt:
    return _Attempt(start, options | {"max_iter": min(most, _WARM_ITERATIONS)})


def _cold_attempts(cold: Point, most: int, corrected: int) -> Iterator[_Attempt]:
    """With corrector steps for `corrected` iterations, then as usual, then cautiously."""
    if corrected:
        yield _Attempt(cold, CORRECTED | {"max_iter": min(most, corrected)})
    yield _Attempt(cold, (_STABLE if corrected else {}) | {"max_iter": most}, trusted=True)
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
