"""From measured points of open-circuit voltage, or a table of them, to an `Ocv`."""

from pathlib import Path

import numpy as np

from jaxrace.cells.cell import Ocv
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.table import ColumnSpec, Layout, Table, read_table
from jaxrace.logs.voltage import VOLTS, cell_volts, far_off

_MAX_KNOTS = 38  # and one more at each end
_MAX_GAP = 0.105  # many tests stop at 10% charge
_MAX_OVERSHOOT = 0.25

# Size alone tells percent from fraction: a workbook holds 50% as 0.5, whatever its heading says.
_SHARES = dict.fromkeys(("%", "pct", "perc", "fraction", "frac", "pu", "1", "0-1", "0-100"), 1.0)
_INSTEAD_OF_OPTIONS = {
    "columns": 'a header row such as "soc,ocv_v"',
    "units": "the heading",
    "decimal": "semicolons between the cells",
    "sheet": "a copy that holds only one",
}
_LAYOUT = Layout(
    vocabulary={
        "soc": ColumnSpec(["soc", "state of charge", "charge state", "z"], _SHARES),
        "dod": ColumnSpec(["dod", "depth of discharge"], _SHARES),
        "voltage": ColumnSpec(
            [
                *("ocv", "open circuit voltage", "open circuit potential", "ocp", "emf"),
                *("voc", "uoc", "v ocv", "u ocv", "em", "rest voltage", "cell voltage"),
                *("voltage", "volts", "v", "u", "e"),
            ],
            VOLTS,
        ),
    },
    needs=[("soc", "voltage"), ("dod", "voltage")],
    headerless=[("soc", "voltage")],
    option=_INSTEAD_OF_OPTIONS.__getitem__,
)


def read_ocv(path: str | Path) -> Ocv:
    """Read a table of voltage against state of charge or depth of discharge."""
    table = read_table(Path(path), _LAYOUT)
    soc, voltage = _columns(table)
    if not spans_the_charge(soc):
        raise InputError(
            f"{table.place}: state of charge runs only from {soc.min():.0%} to {soc.max():.0%}. "
            "An OCV table must reach 10% and 90%. Add rows at its ends."
        )
    if np.cov(soc, voltage)[0, 1] < -1e-12:
        raise InputError(
            f"{table.place}: the voltage falls as the cell fills. Head the column of charge "
            '"soc" if it is state of charge, and "dod" if it is depth of discharge.'
        )
    points, means, counts = _merged(soc, voltage)
    deviation = np.abs(voltage - np.interp(soc, points, _never_falling(means, counts)))
    # Near empty, the charge and discharge branches of a sound table lie far apart.
    deviation[soc < 0.1] /= 5
    if deviation.max() > 0.03 * np.median(voltage):
        at = int(deviation.argmax())
        cause = f"{voltage[at]:g} V is far off a rising curve. Correct it, or delete the row."
        raise table.error(at, cause)
    return ocv_through(soc, voltage)


def spans_the_charge(soc: Floats) -> bool:
    """Whether points come near enough to empty and to full for a whole curve."""
    return bool(soc.min() <= _MAX_GAP and soc.max() >= 1 - _MAX_GAP)


def ocv_through(soc: Floats, voltage: Floats) -> Ocv:
    """The OCV curve through unsorted points: thinned, never falling, and from soc 0 to 1."""
    soc, voltage, counts = _merged(soc, voltage)
    if len(soc) > _MAX_KNOTS + 2 * (soc[0] <= 0 and soc[-1] >= 1):
        from jaxrace.cells.knots import thinned  # loads SciPy and JAX

        soc, voltage, counts = thinned(soc, voltage, _MAX_KNOTS)
    voltage = _never_falling(voltage, counts)
    # A gap at an end is bridged by mirroring the curve about its last point.
    low, high = max(soc[0], 0.0), min(soc[-1], 1.0)
    empty = 2 * np.interp(low, soc, voltage) - np.interp(2 * low, soc, voltage)
    full = 2 * np.interp(high, soc, voltage) - np.interp(2 * high - 1, soc, voltage)
    inside = (soc > 0) & (soc < 1)
    voltage = np.maximum.accumulate([max(empty, voltage[0] / 2), *voltage[inside], full])
    return Ocv(soc=(0.0, *soc[inside].tolist(), 1.0), voltage_v=tuple(voltage.round(5).tolist()))


def _columns(table: Table) -> tuple[Floats, Floats]:
    """The table's state of charge as a fraction, and its voltage in volts."""
    share, volts = "soc" if "soc" in table else "dod", "voltage"
    # With no header, the column that comes near zero is the charge.
    if not table.header.named and _nears_zero(table, volts) and not _nears_zero(table, share):
        share, volts = volts, share
    written = table.numbers(share)
    fraction = written / 100 if np.percentile(written, 75, method="higher") > 2 else written
    outside = np.abs(fraction - 0.5) > 0.5 + _MAX_OVERSHOOT
    if outside.any():
        at = int(outside.argmax())
        cause = f"{written[at]:g} is not a state of charge. Write all as 0 to 1, or as 0 to 100."
        raise table.error(at, cause)
    voltage = cell_volts(table, volts, table.numbers(volts))
    if (outliers := far_off(voltage)).any():
        at = int(outliers.argmax())
        cause = f"{voltage[at]:g} V is far from the other voltages. Correct it, or delete the row."
        raise table.error(at, cause)
    return 1 - fraction if share == "dod" else fraction, voltage


def _nears_zero(table: Table, name: str) -> bool:
    values = table.numbers(name)
    return bool(values.min() < 0.2 * values.max())


def _merged(soc: Floats, voltage: Floats) -> tuple[Floats, Floats, Floats]:
    """Each state of charge once, in order, with the mean and the count of its distinct readings."""
    soc, voltage = np.unique(np.stack([soc.round(5), voltage]), axis=1)
    points, group, counts = np.unique(soc, return_inverse=True, return_counts=True)
    return points, np.bincount(group, voltage) / counts, counts.astype(float)


def _never_falling(voltage: Floats, weights: Floats) -> Floats:
    if (np.diff(voltage) >= 0).all():
        return voltage
    from scipy.optimize import isotonic_regression

    return isotonic_regression(voltage, weights=weights).x
