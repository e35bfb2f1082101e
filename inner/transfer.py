"""A solution carried over to another mesh or another pack, as a primal and dual warm start."""

import numpy as np

from inner.bridge.problem import Floats, Point
from inner.mesh import Mesh
from inner.schemes import balanced
from inner.simulate import simulate
from inner.trajectory import Trajectory
from jaxrace.model.battery import current_for_power, terminal_voltage
from jaxrace.model.system import System

# States that add up over the race: their bounds bind at single nodes, not lap after lap.
_ACCUMULATING = ("soc", "temperature", "energy")


def transfer(old: System, drive: Trajectory, point: Point, system: System, mesh: Mesh) -> Point:
    """`point` and `drive` are a solution of the balanced scheme for `old`."""
    source = drive.mesh
    middles = _place_in(source, mesh, (mesh.s[:-1] + mesh.s[1:]) / 2)
    steps = np.clip(np.searchsorted(source.s, middles) - 1, 0, source.size - 1)
    kinetic = np.interp(_place_in(source, mesh, mesh.s), source.s, drive.kinetic)
    # The same wheel forces for each kilogram, at whatever voltage this pack has there.
    volts = drive.flow(old).mean_voltage
    power = (volts * drive.current)[steps] * system.car.mass / old.car.mass
    charging = drive.current[steps] * system.battery.capacity / old.battery.capacity
    least, most = balanced.bounds(system)["current"]
    moved = simulate(system, mesh, kinetic, drive.current[steps])
    for _ in range(2):
        emf = np.maximum(terminal_voltage(system.battery, moved.battery_before, 0.0), 1e-3)
        ohms = system.battery.resistance
        drawn = np.minimum(power, min(system.limits.power, 0.24 * float(emf.min()) ** 2 / ohms))
        current = np.where(power > 0, current_for_power(emf, ohms, drawn), charging)
        moved = simulate(system, mesh, kinetic, np.clip(current, least, most))
        moved.battery.soc.clip(0, 1, out=moved.battery.soc)
    weight = mesh.weight / source.weight[steps]
    share = weight * mesh.length / source.length[steps]

    def carried(name: str, multiplier: Floats) -> Floats:
        if name in _ACCUMULATING:
            return np.append(np.zeros(mesh.size), multiplier[1:].sum())
        if len(multiplier) > source.size:
            return np.append(0.0, multiplier[steps + 1] * share)
        if name.endswith("_step"):
            return multiplier[steps] * (weight if name.startswith("rc") else 1.0)
        return multiplier[steps] * share

    multipliers = {name: carried(name, values) for name, values in point.multipliers.items()}
    return Point(balanced.point_of(system, moved).values, multipliers)


def _place_in(source: Mesh, target: Mesh, s: Floats) -> Floats:
    """The distances in `source` that stand for these in `target`."""
    if source.laps == target.laps:
        return s
    seam, lap = source.s[source.seam], source.track.length_m
    return s - lap * np.clip((s - seam) // lap, 0, source.repeats - 1)
