"""States from controls, over all the steps of a mesh at once."""

from collections.abc import Callable

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.trajectory import Trajectory, follow_linear, running_sum
from jaxrace.model.battery import BatteryState, advance, heat_over_step, rate
from jaxrace.model.integrate import Array
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after
from jaxrace.model.vehicle import force_between, step_duration


def simulate(system: System, mesh: Mesh, kinetic: Floats, current: Floats) -> Trajectory:
    """The battery's states when the car follows `kinetic` and draws `current`."""
    battery, weight = system.battery, mesh.weight
    duration = step_duration(kinetic[:-1], kinetic[1:], mesh.length)

    def pair_after(pair: int) -> Callable[[float], Floats]:
        def after(voltage: float) -> Floats:
            state = BatteryState(0.0, (voltage,) * len(battery.rc))
            return advance(battery, state, current, duration)[0].rc_voltages[pair]

        return after

    rested = BatteryState(0.0, (0.0,) * len(battery.rc))
    states = BatteryState(
        running_sum(system.start.soc, weight * rate(battery, rested, current).soc * duration),
        tuple(follow(0.0, pair_after(pair)) for pair in range(len(battery.rc))),
    )
    force = force_between(system.car, kinetic[:-1], kinetic[1:], mesh.road, mesh.length)
    cold = Trajectory(mesh, kinetic, states, force, current, duration)
    if (cooling := system.cooling) is None:
        return cold
    heat = heat_over_step(battery, cold.battery_before, current, duration) / duration
    temperature = follow(
        system.start.temperature,
        lambda before: temperature_after(cooling, before, heat, weight * duration),
    )
    return Trajectory(mesh, kinetic, states, force, current, duration, temperature)


def follow(start: Array, after: Callable[[float], Floats]) -> Floats:
    """A state at every node, where `after(x)` is each step's end from x, and is linear in x."""
    added = after(0.0)
    return follow_linear(start, np.asarray(after(1.0) - added), added)
