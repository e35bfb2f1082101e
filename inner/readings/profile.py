"""A trajectory in the user's units."""

import numpy as np

from inner.bridge.problem import Floats
from inner.readings.states import shown_states
from inner.trajectories.trajectory import Trajectory, running_sum
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Model
from jaxrace.model.parts.brakes import brake_force
from jaxrace.model.parts.chassis import grip_used
from jaxrace.results.profile import Profile


def profile_of(found: Trajectory) -> Profile:
    mesh, steps = found.mesh, found.steps

    def at_nodes(on_steps: Array) -> Floats:
        values = on_steps + np.zeros(mesh.size)
        return np.append(values, values[-1])

    declared = {name: at_nodes(law(steps)) for name, law in Model(found.system).columns.items()}
    states = {summary.column: values for summary, values in shown_states(found)}
    return Profile.from_columns(
        s_m=mesh.s,
        lap=at_nodes(mesh.lap + 1),
        time_s=running_sum(0.0, found.duration * mesh.on_the_clock),
        speed_mps=np.sqrt(2 * found.states["kinetic"]),
        current_a=at_nodes(steps.current),
        voltage_v=at_nodes(steps.voltage),
        power_kw=at_nodes(steps.power / 1000),
        wheel_force_n=at_nodes(steps.force),
        brake_force_n=at_nodes(brake_force(steps)),
        grip_used=at_nodes(grip_used(steps)),
        **declared | states,
    )
