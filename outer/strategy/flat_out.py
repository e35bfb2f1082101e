"""The race of a driver who saves nothing, and how much of each budget it takes.

A budget is a limit that an ideal driver would lift for, long before meeting it: the stored and the
usable energy, the temperature, and the lowest voltages, which stand for a reserve of charge. They
are all lifted here, and measured instead.
"""

import math
from typing import NamedTuple

import numpy as np

from inner.solver import RaceSolver
from inner.trajectories.trajectory import Trajectory
from jaxrace.case import Design
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.curve import Curve
from jaxrace.model.system import JOULES_PER_KWH, System

_FAR, _NO_LIMIT_K = 100.0, 1000.0
_LEVELS_OFF = 0.01  # of a full charge, past empty


class Caps(NamedTuple):
    """Infinite where the car keeps its own limit."""

    power_kw: float = math.inf
    speed_mps: float = math.inf


class Run(NamedTuple):
    """`loads` are the shares of the budgets that are taken, and `peaks` the most that the car
    reaches of what the caps limit. `kwh` is the energy that counts.
    """

    time_s: float
    kwh: float
    loads: dict[str, float]
    peaks: Caps
    lap_energy_kwh: list[float]

    @property
    def load(self) -> float:
        return max(self.loads.values())


class FlatOutSolver(RaceSolver):
    def under(self, caps: Caps, design: Design, *, every_lap: bool) -> Run | None:
        """None if the solve fails."""
        system = self.system(design)
        mesh = self.mesh if every_lap else self.short_mesh or self.mesh
        doing = "confirming the caps" if every_lap else "choosing the caps"
        found = self.run(_lifted(_capped(system, caps)), mesh, doing).trajectory
        if found is None:
            return None
        (used, recovered), steps = found.energies_kwh, found.steps
        joules = steps.unless_stopped(steps.power * found.duration)
        # Boosts may draw more, which no cap touches.
        watts = np.clip(steps.power.max(), 1.0, found.system.limits.power)
        return Run(
            time_s=found.race_time,
            kwh=used - recovered * (system.pace.regen_credit if system.pace else 1.0),
            loads=_loads(found, system),
            peaks=Caps(watts / 1000, math.sqrt(2 * found.states["kinetic"].max())),
            lap_energy_kwh=list(np.add.reduceat(joules / JOULES_PER_KWH, mesh.lap_starts[:-1])),
        )


def _capped(system: System, caps: Caps) -> System:
    limits = system.limits
    speed = min(caps.speed_mps, limits.top_speed or math.inf)
    power = min(1000 * caps.power_kw, limits.power)
    return system._replace(
        limits=limits._replace(power=power, top_speed=speed if speed < math.inf else None)
    )


def _lifted(system: System) -> System:
    """Limits move and do not go, so that the compiled problem still serves."""
    limits, battery = system.limits, system.battery
    return system._replace(
        limits=limits._replace(
            reserve=-_FAR,
            energy=limits.energy and _FAR * limits.energy,
            temperature=None if limits.temperature is None else limits.temperature + _NO_LIMIT_K,
            min_voltage=limits.min_voltage / 2,
            min_bus_voltage=limits.min_bus_voltage and limits.min_bus_voltage / _FAR,
        ),
        battery=battery._replace(curve=battery.curve and _past_empty(battery.curve)),
        pace=system.pace and system.pace._replace(price=0.0),
    )


def _past_empty(curve: Curve) -> Curve:
    """The same curve, which levels off smoothly before its first knot. Its cubic would plunge."""
    first, (value, slope), width = curve.knots[0], curve.coefficients[0, :2], _LEVELS_OFF
    level = value - slope * width / 2
    knots = np.append([first - 2 * width, first - width], curve.knots)
    pieces = np.vstack([[level, 0, 0, 0], [level, 0, slope / width / 2, 0], curve.coefficients])
    # Pieces that only pad the curve make room, which keeps its shape.
    kept = len(knots) - min(2, int(np.count_nonzero(curve.knots > 1)))
    return Curve(knots[:kept], pieces[:kept])


def _loads(found: Trajectory, system: System) -> dict[str, float]:
    """Against the limits of `system`."""
    limits, start, steps = system.limits, system.start, found.steps
    # A lap that stands for many magnifies its swings.
    real = found.mesh.weight == 1
    states = {name: values[1:][real] for name, values in found.states.items()}
    loads = {"stored energy": (start.soc - states["soc"].min()) / (start.soc - limits.reserve)}
    if limits.energy is not None:
        loads["usable energy"] = states["energy"].max() / limits.energy
    if limits.temperature is not None and start.temperature is not None and system.cooling:
        # Cells that start hot and only cool take nothing of this budget.
        coldest = min(start.temperature, system.cooling.coolant, limits.temperature - 1)
        warming = np.diff(found.states["temperature"])[real] > 0
        peak = states["temperature"].max(where=warming, initial=coldest)
        loads["cell temperature"] = (peak - coldest) / (limits.temperature - coldest)
    resting = open_circuit_voltage(system.battery, start.soc)
    for name, volts, floor in (
        ("minimum voltage", steps.end_voltage, limits.min_voltage),
        ("bus voltage", steps.end_bus_voltage, limits.min_bus_voltage),
    ):
        if floor is not None:
            loads[name] = (resting - volts[real].min()) / (resting - floor)
    return {name: float(load) for name, load in loads.items()}
