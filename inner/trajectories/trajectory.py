"""A way of driving a race, whichever scheme found it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.parts.declarations import Typical
from jaxrace.model.step import Step
from jaxrace.model.system import JOULES_PER_KWH, System


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`states` at the mesh's nodes and `controls` on its steps, under their declared names.

    `timed` gives the steps' durations, where a scheme has a way of its own to find them.
    """

    system: System
    mesh: Mesh
    states: dict[str, Floats]
    controls: dict[str, Floats]
    timed: Floats | None = None

    @cached_property
    def steps(self) -> Step:
        """All the steps as one `Step`, whose values are arrays."""
        before = {name: values[:-1] for name, values in self.states.items()}
        after = {name: values[1:] for name, values in self.states.items()}
        mesh = self.mesh
        return Step(
            self.system,
            mesh.road,
            mesh.length,
            before,
            self.controls,
            after,
            mesh.weight,
            mesh.stop_s,
        )

    @property
    def duration(self) -> Floats:
        return np.asarray(self.steps.duration) if self.timed is None else self.timed

    @property
    def lap_times(self) -> Floats:
        return np.add.reduceat(self.duration * self.mesh.on_the_clock, self.mesh.lap_starts[:-1])

    @property
    def race_time(self) -> float:
        return float((self.duration * self.mesh.timed) @ self.mesh.weight)

    @property
    def energies_kwh(self) -> tuple[float, float]:
        """The energy used and the energy recovered at the terminals, while the car drives."""
        joules = self.steps.unless_stopped(self.steps.power * self.duration) * self.mesh.weight
        used, back = joules.clip(min=0).sum(), np.abs(joules.clip(max=0).sum())
        return float(used / JOULES_PER_KWH), float(back / JOULES_PER_KWH)

    @cached_property
    def typical(self) -> Typical:
        amps = np.sqrt(np.mean(self.controls["current"] ** 2))
        driven = self.steps.unless_stopped(self.duration)
        return Typical(
            current=float(amps + self.system.limits.discharge_current / 1000),
            voltage=float(open_circuit_voltage(self.system.battery, 0.5)),
            duration=float(driven.mean()),
            length=float(self.mesh.length.mean()),
            speed=float(self.mesh.length.sum() / driven.sum()),
            kinetic=float(self.states["kinetic"].mean()),
        )


def running_sum(start: float, changes: Floats) -> Floats:
    return start + np.concatenate([[0.0], np.cumsum(changes)])
