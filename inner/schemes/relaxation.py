"""From the convex form's relaxed answer back to a physical race, and how far apart they are."""

from typing import Any, NamedTuple

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.schemes.coupling import settled
from inner.trajectories.simulate import simulate
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.battery import current_for_power
from jaxrace.model.motor import before_losses
from jaxrace.model.parts import Model
from jaxrace.model.system import System
from jaxrace.model.vehicle import force_between, kinetic_of, speed_of, step_duration
from jaxrace.results.records import Relaxation

# Below this share of the greatest flow, a ratio of two flows says nothing.
_TOO_LITTLE = 0.05


class Relaxed(NamedTuple):
    """v²/2 and speed at the nodes; seconds and joules for each metre on the steps."""

    kinetic: Any
    speed: Any
    lethargy: Any
    wheel: Any
    open_circuit: Any
    terminal: Any


def current_range(system: System) -> tuple[float, float]:
    """The lowest and highest current. At a constant OCV, the limits on voltage bound it too."""
    battery, bounds = system.battery, Model(system).bounds()
    ranges = [bounds["current"]]
    for name, outside in (("voltage", 0.0), ("bus_voltage", system.powertrain.resistance)):
        low, high = bounds.get(name, (-np.inf, np.inf))
        ohms = battery.resistance + outside
        ranges.append(((battery.voltage - high) / ohms, (battery.voltage - low) / ohms))
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def recover(system: System, mesh: Mesh, found: Relaxed) -> Trajectory:
    """The physical race at the relaxed speeds: the least current, and all possible regeneration."""
    battery, kinetic = system.battery, found.kinetic.clip(min=0)
    kinetic[0] = kinetic_of(system.start.speed)
    duration = step_duration(kinetic[:-1], kinetic[1:], mesh.length)
    force = force_between(system.car, kinetic[:-1], kinetic[1:], mesh.road, mesh.length)

    def drawing(current: Floats) -> Trajectory:
        controls = {"current": current, "drive": force, "brake": np.zeros(mesh.size)}
        return simulate(system, mesh, controls, given={"kinetic": kinetic})

    volts, ohms = battery.voltage, battery.resistance + system.powertrain.resistance
    bus = before_losses(system.powertrain.efficiency, force * mesh.length / duration)
    current = current_for_power(volts, ohms, bus.clip(max=volts**2 / (4.0001 * ohms)))
    strongest = current_for_power(volts, battery.resistance, -(system.limits.regen_power or 0.0))
    current = current.clip(min=max(current_range(system)[0], strongest))
    # What a full pack cannot take goes to the brakes.
    overflow = np.maximum.accumulate(drawing(current).states["soc"].clip(1))
    return settled(
        drawing(current + np.diff(overflow) * battery.capacity / (mesh.weight * duration))
    )


def tightness(system: System, mesh: Mesh, found: Relaxed) -> Relaxation:
    battery, metres = system.battery, mesh.weight * mesh.length
    current = found.open_circuit / (battery.voltage * found.lethargy)
    loss = found.open_circuit - found.terminal
    per_ohm = current**2 * found.lethargy
    bus = found.terminal - system.powertrain.resistance * per_ohm
    driving = found.wheel > 0
    flowing = np.abs(current) > _TOO_LITTLE * np.abs(current).max()
    loaded = driving & (found.terminal > _TOO_LITTLE * found.terminal.max())

    def slack(needed: Floats, given: Floats, where: Any = True) -> float:
        total = float((metres * where) @ given)
        return 1 - float((metres * where) @ needed) / total if total else 0.0

    def ratio(top: Floats, bottom: Floats, where: Any) -> tuple[float | None, ...]:
        return tuple(
            a / b if known else None for a, b, known in zip(top, bottom, where, strict=True)
        )

    return Relaxation(
        gaps={
            "lethargy": slack(2 / (found.speed[:-1] + found.speed[1:]), found.lethargy),
            "kinetic_energy": slack(found.speed[1:], speed_of(found.kinetic[1:].clip(min=0))),
            "battery_loss": slack(battery.resistance * per_ohm, loss, driving),
            "coupling": slack(
                before_losses(system.powertrain.efficiency, found.wheel), bus, driving
            ),
        },
        resistance_ohm=battery.resistance,
        equivalent_resistance_ohm=ratio(loss, per_ohm, flowing),
        equivalent_efficiency=ratio(found.wheel, bus, loaded),
        battery_power_kw=tuple(found.terminal / found.lethargy / 1000),
        wheel_power_kw=tuple(found.wheel / found.lethargy / 1000),
    )
