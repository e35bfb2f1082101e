"""A race in IPOPT: from a warm start if there is one, then cold, then cautiously."""

from collections.abc import Callable
from typing import Any

from inner.bridge.ipopt import Outcome, run_ipopt
from inner.bridge.problem import Point, Problem
from inner.bridge.program import Program
from inner.guess import first_guess
from inner.mesh import Mesh
from inner.schemes import balanced, scheme_of
from inner.solution import Solution
from inner.transfer import transfer
from jaxrace.case.sections import Solver
from jaxrace.model.system import System

_ITERATIONS = {"balanced": 400, "paper": 3000}
_WARM_ITERATIONS = 40
# A representative time is off by more than this leaves, so its last iterations are saved.
_REPRESENTATIVE_TOLERANCE = 1e-5
_CAUTIOUS = {
    "mu_strategy": "monotone",
    "mu_init": 0.1,
    "mumps_scaling": 77,
    "mumps_permuting_scaling": 7,
    "min_refinement_steps": 1,
}


def solve_nonconvex(
    system: System,
    mesh: Mesh,
    solver: Solver,
    warm: Solution | None = None,
    on_iteration: Callable[[], None] | None = None,
) -> Solution:
    scheme, guess = scheme_of(solver), first_guess(system, mesh)
    problem = scheme.transcribe(system, mesh, guess, solver)
    most = solver.max_iterations or _ITERATIONS[solver.scheme]
    options: dict[str, Any] = {"max_iter": most}
    if mesh.repeats > 1:
        options["tol"] = _REPRESENTATIVE_TOLERANCE
    cold = scheme.point_of(system, guess)
    attempts = [(cold, options), (cold, options | _CAUTIOUS)]
    if warm is not None and (start := transfer(warm, mesh)) is not None:
        attempts.insert(0, (start, options | {"max_iter": min(most, _WARM_ITERATIONS)}))
    outcome = _first_success(problem, attempts, on_iteration)
    if outcome.status == "optimal" and scheme is balanced and balanced.has_limited_brakes(system):
        problem, point = balanced.sharpen(problem, outcome.point), outcome.point
        attempts = [(point, options), (Point(point.values), options), attempts[-1]]
        outcome = _first_success(problem, attempts, on_iteration, outcome.iterations)
    status, message, point, iterations = outcome
    if status != "optimal":
        return Solution(system, status, f"IPOPT: {message.replace('_', ' ').lower()}", iterations)
    drive = scheme.trajectory_of(system, mesh, point)
    return Solution(system, status, "", iterations, drive, problem, point)


def _first_success(
    problem: Problem,
    attempts: list[tuple[Point, dict[str, Any]]],
    on_iteration: Callable[[], None] | None,
    iterations: int = 0,
) -> Outcome:
    program = Program(problem)
    for start, options in attempts:
        outcome = run_ipopt(program, start, options, on_iteration)
        iterations += outcome.iterations
        # A warm start can lead IPOPT astray, so only a cold one may call a race infeasible.
        if outcome.status == "optimal" or (
            outcome.status == "infeasible" and not start.multipliers
        ):
            break
    return outcome._replace(iterations=iterations)
