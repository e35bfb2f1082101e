"""Representative laps unrolled into the full race, as a primal and dual warm start."""

import numpy as np

from inner.bridge.problem import Floats, Point
from inner.mesh import Mesh
from inner.schemes import balanced
from inner.simulate import simulate
from inner.solution import Solution
from jaxrace.model.system import System

# States that add up over the race: their bounds bind at the finish, not lap after lap.
_ACCUMULATING = ("soc", "energy")


def repeats_exactly(system: System) -> bool:
    """Whether one lap is like the next, which is when a warm start pays.

    Where voltage or temperature drifts, some limits switch on or off along the race, and a start
    that expects the old ones takes IPOPT more iterations than a cold one. So does a start from
    another pack or another mesh.
    """
    return system.battery.curve is None and system.cooling is None


def transfer(rough: Solution, mesh: Mesh) -> Point | None:
    """None where `rough` found no answer."""
    system, drive, point = rough.system, rough.drive, rough.point
    if drive is None or point is None:
        return None
    source, lap = drive.mesh, len(mesh.later) - 1
    nodes = np.arange(mesh.size + 1)
    nodes -= lap * np.clip((nodes - source.seam) // lap, 0, source.repeats - 1)
    steps = nodes[:-1]

    def carried(name: str, multiplier: Floats) -> Floats:
        if name in _ACCUMULATING:
            return np.append(np.zeros(mesh.size), multiplier[1:].sum())
        if name.endswith("_step"):
            return multiplier[steps]
        if len(multiplier) > source.size:
            return np.append(0.0, multiplier[steps + 1] / source.weight[steps])
        return multiplier[steps] / source.weight[steps]

    unrolled = simulate(system, mesh, drive.kinetic[nodes], drive.current[steps])
    multipliers = {name: carried(name, values) for name, values in point.multipliers.items()}
    return Point(balanced.point_of(system, unrolled).values, multipliers)
