"""A cautious way round the track, from which the solver starts."""

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.simulate import simulate
from inner.trajectory import Trajectory, running_sum
from jaxrace.model.battery import current_for_power, open_circuit_voltage
from jaxrace.model.powertrain import bus_for_wheel
from jaxrace.model.system import System, tightest
from jaxrace.model.vehicle import GRAVITY, force_between, resistance, speed_of, step_duration

_SLOWEST, _FASTEST = 0.2, 200.0


def first_guess(system: System, mesh: Mesh) -> Trajectory:
    """Well inside the grip, under the highest speed cap that charge and heat allow."""
    slow, fast = _SLOWEST, system.limits.top_speed or _FASTEST
    for _ in range(9):
        cap = (slow * fast) ** 0.5
        slow, fast = (cap, fast) if _lasts(system, _drive(system, mesh, cap)) else (slow, cap)
    return _drive(system, mesh, slow)


def _lasts(system: System, drive: Trajectory) -> bool:
    limits = system.limits
    least = drive.battery.soc.min()
    if least < 0 or open_circuit_voltage(system.battery, least) < _last_voltage(system):
        return False
    flow = drive.flow(system)
    energy = flow.terminal_energy @ drive.mesh.weight
    hottest = -np.inf if drive.temperature is None else drive.temperature.max()
    return bool(energy <= (limits.energy or np.inf) and hottest <= (limits.temperature or np.inf))


def _last_voltage(system: System) -> float:
    """The lowest OCV that the guess runs down to, with room left for the sag under load."""
    empty, first = (open_circuit_voltage(system.battery, soc) for soc in (0.0, system.start.soc))
    return float(max(empty, (3 * system.limits.voltage_floor + first) / 4))


def _drive(system: System, mesh: Mesh, cap: float) -> Trajectory:
    battery, limits, efficiency = system.battery, system.limits, system.drive.efficiency
    source = open_circuit_voltage(battery, system.start.soc / 2)
    ohms = (
        battery.resistance + system.drive.resistance + sum(rc.resistance for rc in battery.rc) / 2
    )
    sag = _last_voltage(system) - limits.voltage_floor
    amps = min(limits.discharge_current, source / (2 * ohms), sag / ohms)
    power = 0.9 * min(limits.power, (source - ohms * amps) * amps)
    regen = 0.9 * min(limits.regen_power, source * limits.charge_current)
    kinetic = _speeds(system, mesh, cap, power * efficiency, regen / efficiency)
    force = force_between(system.car, kinetic[:-1], kinetic[1:], mesh.road, mesh.length)
    wheel = force * mesh.length / step_duration(kinetic[:-1], kinetic[1:], mesh.length)
    bus = np.clip(bus_for_wheel(system.drive, wheel), -regen, power)
    return simulate(system, mesh, kinetic, current_for_power(source, ohms, bus))


def _speeds(system: System, mesh: Mesh, cap: float, power: float, regen: float) -> Floats:
    """v²/2 under the corners' limits, by a pass forward and one backward."""
    car, road, limits = system.car, mesh.road, system.limits
    corner = 0.8 * car.mu_y * GRAVITY * road.cos_slope / (2 * road.curvature + 1e-12)
    on_steps = np.minimum(corner, cap**2 / 2)
    ceiling = np.minimum(np.append(on_steps, on_steps[-1]), np.append(on_steps[0], on_steps))
    ceiling[0] = start = system.start.speed**2 / 2
    grip, kinetic = 0.55 * car.mu_x * car.mass * GRAVITY, np.minimum(ceiling, 200.0)
    for _ in range(4):
        middle = (kinetic[:-1] + kinetic[1:]) / 2
        speed, drag = speed_of(middle) + _SLOWEST, resistance(car, middle, road)
        push = np.minimum(tightest(grip, limits.drive_force), power / speed) - drag
        friction = np.full_like(speed, tightest(grip, limits.brake_force))
        if limits.brake_power is not None:
            friction = np.minimum(friction, limits.brake_power / speed)
        pull = np.minimum(grip, friction + regen / speed) + drag
        gains = running_sum(0.0, np.maximum(push, 0.0) * mesh.length / car.mass)
        losses = running_sum(0.0, np.maximum(pull, 0.0) * mesh.length / car.mass)
        forward = gains + np.minimum.accumulate(ceiling - gains)
        both = np.minimum.accumulate((forward + losses)[::-1])[::-1] - losses
        # A rolling start cannot drop to the cap at once.
        latest = np.maximum(np.maximum(both, start - losses), _SLOWEST**2 / 2)
        kinetic = np.sqrt(kinetic * latest)
    latest[0] = start
    return latest
