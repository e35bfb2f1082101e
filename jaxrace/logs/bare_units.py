"""Guessing the unit of a channel that names none from the size of its values."""

import numpy as np

from jaxrace.files.numbers import Floats

# Each entry is the unit up to a threshold, that threshold, and the unit above it.
BARE_UNITS = {
    "voltage": ("V", 2000.0, "mV"),
    "current": ("A", 5000.0, "mA"),
    "power": ("kW", 2500.0, "W"),
    # No car yaws at 3 rad/s, and few reach 4 g, or stay under 4 m/s2, in a race.
    "yaw_rate": ("rad/s", 3.0, "deg/s"),
    "lateral": ("g", 4.0, "m/s2"),
    "temperature": ("C", 200.0, "K"),
}


def unit_by_size(name: str, values: Floats) -> str:
    below, size, beyond = BARE_UNITS[name]
    return beyond if np.nanquantile(np.abs(values), 0.99) > size else below
