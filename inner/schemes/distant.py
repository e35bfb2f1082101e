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
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model

_CLOSE = 0.3  # of the limit
# A row that is close on more of the steps stays on all: finer steps find new places for a burst.
_SELDOM = 0.05
# A lap is cut into this many stretches. A row stays in those where it is close, and next to them.
_STRETCHES, _NEXT = 200, 2


def without_distant_rows(problem: Problem, mesh: Mesh, rough: Trajectory) -> Problem:
    bounds = dict(problem.bounds)
    for name, close in _close(rough):
        if close.mean() > _SELDOM:
            continue
        kept = _same_places(close, rough.mesh, mesh)
        low, high = bounds[name]
        bounds[name] = (np.where(kept, low, -np.inf), np.where(kept, high, np.inf))
    return replace(problem, bounds=bounds)


def keeps_rows(whole: Problem, light: Problem, found: Trajectory) -> bool:
    """Whether `found` stays within the bounds of `whole` wherever `light` has none."""
    for quantity in Model(found.system).quantities:
        values = quantity.value(found.steps)
        (low, high), kept = whole.bounds[quantity.name], light.bounds[quantity.name]
        if np.any((values < low) & (kept[0] < low) | (values > high) & (kept[1] > high)):
            return False
    return True


def _close(rough: Trajectory) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Grip is left whole: without it, nothing would hold the car on the road."""
    model, steps = Model(rough.system), rough.steps
    moving = {limit.on.name: limit for limit in model.moving_limits}
    for quantity in model.quantities:
        close = np.zeros(rough.mesh.size, dtype=bool)
        if (limit := moving.get(quantity.name)) is not None:
            close |= limit.of_grip | (limit.asked(steps) > (1 - _CLOSE) * limit.allowed(steps))
        for fixed in (each for each in model.limits if each.on.name == quantity.name):
            room = fixed.side.sign * (fixed.bound - quantity.value(steps))
            close |= room <= _CLOSE * fixed.size(rough.typical)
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
