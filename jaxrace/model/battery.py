"""The equivalent circuit of a pack, or of one cell. Discharge current is positive.

The three models differ only in their data: `vn-r` has no OCV curve, `vsoc-r` no RC pairs.
"""

from typing import NamedTuple

from jaxrace.model.curve import Curve, value_at
from jaxrace.model.integrate import Array, library_of, mean_decay

_GAS_CONSTANT, _ZERO_C, _REFERENCE_K = 8.314, 273.15, 298.15


class Rc(NamedTuple):
    resistance: Array
    time_constant: Array


class Battery(NamedTuple):
    """An equivalent circuit. Its OCV is `voltage`, plus `series` times the `curve` if it has one.

    The resistances hold at 25 C and where `by_soc`, their factor, is 1. `capacity` is in coulombs,
    and `activation` in J/mol.
    """

    capacity: Array
    resistance: Array
    voltage: Array
    series: Array = 1.0
    curve: Curve | None = None
    rc: tuple[Rc, ...] = ()
    by_soc: Curve | None = None
    activation: Array | None = None

    @property
    def has_constant_resistance(self) -> bool:
        return self.by_soc is None and self.activation is None


class BatteryState(NamedTuple):
    soc: Array
    rc_voltages: tuple[Array, ...] = ()


def battery_at(battery: Battery, soc: Array, temperature: Array | None) -> Battery:
    """The battery with its resistances at this charge and temperature. The capacitances stay."""
    if battery.has_constant_resistance:
        return battery
    factor = 1.0
    if battery.by_soc is not None:
        # A trial race can run past empty or full, where the curve means nothing.
        factor = value_at(battery.by_soc, library_of(soc).clip(soc, -0.01, 1.01))
    if battery.activation is not None and temperature is not None:
        colder = 1 / (temperature + _ZERO_C) - 1 / _REFERENCE_K
        exponent = battery.activation / _GAS_CONSTANT * colder
        factor = factor * library_of(exponent).exp(exponent)
    pairs = tuple(Rc(factor * rc.resistance, factor * rc.time_constant) for rc in battery.rc)
    resistance = factor * battery.resistance
    return battery._replace(resistance=resistance, rc=pairs, by_soc=None, activation=None)


def open_circuit_voltage(battery: Battery, soc: Array) -> Array:
    if battery.curve is None:
        return battery.voltage
    return battery.voltage + battery.series * value_at(battery.curve, soc)


def full_energy(battery: Battery) -> Array:
    """The joules in a full pack, taken at the OCV of half charge: exact for a constant OCV."""
    return battery.capacity * open_circuit_voltage(battery, 0.5)


def terminal_voltage(battery: Battery, state: BatteryState, current: Array) -> Array:
    drop = battery.resistance * current + sum(state.rc_voltages)
    return open_circuit_voltage(battery, state.soc) - drop


def current_for_power(source: Array, resistance: Array, power: Array) -> Array:
    """The smaller current at which a voltage behind a resistance delivers `power`.

    `power` must not exceed the most that there is, source² / (4·resistance).
    """
    return 2 * power / (source + (source**2 - 4 * resistance * power) ** 0.5)


def stored_in_pairs(battery: Battery, state: BatteryState) -> Array:
    """Energy in the RC pairs' capacitors."""
    pairs = zip(battery.rc, state.rc_voltages, strict=True)
    return sum(rc.time_constant / rc.resistance * v**2 / 2 for rc, v in pairs)


def rate(battery: Battery, state: BatteryState, current: Array) -> BatteryState:
    """The state's derivative in time."""
    pairs = zip(battery.rc, state.rc_voltages, strict=True)
    return BatteryState(
        -current / battery.capacity,
        tuple((rc.resistance * current - v) / rc.time_constant for rc, v in pairs),
    )


def advance(
    battery: Battery, state: BatteryState, current: Array, duration: Array
) -> tuple[BatteryState, BatteryState]:
    """The exact state after `duration` at constant current, and its mean over that time."""
    soc = state.soc + rate(battery, state, current).soc * duration
    ends, means = [], []
    for rc, voltage in zip(battery.rc, state.rc_voltages, strict=True):
        settled, decays = rc.resistance * current, duration / rc.time_constant
        mean_gap = (voltage - settled) * mean_decay(decays)
        ends.append(voltage - mean_gap * decays)
        means.append(settled + mean_gap)
    return BatteryState(soc, tuple(ends)), BatteryState((state.soc + soc) / 2, tuple(means))


def heat_over_step(
    battery: Battery, before: BatteryState, current: Array, duration: Array
) -> Array:
    """The resistors' exact loss: what the circuit takes in, less what its capacitors keep."""
    after, mean = advance(battery, before, current, duration)
    taken = (battery.resistance * current + sum(mean.rc_voltages)) * current * duration
    return taken - (stored_in_pairs(battery, after) - stored_in_pairs(battery, before))
