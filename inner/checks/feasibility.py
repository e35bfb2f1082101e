"""Races that plainly cannot be driven. IPOPT would take a minute to say so, and not say why.

Each test errs on the car's side, so what it refuses is impossible.
"""

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.motor import after_losses, before_losses
from jaxrace.model.parts import Model
from jaxrace.model.parts.pack import voltage_floor
from jaxrace.model.system import JOULES_PER_KWH, System
from jaxrace.model.tyre import force_left, grip_asked
from jaxrace.model.vehicle import Road, axles_of, drag_force, kinetic_of, resistance, speed_of

_CRAWLS = np.geomspace(1e-3, 200, 400)
# Braking forces that are tried, as shares of the most that the tyres could give. A little
# drive is among them, since the load that it moves can hold a loose rear axle in a corner.
_BRAKING = np.linspace(-0.125, 1, 73)


def cannot_finish(system: System, mesh: Mesh) -> str | None:
    """Why the pack cannot finish even at its most frugal speed, with no loss in its cells."""
    car, battery, start, bounds = system.car, system.battery, system.start, Model(system).bounds()
    floor, reserve = voltage_floor(bounds), bounds["soc"][0]
    if (first := open_circuit_voltage(battery, start.soc)) <= floor:
        return f"rests at {first:.0f} V, and must stay above {floor:.0f} V"
    soc = reserve + (np.arange(200) + 0.5) / 200 * (start.soc - reserve)
    volts = open_circuit_voltage(battery, soc) + np.zeros_like(soc)
    held = float(np.mean(volts * (volts >= floor))) * (start.soc - reserve) * battery.capacity
    charged = sum(pit.power * pit.seconds for pit in system.limits.pits if pit is not None)
    efficiency, auxiliary = system.powertrain.efficiency, system.powertrain.auxiliary
    # Going slowly saves drag, but keeps the auxiliaries running for longer.
    on_the_way = (drag_force(car, kinetic_of(_CRAWLS)) + efficiency * auxiliary / _CRAWLS).min()
    work = np.cumsum(
        (resistance(car, 0.0, 0.0, mesh.road) + on_the_way) * mesh.length * mesh.weight
    )
    needed = before_losses(efficiency, work.max() - car.inertia * kinetic_of(start.speed))
    allowed = bounds["energy"][1] if "energy" in bounds else np.inf
    if needed < min(held, allowed) + charged:
        return None
    supply = f"holds {held / JOULES_PER_KWH:.3g} kWh at {start.soc:.0%} charge"
    supply += f" above its reserve of {reserve:.0%}" if reserve else ""
    if allowed < held:
        supply = f"may use {allowed / JOULES_PER_KWH:.3g} kWh"
    others = ["climbing"] * bool(mesh.road.sin_slope.any()) + ["the auxiliaries"] * bool(auxiliary)
    cause = "rolling resistance alone needs"
    if others:
        cause = " and ".join(["rolling", *others]) + " alone need"
    return f"{supply}, and {cause} {needed / JOULES_PER_KWH:.3g} kWh"


def start_too_fast(system: System, mesh: Mesh) -> str | None:
    """Why the car cannot start at its speed, if so."""
    speed, model = system.start.speed, Model(system)
    for limit in model.limits:
        if limit.on.name == "kinetic" and kinetic_of(speed) > limit.bound:
            most = speed_of(limit.bound)
            return (
                f"passes its {limit.label} at start_speed_mps = {speed:g}; the most is {most:.1f}"
            )
    if speed == 0 or _can_brake(system, model, mesh, np.array([speed]))[0]:
        return None
    slower = np.linspace(0, speed, 400)
    return (
        f"cannot brake for the first corner from start_speed_mps = {speed:g}; "
        f"the most is about {slower[_can_brake(system, model, mesh, slower)].max():.1f}"
    )


def _can_brake(system: System, model: Model, mesh: Mesh, speeds: Floats) -> np.ndarray:
    """From which start speeds the hardest braking keeps the car on the road through a lap."""
    car, bounds = system.car, model.bounds()
    kinetic, on_road = kinetic_of(speeds)[:, None], np.ones(len(speeds), dtype=bool)
    for k in range(mesh.lap_starts[1]):
        road, length = Road(*(float(column[k]) for column in mesh.road)), mesh.length[k]
        most = car.mu_x * 1.5 * sum(axle.load for axle in axles_of(car, kinetic, 0.0, road))
        force = -np.minimum(most, _most_braking(system, bounds, speed_of(kinetic / 2))) * _BRAKING
        slowing = (resistance(car, kinetic, force, road) - force) * length / car.inertia
        middle = np.maximum(kinetic - slowing / 2, 0.0)
        room, corners = np.zeros_like(force), np.ones(force.shape, dtype=bool)
        for axle in axles_of(car, middle, force, road):
            room += force_left(car.usable, axle.grip, axle.side_force, -1.0)
            corners &= grip_asked(car.usable, 0.0, axle.side_force) < 1.02 * axle.grip**2
        # The next force up from the hardest that the tyres can give.
        possible = corners & (room >= -np.append(force[:, :1], force[:, :-1], axis=1))
        on_road &= possible.any(axis=1)
        kinetic = np.maximum(
            kinetic - np.where(possible, slowing, -np.inf).max(axis=1)[:, None], 0.0
        )
        kinetic[~on_road] = 0.0
        if not kinetic.any():
            break
    return on_road


def _most_braking(system: System, bounds: dict[str, tuple[float, float]], speed: Floats) -> Floats:
    """The most braking force of friction brakes and drives together, ignoring the tyres' grip."""
    powertrain, free = system.powertrain, (-np.inf, np.inf)
    friction = np.minimum(bounds.get("brake", free)[1], bounds.get("brake_power", free)[1] / speed)
    if not powertrain.regenerates:
        return np.asarray(friction)
    # Motors and slipping tyres brake by their losses too, which no limit on the pack bounds.
    if system.car.tyre is not None or any(drive.motor for drive in powertrain.drives):
        return np.full_like(speed, np.inf)
    amps = bounds["current"][0]
    bus = max(bounds["power"][0], amps * bounds["voltage"][1]) - powertrain.resistance * amps**2
    return np.asarray(
        friction - after_losses(powertrain.efficiency, bus - powertrain.auxiliary) / speed
    )
