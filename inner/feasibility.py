"""Races that plainly cannot be driven. IPOPT would take a minute to say so, and not say why."""

import numpy as np

from inner.mesh import Mesh
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.system import JOULES_PER_KWH, System, tightest
from jaxrace.model.vehicle import Road, lateral_force, normal_load, resistance, speed_of

_FASTEST = 1e5


def cannot_finish(system: System, mesh: Mesh) -> str | None:
    """Why the pack cannot finish even at a crawl, with no drag and no loss in its cells."""
    battery, limits, start = system.battery, system.limits, system.start
    floor = limits.voltage_floor
    soc = (np.arange(200) + 0.5) / 200 * start.soc
    volts = open_circuit_voltage(battery, soc) + np.zeros_like(soc)
    if (first := open_circuit_voltage(battery, start.soc)) <= floor:
        return f"rests at {first:.0f} V, and must stay above {floor:.0f} V"
    held = float(np.mean(volts * (volts >= floor))) * start.soc * battery.capacity
    work = np.cumsum(resistance(system.car, 0.0, mesh.road) * mesh.length * mesh.weight).max()
    needed = (work - system.car.mass * start.speed**2 / 2) / system.drive.efficiency
    if needed < tightest(held, limits.energy):
        return None
    supply = f"holds {held / JOULES_PER_KWH:.3g} kWh at {start.soc:.0%} charge"
    if limits.energy is not None and limits.energy < held:
        supply = f"may use {limits.energy / JOULES_PER_KWH:.3g} kWh"
    hilly = np.abs(mesh.road.sin_slope).max() > 0
    cause = "rolling and climbing alone need" if hilly else "rolling resistance alone needs"
    return f"{supply}, and {cause} {needed / JOULES_PER_KWH:.3g} kWh"


def fastest_start(system: System, mesh: Mesh) -> float:
    """The highest speed from which the car can still brake for the first lap's corners."""
    car, limits = system.car, system.limits
    charge = min(limits.regen_power, limits.charge_current * limits.max_voltage)
    kinetic = _FASTEST
    for k in reversed(range(mesh.lap_starts[1])):
        road, length = Road(*(float(column[k]) for column in mesh.road)), mesh.length[k]
        weight = normal_load(car, 0.0, road)
        excess = lateral_force(car, 1.0, road) / car.mu_y - (normal_load(car, 1.0, road) - weight)
        middle = kinetic = min(kinetic, weight / excess if excess > 0 else _FASTEST, _FASTEST)
        for _ in range(2):
            lateral = lateral_force(car, middle, road) / car.mu_y
            grip = car.mu_x * max(normal_load(car, middle, road) ** 2 - lateral**2, 0.0) ** 0.5
            speed = speed_of(middle)
            by_power = None if limits.brake_power is None else limits.brake_power / speed
            friction = tightest(grip, limits.brake_force, by_power)
            braking = min(grip, friction + charge / system.drive.efficiency / speed)
            gain = (braking + resistance(car, middle, road)) * length / car.mass
            middle = max(kinetic + gain / 2, 0.0)
        kinetic = max(kinetic + gain, 0.0)
    return float(speed_of(kinetic))
