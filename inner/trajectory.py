"""A way of driving a race, whichever scheme found it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from jaxrace.model.battery import BatteryState
from jaxrace.model.pack import Flow, flow_over_step
from jaxrace.model.system import System


@dataclass(frozen=True, eq=False)
class Trajectory:
    """States at the mesh's nodes; wheel force, current and duration on its steps."""

    mesh: Mesh
    kinetic: Floats
    battery: BatteryState
    force: Floats
    current: Floats
    duration: Floats
    temperature: Floats | None = None

    @cached_property
    def lap_times(self) -> Floats:
        return np.add.reduceat(self.duration, self.mesh.lap_starts[:-1])

    @property
    def race_time(self) -> float:
        return float(self.duration @ self.mesh.weight)

    @property
    def battery_before(self) -> BatteryState:
        """At the start of each step."""
        return BatteryState(self.battery.soc[:-1], tuple(v[:-1] for v in self.battery.rc_voltages))

    def flow(self, system: System) -> Flow:
        before = self.battery_before
        return flow_over_step(system, before, self.current, self.duration, self.mesh.weight)


def running_sum(start: float, changes: Floats) -> Floats:
    return start + np.concatenate([[0.0], np.cumsum(changes)])


def follow_linear(start: float, kept: Floats, added: Floats) -> Floats:
    """x[0] = start and x[k + 1] = kept[k]·x[k] + added[k], by doubling in place of a loop."""
    kept, x = np.concatenate([[0.0], kept]), np.concatenate([[start], added])
    span = 1
    while span < len(x):
        x[span:] += kept[span:] * x[:-span]
        kept[span:] *= kept[:-span].copy()
        span *= 2
    return x
