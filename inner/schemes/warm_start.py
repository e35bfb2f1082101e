"""Representative laps unrolled into the full race, as a primal and dual warm start."""

import numpy as np

from inner.bridge.problem import Floats, Point
from inner.mesh import Mesh
from inner.schemes.declared import step_row
from inner.schemes.solution import Solution
from inner.trajectories.simulate import simulate
from jaxrace.model.parts import Model
from jaxrace.model.parts.declarations import Memory
from jaxrace.model.system import System


def repeats_exactly(system: System, mesh: Mesh) -> bool:
    """Whether one lap is like the next, which is when a warm start pays.

    Where voltage or temperature drifts, some limits switch on or off along the race, and a start
    that expects the old ones takes IPOPT more iterations than a cold one. So does a start from
    another pack or another mesh.
    """
    battery = system.battery
    steady = battery.curve is None and battery.has_constant_resistance
    warms = system.cooling or any(
        each.motor and each.motor.winding for each in system.powertrain.drives
    )
    return steady and not (warms or system.limits.current_by_soc or system.added.parts or mesh.plan)


def unrolled(rough: Solution, mesh: Mesh) -> Point | None:
    """A warm start on `mesh`, if `rough` solves its representative laps and all laps are alike."""
    short, optimum = rough.trajectory, rough.optimum
    if short is None or optimum is None or not repeats_exactly(short.system, mesh):
        return None
    if short.mesh.later is not mesh.later or mesh.repeated or not short.mesh.repeated:
        return None
    source, lap, states = short.mesh, len(mesh.later) - 1, Model(short.system).states
    nodes = np.arange(mesh.size + 1)
    for seam, times in source.repeated:
        nodes -= lap * np.clip((nodes - seam) // lap, 0, times - 1)
    steps = nodes[:-1]
    accumulating = {state.name for state in states if state.memory is Memory.ACCUMULATES}
    defects = {step_row(name) for name in accumulating}

    def carried(name: str, multiplier: Floats) -> Floats:
        # What adds up over the race meets its bounds at the finish, not lap after lap.
        if name in accumulating:
            return np.append(np.zeros(mesh.size), multiplier[1:].sum())
        if name in defects:
            return multiplier[steps]
        if len(multiplier) > source.size:
            return np.append(0.0, multiplier[steps + 1] / source.weight[steps])
        return multiplier[steps] / source.weight[steps]

    solved = short.controls | optimum.point.values
    controls = {name: solved[name][steps] for name in short.controls}
    given = {"kinetic": short.states["kinetic"][nodes]}
    full = simulate(short.system, mesh, controls, given=given, sweeps=1)
    multipliers = {name: carried(name, each) for name, each in optimum.point.multipliers.items()}
    return Point(optimum.transcription.point_of(full).values, multipliers)
