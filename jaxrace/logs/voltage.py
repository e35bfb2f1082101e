"""A table's column of cell voltage, in volts."""

import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.files.table import Table

VOLTS = {
    **dict.fromkeys(("V", "volt", "volts", "VDC"), 1.0),
    **dict.fromkeys(("mV", "mvolts", "millivolt", "millivolts"), 1e-3),
    "uV": 1e-6,
}
_LOWEST_V, _HIGHEST_V = 0.2, 100.0  # room for a module


def cell_voltage(table: Table, name: str) -> Floats:
    """The column in volts. With no unit, its size tells volts from millivolts."""
    voltage = table.numbers(name)
    typical = np.percentile(voltage, 50, method="lower")
    if table.unit(name) is None and 1000 <= typical <= 5000:
        voltage, typical = voltage / 1000, typical / 1000
    if not _LOWEST_V <= typical <= _HIGHEST_V:
        raise table.error(
            int((voltage == typical).argmax()),
            f'{typical:g} V under "{table.heading(name)}" is not the voltage of a cell. Check the '
            f"column, and give its unit with {table.layout.option('units')}.",
        )
    wild = (voltage < typical / 4) | (voltage > 2 * typical)
    if wild.any():
        at = int(wild.argmax())
        cause = f"{voltage[at]:g} V is far from the other voltages. Correct it, or delete the row."
        raise table.error(at, cause)
    return voltage
