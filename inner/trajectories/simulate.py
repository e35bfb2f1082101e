"""States from controls, by their declared laws, over all the steps of a mesh at once."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model, State
from jaxrace.model.system import System

_SETTLED, _NUDGE = 1e-7, 1e-5
# A car that stalls keeps just enough speed to show as a race that takes far too long.
_ABOVE_LOW = 1e-6


def simulate(
    system: System,
    mesh: Mesh,
    controls: dict[str, Floats],
    *,
    given: Mapping[str, Floats] | None = None,
    near: Mapping[str, Floats] | None = None,
    sweeps: int = 30,
) -> Trajectory:
    """The race under these controls. States not `given` are iterated from `near`, or their start.

    A sweep moves each state in turn by one Newton step on its whole path. That is exact at once
    for a law that is linear in its own state and reads only earlier ones, as most do.
    """
    model, given = Model(system), given or {}
    states = {name: np.full(mesh.size + 1, float(start)) for name, start in model.start.items()}
    found = Trajectory(system, mesh, states | dict(near or {}) | dict(given), controls)
    for _ in range(sweeps):
        settled = True
        for state in (state for state in model.states if state.name not in given):
            old, new = found.states[state.name], _followed(found, state)
            settled &= bool(np.abs(new - old).max() <= _SETTLED * np.ptp(new))
            found = replace(found, states=found.states | {state.name: new})
        if settled:
            break
    return found


def _followed(found: Trajectory, state: State) -> Floats:
    steps, path = found.steps, found.states[state.name][:-1]
    nudge, ends = _NUDGE * (np.abs(path).max() or 1.0), state.law(steps)
    nudged = state.law(replace(steps, before=steps.before | {state.name: path + nudge}))
    # Rounded, or noise in a slope of one would compound over thousands of steps.
    kept = np.round((nudged - ends) / nudge, 9) + np.zeros_like(path)
    new = _follow_linear(state.start, kept, ends - kept * path)
    new[1:] = new[1:].clip(min=state.low + _ABOVE_LOW)
    return new


def _follow_linear(start: float, kept: Floats, added: Floats) -> Floats:
    """x[0] = start and x[k + 1] = kept[k]·x[k] + added[k], by doubling in place of a loop."""
    kept, x = np.concatenate([[0.0], kept]), np.concatenate([[start], added])
    span = 1
    while span < len(x):
        x[span:] += kept[span:] * x[:-span]
        kept[span:] *= kept[:-span].copy()
        span *= 2
    return x
