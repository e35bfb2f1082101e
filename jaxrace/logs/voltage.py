"""A table's column of cell voltage, in volts."""

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.files.table import Table

VOLTS = {
    **dict.fromkeys(("V", "volt", "volts", "VDC"), 1.0),
    **dict.fromkeys(("mV", "mvolts", "millivolt", "millivolts"), 1e-3),
    "uV": 1e-6,
}
_LOWEST_V, _HIGHEST_V = 0.2, 100.0  # room for a module


def cell_volts(table: Table, name: str, voltage: Floats) -> Floats:
    """A column in volts, with its NaNs kept. If it has no unit, its size tells V from mV."""
    if np.isnan(voltage).all():
        return voltage
    typical = _typical(voltage)
    if table.unit(name) is None and 1000 <= typical <= 5000:
        voltage, typical = voltage / 1000, typical / 1000
    if not _LOWEST_V <= typical <= _HIGHEST_V:
        raise table.error(
            int((voltage == typical).argmax()),
            f'{typical:g} V under "{table.heading(name)}" is not the voltage of a cell. Check the '
            f"column, and give its unit with {table.layout.option('units')}.",
        )
    return voltage


def far_off(voltage: Floats) -> NDArray[np.bool_]:
    """Flag the voltages that are too far from the median to be of the same cell."""
    typical = _typical(voltage)
    return (voltage < typical / 4) | (voltage > 2 * typical)


def _typical(voltage: Floats) -> float:
    return float(np.nanpercentile(voltage, 50, method="lower"))
