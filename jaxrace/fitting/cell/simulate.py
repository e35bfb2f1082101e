"""Simulates a logged current with the battery model that races use."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.logs.pulses import Holds, PulseTest
from jaxrace.model.battery import Battery, BatteryState, advance, terminal_voltage
from jaxrace.model.integrate import Array


class CurrentProfile(NamedTuple):
    """A test's current over a series of intervals, of which `ends` end at the rows of interest.

    Until the capacity is known, the `soc` of those rows runs from 0 at the test's emptiest to 1
    at its fullest, and `charge` is the coulombs between them.
    """

    current: Array
    duration: Array
    ends: Array
    soc: Array
    charge: Array


def profile_of(
    test: PulseTest, holds: Holds, rows: NDArray[np.intp] | None = None
) -> CurrentProfile:
    """The current profile for all rows or for `rows`, with steady intervals between merged."""
    drawn, flowed = test.drawn_c(holds), np.cumsum(test.flowing_a(holds) * test.intervals_s)
    charge = max(np.ptp(drawn), np.float64(1e-9))
    rows = np.arange(len(drawn)) if rows is None else rows
    # Taken from the logged current, so that both timings give drives of one length.
    changes = np.flatnonzero(np.abs(np.diff(test.current_a)) > 0.01 * test.peak_a)
    kept = np.unique(np.r_[rows, changes, changes + 1])
    duration = np.diff(test.time_s[kept], prepend=test.time_s[0])
    current = np.diff(flowed[kept], prepend=0) / np.where(duration > 0, duration, 1)
    soc = (drawn.max() - drawn[rows]) / charge
    return CurrentProfile(current, duration, np.searchsorted(kept, rows), soc, charge)


def voltage_drop(
    battery_at: Callable[[Array, Array], Battery],
    profile: CurrentProfile,
    current: Array,
    soc: Array,
    celsius: Array,
) -> Array:
    """The drop below the OCV at each row of interest.

    `battery_at` gives a battery with no OCV of its own at a charge and a temperature. Each interval
    uses those of its middle.
    """
    middles = jnp.arange(len(profile.current)) - 0.5
    between = battery_at(*(jnp.interp(middles, profile.ends, each) for each in (soc, celsius)))
    return -terminal_voltage(battery_at(soc, celsius), states(between, profile), current)


@jax.jit
def states(battery: Battery, profile: CurrentProfile) -> BatteryState:
    """The state at each row of interest, from a cell at rest.

    A step is linear in the state and the current, so `advance` gives the gain and the offset of
    all steps at once, and the loop over them is left with one multiplication.
    """
    pairs = len(battery.rc)
    gains, _ = advance(battery, BatteryState(0.0, (1.0,) * pairs), 0.0, profile.duration)
    offsets, _ = advance(
        battery, BatteryState(0.0, (0.0,) * pairs), profile.current, profile.duration
    )

    def step(voltage: Array, row: tuple[Array, ...]) -> tuple[Array, Array]:
        after = row[0] * voltage + row[1]
        return after, after

    steps = (
        jnp.asarray(part.rc_voltages).reshape(pairs, len(profile.current)).T
        for part in (gains, offsets)
    )
    _, voltages = jax.lax.scan(step, jnp.zeros(pairs), tuple(steps))
    return BatteryState(profile.soc, tuple(voltages[profile.ends].T))
