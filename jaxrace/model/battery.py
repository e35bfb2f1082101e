"""The equivalent circuit of a pack, or of one cell. Discharge current is positive.

The three models differ only in their data: `vn-r` has no OCV curve, `vsoc-r` no RC pairs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxrace.model.integrate import Array, library_of, mean_decay


class OcvCurve(NamedTuple):
    """Cubic pieces: row k of `coefficients` is in rising powers of soc - knots[k]."""

    knots: Array
    coefficients: Array


class Rc(NamedTuple):
    resistance: Array
    time_constant: Array


class Battery(NamedTuple):
    """`capacity` is in coulombs. The OCV is `voltage`, plus `series` times the curve if any."""

    capacity: Array
    resistance: Array
    voltage: Array
    series: Array = 1.0
    curve: OcvCurve | None = None
    rc: tuple[Rc, ...] = ()


class BatteryState(NamedTuple):
    soc: Array
    rc_voltages: tuple[Array, ...] = ()


def ocv_curve(soc: Sequence[float], voltage: Sequence[float]) -> OcvCurve:
    """The PCHIP through the points: Fritsch and Butland's slopes, which keep it monotone.

    SciPy's gives the same curve, but importing it takes longer than solving a lap.
    """
    x, y = np.asarray(soc, dtype=float), np.asarray(voltage, dtype=float)
    h = np.diff(x)
    secant = np.diff(y) / h
    slope = np.full(len(x), secant[0])
    if len(x) > 2:
        left, right = secant[:-1], secant[1:]
        w_left, w_right = 2 * h[1:] + h[:-1], h[1:] + 2 * h[:-1]
        rising = left * right > 0
        divisor = np.where(rising, w_left * right + w_right * left, 1.0)
        slope[1:-1] = np.where(rising, (w_left + w_right) * left * right / divisor, 0.0)
        for end, next_in in ((0, 1), (-1, -2)):
            change = (secant[end] - secant[next_in]) * h[end] / (h[end] + h[next_in])
            slope[end] = max(secant[end] + change, 0.0)
    square = (3 * secant - 2 * slope[:-1] - slope[1:]) / h
    cube = (slope[:-1] + slope[1:] - 2 * secant) / h**2
    # Pieces that are never reached give every cell the same shape, and so one compilation.
    spare = -len(h) % 48
    pieces = np.stack([y[:-1], slope[:-1], square, cube], axis=1)
    knots = np.pad(x[:-1], (0, spare), constant_values=1e9)
    return OcvCurve(knots, np.pad(pieces, ((0, spare), (0, 0))))


def open_circuit_voltage(battery: Battery, soc: Array) -> Array:
    if battery.curve is None:
        return battery.voltage
    knots, coefficients = battery.curve
    piece = (knots[1:] <= (soc[..., None] if np.ndim(soc) else soc)).sum(axis=-1)
    xp = library_of(piece)
    x, c = soc - xp.asarray(knots)[piece], xp.asarray(coefficients)[piece]
    cubic = c[..., 0] + x * (c[..., 1] + x * (c[..., 2] + x * c[..., 3]))
    return battery.voltage + battery.series * cubic


def full_energy(battery: Battery) -> Array:
    """At the OCV of half charge, which is exact for a constant one."""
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
