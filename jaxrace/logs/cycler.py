"""Reading a cycler's export as a `PulseTest`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import SECONDS, Layout, Table, read_table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.bad_rows import charge_across, valid_rows
from jaxrace.logs.charge import with_counted_charge
from jaxrace.logs.current import amperes, discharge_sign, step_rows, voltage_responses, with_steps
from jaxrace.logs.cycler_clock import elapsed
from jaxrace.logs.discharge_curves import DischargeCurves, read_discharge_curves
from jaxrace.logs.headings import CYCLER
from jaxrace.logs.lag import steady_lag, stray_lags
from jaxrace.logs.pulses import PulseTest
from jaxrace.logs.temperature import logged_temperature
from jaxrace.logs.unsigned import directions, may_be_unsigned, with_directions
from jaxrace.logs.voltage import cell_volts

_FEWEST_ROWS = 20
_SIGNALS = ("time", "current", "voltage")


def read_pulse_test(
    path: str | Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> PulseTest:
    """Read time, current, voltage, and any charge and temperature. Options override the file."""
    layout = Layout(
        CYCLER, [_SIGNALS], columns=columns or {}, units=units or {}, decimal=decimal, sheet=sheet
    )
    table = read_table(Path(path), layout)
    signals = {name: table.salvage(name)[0] for name in _SIGNALS}
    signals["voltage"] = cell_volts(table, "voltage", signals["voltage"])
    valid, notes = valid_rows(table, signals)
    rows = _in_order(table, np.stack(list(signals.values())), valid)
    time, current, voltage = (values[rows] for values in signals.values())
    current, assumed = amperes(table, "current", current, rows)
    if table.unit("time") is None and plain(table.heading("time")) not in SECONDS:
        assumed.append(f'"{table.heading("time")}" has no unit, and is read as seconds (--units).')
    time = elapsed(table, time, np.stack([current, voltage]), rows, notes)

    of_current, of_voltage = steady_lag(time, current, voltage)
    if lag := np.abs(of_current - of_voltage).max():
        apart = f"{lag} rows" if lag > 1 else "one row"
        notes.append(f"Current and voltage are logged {apart} apart, and are moved into step.")
    voltage = voltage[of_voltage]
    current = _signed_current(table, current[of_current], voltage, rows[of_current], notes)
    current, fresh, corrected = stray_lags(current, voltage)
    if corrected:
        notes.append(
            f"Current and voltage are logged some rows apart at {corrected} of the steps in "
            "current, and are moved into step."
        )
    time, current, voltage, rows = time[fresh], current[fresh], voltage[fresh], rows[fresh]
    bad_so_far = rows - np.searchsorted(valid, rows)
    moved = charge_across(np.abs(np.diff(bad_so_far, prepend=bad_so_far[0])), time, current)
    temperature = logged_temperature(table, rows)
    test = PulseTest(str(path), time, current, voltage, tuple(notes), moved, temperature)
    test, units_confirmed = with_counted_charge(test, table, rows)
    return test if units_confirmed else replace(test, notes=(*assumed, *test.notes))


def read_tests(paths: Sequence[str | Path], **options: Any) -> list[PulseTest] | DischargeCurves:
    """A pulse test from each file, or else the discharge curves that they hold together."""
    try:
        return [read_pulse_test(path, **options) for path in paths]
    except InputError as error:
        given = {name: value for name, value in options.items() if value is not None}
        if (curves := read_discharge_curves(paths, **given)) is None:
            or_curves = " Discharge curves need columns of charge and voltage instead."
            raise InputError(f"{error}{or_curves * ('needs columns' in str(error))}") from None
    return curves


def _in_order(table: Table, signals: Floats, rows: Indices) -> Indices:
    """The rows from oldest to newest, without those that repeat the one before."""
    if (np.diff(signals[0, rows]) <= 0).all():
        rows = rows[::-1]
    rows = rows[np.r_[True, np.diff(signals[:, rows]).any(axis=0)]]
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"{table.place} has {len(rows)} distinct rows, and a fit needs {_FEWEST_ROWS}. "
            "Export every logged row, not a summary of the steps."
        )
    return rows


def _signed_current(
    table: Table, current: Floats, voltage: Floats, rows: Indices, notes: list[str]
) -> Floats:
    """The current with discharge positive, whichever sign the file gives it, or none."""
    heading = table.heading("current")
    stated = directions(table.words("mode"))[rows] if "mode" in table else np.zeros(len(rows))
    if may_be_unsigned(current, stated):
        current, guessed = with_directions(current, voltage, stated)
        if guessed:
            notes.append(
                f'"{heading}" has no sign. By the way the voltage answers it, {guessed:,} rows '
                "are read as charging."
            )
    amps, volts = with_steps(current, voltage)
    if not voltage_responses(step_rows(amps), volts).any():
        raise InputError(
            f'{table.place}: "{table.heading("voltage")}" never answers a step in "{heading}". A '
            "fit needs pulses with rests between them. If these are the wrong columns, name "
            "others with --columns."
        )
    if (sign := discharge_sign(amps, volts)) is None:
        raise InputError(
            f'{table.place}: "{table.heading("voltage")}" moves the wrong way at many steps in '
            f'"{heading}". Check that both are of one cell and logged together, or name other '
            "columns with --columns."
        )
    return sign * current
