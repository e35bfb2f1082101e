"""Where a driver who lifts before braking comes off the throttle."""

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from jaxrace.model.vehicle import Car, resistance


def lift_line(car: Car, mesh: Mesh, ceiling: Floats, distance: float) -> Floats:
    """At each node, the highest v²/2 from which the car can coast for `distance` under `ceiling`.

    Coasting back over a step is taken as linear in v²/2. Runs of such steps combine into one map
    of the same kind, so each node's run is put together from runs of 1, 2, 4... steps.
    """
    at_rest, at_speed = (
        np.maximum(resistance(car, kinetic, 0.0, mesh.road), 0.0) / car.inertia
        for kinetic in (0.0, ceiling[:-1])
    )
    by_speed = (at_speed - at_rest) / np.maximum(ceiling[:-1], 1e-9)
    # The run ends part of the way along a step, or else at the finish.
    nodes, ends = np.arange(mesh.size + 1), np.minimum(mesh.s + distance, mesh.s[-1])
    reached = np.searchsorted(mesh.s, ends, side="right") - 1
    last, rest = np.minimum(reached, mesh.size - 1), ends - mesh.s[reached]
    line = np.interp(ends, mesh.s, ceiling)
    line = np.minimum(line + (at_rest[last] + by_speed[last] * line) * rest, ceiling[reached])
    # Back over `span` steps to a node, v²/2 becomes min(most, factor * v²/2 + added).
    most, factor, added = ceiling[:-1], 1 + by_speed * mesh.length, at_rest * mesh.length
    steps, span = reached - nodes, 1
    while span <= steps.max():
        (now,) = np.nonzero(steps & span)
        start = reached[now] = reached[now] - span
        line[now] = np.minimum(most[start], factor[start] * line[now] + added[start])
        near, far = slice(None, -span), slice(span, None)
        most = np.minimum(most[near], factor[near] * most[far] + added[near])
        factor, added = factor[near] * factor[far], factor[near] * added[far] + added[near]
        span *= 2
    return line
