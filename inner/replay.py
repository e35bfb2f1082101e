"""The check on an answer: its wheel force and current, replayed on finer steps from the start."""

from collections.abc import Iterator

import numpy as np

from inner.bridge.problem import Floats
from inner.simulate import follow, simulate
from inner.trajectory import Trajectory
from jaxrace.model.battery import BatteryState, open_circuit_voltage, stored_in_pairs
from jaxrace.model.pack import Flow
from jaxrace.model.powertrain import bus_voltage, wheel_from_bus
from jaxrace.model.system import JOULES_PER_KWH, System
from jaxrace.model.vehicle import (
    climbing_force,
    drag_force,
    grip_used,
    kinetic_after,
    rolling_force,
    speed_of,
)
from jaxrace.results.records import Check, EnergyBalance, Violation

PARTS = 4
# In percent of the limit. Force and current are constant over a step, while curvature and speed
# are not, so grip cannot be met as closely as the rest.
_TOLERANCE, _GRIP_TOLERANCE = 0.5, 2.0
_CHARGE_TOLERANCE, _TIME_TOLERANCE, _BALANCE_TOLERANCE = 0.1, 0.1, 0.1
_KELVIN_TOLERANCE = 0.1


def replay(system: System, drive: Trajectory) -> Check:
    car, mesh = system.car, drive.mesh.split(PARTS)
    force, current = np.repeat(drive.force, PARTS), np.repeat(drive.current, PARTS)
    kinetic = follow(
        system.start.speed**2 / 2, lambda k: kinetic_after(car, k, force, mesh.road, mesh.length)
    )
    # A car that stalls keeps just enough speed to show as a race that takes far too long.
    fine = simulate(system, mesh, np.append(kinetic[0], kinetic[1:].clip(min=1e-6)), current)
    flow = fine.flow(system)
    braking = (
        wheel_from_bus(system.drive, _by_step(flow.bus_energy)) - drive.force * drive.mesh.length
    )
    grip = grip_used(car, _middles(fine.kinetic), force, mesh.road) ** 0.5
    energy = _balance(system, fine, flow, braking)
    mismatches = {
        "race time": (abs(fine.race_time / drive.race_time - 1), _TIME_TOLERANCE),
        "energy balance": (abs(energy.residual) / _turnover(energy), _BALANCE_TOLERANCE),
        "grip": (_by_step(grip).max() / PARTS - 1, _GRIP_TOLERANCE),
        "charge": (max(-fine.battery.soc.min(), fine.battery.soc.max() - 1), _CHARGE_TOLERANCE),
    } | {name: (excess, _TOLERANCE) for name, excess in _excesses(system, fine, flow, braking)}
    violations = [
        Violation(limit=name, excess=100 * excess, tolerance=tolerance, unit="%")
        for name, (excess, tolerance) in mismatches.items()
    ]
    if fine.temperature is not None and system.limits.temperature is not None:
        excess = fine.temperature.max() - system.limits.temperature
        violations.append(
            Violation(limit="temperature", excess=excess, tolerance=_KELVIN_TOLERANCE, unit="K")
        )
    return Check(
        holds=all(violation.excess <= violation.tolerance for violation in violations),
        worst=max(violations, key=lambda violation: violation.excess / violation.tolerance),
        violations=tuple(violations),
        race_time_s=fine.race_time,
        peak_grip=grip.max(),
        energy_kwh=energy,
    )


def _excesses(
    system: System, fine: Trajectory, flow: Flow, braking: Floats
) -> Iterator[tuple[str, float]]:
    """By what share each limit that exists is passed."""
    limits, duration = system.limits, _by_step(fine.duration)
    power = _by_step(flow.terminal_energy) / duration
    bus = bus_voltage(system.drive, flow.end_voltage, fine.current)
    force = np.abs(fine.force).max()
    # The value, its limit, and what a limit of zero is measured against.
    ceilings = {
        "discharge current": (fine.current, limits.discharge_current, None),
        "charge current": (-fine.current, limits.charge_current, limits.discharge_current),
        "power": (power, limits.power, None),
        "regeneration power": (-power, limits.regen_power, limits.power),
        "maximum voltage": (flow.end_voltage, limits.max_voltage, None),
        "minimum voltage": (-flow.end_voltage, -limits.min_voltage, None),
        "bus voltage": (-bus, limits.min_bus_voltage and -limits.min_bus_voltage, None),
        "top speed": (speed_of(fine.kinetic), limits.top_speed, None),
        "drive force": (fine.force, limits.drive_force, None),
        "brake force": (braking / _by_step(fine.mesh.length), limits.brake_force, force),
        "brake power": (braking / duration, limits.brake_power, limits.power),
        "usable energy": (np.cumsum(flow.terminal_energy), limits.energy, None),
    }
    for name, (values, limit, size) in ceilings.items():
        if limit is not None:
            yield name, float(values.max() - limit) / abs(limit or size or 1.0)


def _balance(system: System, fine: Trajectory, flow: Flow, braking: Floats) -> EnergyBalance:
    car, battery, mesh, middle = system.car, system.battery, fine.mesh, _middles(fine.kinetic)
    source = open_circuit_voltage(battery, _middles(fine.battery.soc)) * fine.current
    at_finish = BatteryState(0.0, tuple(voltage[-1] for voltage in fine.battery.rc_voltages))
    uses = {
        "drag": drag_force(car, middle) @ mesh.length,
        "rolling": rolling_force(car, middle, mesh.road) @ mesh.length,
        "climbing": climbing_force(car, mesh.road) @ mesh.length,
        "powertrain": flow.terminal_energy.sum()
        - wheel_from_bus(system.drive, flow.bus_energy).sum(),
        "cell_heat": flow.heat.sum(),
        # Brakes cannot push: where they would have to, the balance stays open.
        "brakes": braking.clip(min=0).sum(),
        "stored": car.mass * (fine.kinetic[-1] - fine.kinetic[0])
        + stored_in_pairs(battery, at_finish),
    }
    given = source @ fine.duration
    joules = uses | {"battery": given, "residual": given - sum(uses.values())}
    return EnergyBalance(**{name: value / JOULES_PER_KWH for name, value in joules.items()})


def _turnover(energy: EnergyBalance) -> float:
    """All that changed hands. Downhill, the battery's own share can be next to nothing."""
    return sum(abs(value) for _, value in energy) / 2


def _by_step(fine: Floats) -> Floats:
    return fine.reshape(-1, PARTS).sum(axis=1)


def _middles(nodes: Floats) -> Floats:
    return (nodes[:-1] + nodes[1:]) / 2
