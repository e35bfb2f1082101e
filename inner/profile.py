"""A trajectory in the user's units."""

import numpy as np

from inner.bridge.problem import Floats
from inner.trajectory import Trajectory, running_sum
from jaxrace.model.powertrain import wheel_from_bus
from jaxrace.model.system import System
from jaxrace.model.vehicle import grip_used
from jaxrace.results.profile import Profile


def profile_of(system: System, drive: Trajectory) -> Profile:
    def at_nodes(on_steps: Floats) -> Floats:
        return np.append(on_steps, on_steps[-1])

    mesh, middle = drive.mesh, (drive.kinetic[:-1] + drive.kinetic[1:]) / 2
    flow = drive.flow(system)
    motor = wheel_from_bus(system.drive, flow.bus_energy) / mesh.length
    return Profile(
        s_m=mesh.s,
        lap=at_nodes((mesh.lap + 1).astype(float)),
        time_s=running_sum(0.0, drive.duration),
        speed_mps=np.sqrt(2 * drive.kinetic),
        soc=drive.battery.soc,
        current_a=at_nodes(drive.current),
        voltage_v=at_nodes(flow.mean_voltage),
        power_kw=at_nodes(flow.mean_voltage * drive.current / 1000),
        wheel_force_n=at_nodes(drive.force),
        brake_force_n=at_nodes((motor - drive.force).clip(min=0)),
        grip_used=at_nodes(grip_used(system.car, middle, drive.force, mesh.road) ** 0.5),
        temperature_c=drive.temperature,
    )
