"""The pack: its charge, its RC pairs, and its limits on current, voltage, power and energy."""

from collections.abc import Callable, Mapping
from math import inf
from operator import neg

import numpy as np

from jaxrace.model.battery import Battery, open_circuit_voltage, stored_in_pairs
from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import (
    KILOWATT,
    Control,
    Limit,
    Memory,
    Over,
    Part,
    Plot,
    Quantity,
    Side,
    State,
    Tolerance,
    Unit,
    driving,
    everywhere,
)
from jaxrace.model.step import Step, pair_states
from jaxrace.model.system import JOULES_PER_KWH, System

_AMPERE, _VOLT = Unit("A"), Unit("V")
_LEAST, _MOST = Side.AT_LEAST, Side.AT_MOST
_CHARGES = np.linspace(0, 1, 101)
_OF_FULL = Tolerance(0.1, whole=1.0)


def pack(system: System) -> Part:
    battery, limits = system.battery, system.limits
    soc = State(
        "soc",
        system.start.soc,
        lambda step: step.battery_states[0].soc,
        label="charge",
        scale=lambda t: t.current * t.duration / battery.capacity,
        plot=Plot(unit=Unit("%", 0.01), column="soc"),
    )
    current = Control("current", scale=lambda t: t.current, high=_peak_current(system))
    voltage = Quantity("voltage", lambda s: s.end_voltage, scale=lambda t: t.voltage / 10)
    bus = Quantity("bus_voltage", lambda s: s.end_bus_voltage, scale=lambda t: t.voltage / 10)
    power = Quantity("power", lambda s: s.power, scale=lambda t: t.power, over=Over.TIME)
    mean_ocv = np.mean(open_circuit_voltage(battery, _CHARGES))
    kwh = Unit("kWh", JOULES_PER_KWH / (mean_ocv * battery.capacity))

    # Easing it would save nothing where no drive regenerates.
    charging = _AMPERE if system.powertrain.regenerates else None

    def given(step: Step) -> Array:
        source = open_circuit_voltage(battery, step.battery_states[1].soc)
        return source * step.current * step.duration

    def kept(step: Step) -> Array:
        ends = (step.battery_state(step.after), step.battery_state(step.before))
        return stored_in_pairs(battery, ends[0]) - stored_in_pairs(battery, ends[1])

    def idle(on: Quantity, side: Side, bound: Array) -> Callable[[], bool]:
        return lambda: side.sign * (_reach_of_current(system)[on.name][side] - bound) <= 0

    regen, highest, lowest = limits.regen_power, limits.max_voltage, limits.min_voltage
    return Part(
        states=[soc, *(_pair(battery, k, name) for k, name in enumerate(pair_states(battery)))],
        controls=[current],
        limits=[
            # Bounded at every node, or the optimum borrows charge that it regenerates later.
            Limit(
                "stored energy",
                soc,
                limits.reserve,
                kwh,
                side=_LEAST,
                line="charge",
                tolerance=_OF_FULL,
            ),
            Limit("charge", soc, 1.0, None, tolerance=_OF_FULL, budget=False),
            Limit("discharge current", current, limits.discharge_current, _AMPERE),
            Limit(
                "charge current",
                current,
                limits.charge_current,
                charging,
                side=_LEAST,
                bound_at=neg,
            ),
            Limit(
                "power",
                power,
                limits.power,
                KILOWATT,
                idle=idle(power, _MOST, limits.power),
                applies=lambda place: driving(place) & (place.boost < 0),
            ),
            Limit(
                "regeneration power",
                power,
                regen,
                KILOWATT,
                side=_LEAST,
                bound_at=neg,
                idle=idle(power, _LEAST, 0.0 if regen is None else -regen),
            ),
            Limit(
                "maximum voltage",
                voltage,
                highest,
                _VOLT,
                idle=idle(voltage, _MOST, highest),
                applies=everywhere,
            ),
            Limit(
                "minimum voltage",
                voltage,
                lowest,
                _VOLT,
                side=_LEAST,
                idle=idle(voltage, _LEAST, lowest),
            ),
            Limit("bus voltage", bus, limits.min_bus_voltage, _VOLT, side=_LEAST),
        ],
        energy=[("battery", given), ("cell_heat", lambda step: step.heat), ("stored", kept)],
    )


def voltage_floor(bounds: Mapping[str, tuple[Array, Array]]) -> float:
    """The resting voltage below which the pack can give nothing, from a model's bounds."""
    return float(max(bounds[name][0] for name in ("voltage", "bus_voltage") if name in bounds))


def energy_meter(system: System) -> Part:
    """A state for the net energy drawn at the terminals, if the rules limit it."""
    if system.limits.energy is None:
        return Part()
    used = State(
        "energy",
        0.0,
        lambda step: step.before["energy"] + step.weight * step.power * step.duration,
        label="energy used",
        scale=lambda t: t.power * t.duration,
        plot=Plot(column="energy_used_j"),
    )
    limit = Limit("usable energy", used, system.limits.energy, Unit("kWh", JOULES_PER_KWH))
    return Part(states=[used], limits=[limit])


def _pair(battery: Battery, k: int, name: str) -> State:
    return State(
        name,
        0.0,
        lambda step: step.battery_states[0].rc_voltages[k],
        label=f"RC pair {k + 1}",
        scale=lambda t: battery.rc[k].resistance * t.current,
        memory=Memory.FORGETS,
        plot=None,
    )


def _peak_current(system: System) -> Array:
    """The current of greatest power. Past it more current gives less, which is a false branch."""
    battery = system.battery
    if not battery.has_constant_resistance:
        return inf
    return system.limits.max_voltage / (2 * (battery.resistance + system.powertrain.resistance))


def _reach_of_current(system: System) -> dict[str, tuple[float, float]]:
    """The voltages and powers that the limits on current leave, if the resistance is constant."""
    battery, limits = system.battery, system.limits
    if not battery.has_constant_resistance:
        return dict.fromkeys(("voltage", "power"), (-inf, inf))
    least = -max([limits.charge_current, *(pit.current for pit in limits.pits if pit)])
    most = min(limits.discharge_current, _peak_current(system))
    ohms = battery.resistance + sum(rc.resistance for rc in battery.rc)
    lowest = open_circuit_voltage(battery, 0.0) - ohms * most
    highest = open_circuit_voltage(battery, 1.0) - ohms * least
    strongest = most * max(highest + battery.resistance * (least - most), highest / 2)
    return {"voltage": (lowest, highest), "power": (least * highest, strongest)}
