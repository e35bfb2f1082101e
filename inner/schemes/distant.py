"""Rows that a rough solution of the same race stays far from are left out of the problem.

Each row costs IPOPT two unknowns at every step, and most limits bind in few places or none. An
answer that keeps the rows which were left out is an answer to the whole problem.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from inner.bridge.problem import Floats, Problem
from inner.mesh import Mesh
from inner.schemes.coupling import starts_rounded
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model

# For each row that is named, the steps at which it is left out.
Rows = dict[str, NDArray[np.bool_]]
_CLOSE = 0.3  # of the limit
# A row that is close on more of the steps stays on all: finer steps find new places for a burst.
_SELDOM = 0.05
# A lap is cut into this many stretches. A row stays in those where it is close, and next to them.
_STRETCHES, _NEXT = 200, 2


def distant_rows(rough: Trajectory, mesh: Mesh) -> Rows:
    """The rows on `mesh` that lie far from where a `rough` answer comes close to their limits."""
    # Steps are not shortened for the braking into a stop, so the last one hides its peaks.
    stopping = np.isin(np.arange(1, rough.mesh.size + 1), rough.mesh.at_rest)
    # A split mesh seldom finds new bursts, and a second solve that comes anyway mends them.
    narrowly = mesh.parts > rough.mesh.parts and starts_rounded(rough.system)
    return {
        name: ~_same_places(close | stopping, rough.mesh, mesh)
        for name, close in _close(rough, narrowly)
        if narrowly or close.mean() <= _SELDOM
    }


def without(problem: Problem, dropped: Rows) -> Problem:
    """The problem with no bounds on the `dropped` rows, which leaves them out of its program."""
    bounds = dict(problem.bounds)
    for name, steps in dropped.items():
        low, high = bounds[name]
        bounds[name] = (np.where(steps, -np.inf, low), np.where(steps, np.inf, high))
    return replace(problem, bounds=bounds)


def violates(found: Trajectory, problem: Problem, dropped: Rows) -> bool:
    """Whether `found` passes the problem's bounds in one of the rows that were `dropped`."""
    for quantity in (each for each in Model(found.system).quantities if each.name in dropped):
        values, (low, high) = quantity.value(found.steps), problem.bounds[quantity.name]
        if np.any(dropped[quantity.name] & ((values < low) | (values > high))):
            return True
    return False


def _close(rough: Trajectory, narrowly: bool) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """For each limited quantity, the steps at which it is close to a limit.

    `narrowly` measures by the quantity's scale where that is less than its limit, as for voltage.
    Grip always counts as close: without it, nothing would hold the car on the road.
    """
    model, steps = Model(rough.system), rough.steps
    moving = {limit.on.name: limit for limit in model.moving_limits}
    for quantity in model.quantities:
        close = np.zeros(rough.mesh.size, dtype=bool)
        if (limit := moving.get(quantity.name)) is not None:
            close |= limit.of_grip | (limit.asked(steps) > (1 - _CLOSE) * limit.allowed(steps))
        for fixed in (each for each in model.limits if each.on.name == quantity.name):
            room = fixed.side.sign * (fixed.bound - quantity.value(steps))
            size = fixed.size(rough.typical)
            if narrowly and quantity.scale is not None:
                size = min(size, quantity.scale(rough.typical))
            close |= room <= _CLOSE * size
        yield quantity.name, close


def _same_places(marked: NDArray[np.bool_], source: Mesh, target: Mesh) -> NDArray[np.bool_]:
    """The steps of `target` that lie, in their lap, near a marked step of any lap of `source`."""
    first, last = _stretches(source)
    every = np.arange(_STRETCHES + 1)[:, None]
    near = ((first[marked] - _NEXT <= every) & (every <= last[marked] + _NEXT)).any(axis=1)
    before, (first, last) = np.append(0, np.cumsum(near)), _stretches(target)
    return np.asarray(before[last + 1] > before[first])


def _stretches(mesh: Mesh) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    def of(metres: Floats) -> NDArray[np.intp]:
        share = metres / mesh.track.length_m - mesh.lap
        return (share.clip(0, 1) * _STRETCHES).astype(np.intp)

    return of(mesh.s[:-1]), of(mesh.s[1:])
