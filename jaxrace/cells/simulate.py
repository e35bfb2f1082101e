"""A logged current played through the battery model that races use."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.cells.pulses import Holds, PulseTest
from jaxrace.model.battery import Battery, BatteryState, advance
from jaxrace.model.integrate import Array


class Drive(NamedTuple):
    """A test's current, over the interval that ends at each row.

    Until the capacity is known, `soc` runs from 0 at the test's emptiest to 1 at its fullest,
    and `charge` is the coulombs between them.
    """

    current: Array
    duration: Array
    soc: Array
    charge: Array


def drive_of(test: PulseTest, holds: Holds) -> Drive:
    current = test.flowing_a(holds)
    drawn = np.cumsum(current * test.intervals_s)
    charge = max(np.ptp(drawn), 1e-9)
    return Drive(current, test.intervals_s, (drawn.max() - drawn) / charge, np.float64(charge))


@jax.jit
def states(battery: Battery, drive: Drive) -> BatteryState:
    """The state at each row, from a cell at rest.

    A step is linear in the state and the current, so `advance` gives the gain and the offset of
    all steps at once, and the loop over the rows is left with one multiplication.
    """
    pairs = len(battery.rc)
    gains, _ = advance(battery, BatteryState(0.0, (1.0,) * pairs), 0.0, drive.duration)
    offsets, _ = advance(battery, BatteryState(0.0, (0.0,) * pairs), drive.current, drive.duration)

    def step(voltage: Array, row: tuple[Array, ...]) -> tuple[Array, Array]:
        after = row[0] * voltage + row[1]
        return after, after

    steps = (
        jnp.asarray(part.rc_voltages).reshape(pairs, len(drive.soc)).T for part in (gains, offsets)
    )
    _, voltages = jax.lax.scan(step, jnp.zeros(pairs), tuple(steps))
    return BatteryState(drive.soc, tuple(voltages.T))
