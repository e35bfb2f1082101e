"""A problem's bounds in its stops: the car is at rest, and only the pack's laws and limits hold."""

from dataclasses import replace

import numpy as np

from inner.bridge.problem import Problem
from inner.mesh import Mesh
from inner.schemes import coupling
from inner.schemes.declared import step_row


def at_rest(problem: Problem, mesh: Mesh) -> Problem:
    stopped, bounds = mesh.places.stop >= 0, dict(problem.bounds)
    if not stopped.any():
        return problem

    def set_in(where: np.ndarray, name: str, low: float, high: float) -> None:
        old = bounds.get(name, (-np.inf, np.inf))
        bounds[name] = (np.where(where, low, old[0]), np.where(where, high, old[1]))

    set_in(np.isin(np.arange(mesh.size + 1), mesh.at_rest), "kinetic", 0.0, 0.0)
    for name in (step_row("kinetic"), *coupling.ROWS):
        set_in(stopped, name, -np.inf, np.inf)
    for name in problem.controls:
        set_in(stopped, name, 0.0, 0.0)
    for k, pit in enumerate(problem.parameters.limits.pits):
        if pit is not None:
            set_in(mesh.places.stop == k, "current", -np.inf, 0.0)
    return replace(problem, bounds=bounds)
