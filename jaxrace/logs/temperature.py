"""The temperature of a log, from its columns or its name."""

import re
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.headings import TEMPERATURE_SCALES
from jaxrace.logs.pulses import Temperature

COLDEST_C, HOTTEST_C = -60.0, 100.0
_IN_NAME = re.compile(
    r"(?i)(?<![\d.])((?<![a-z\d])(?:-|minus_?|neg_?|n|m))?(\d{1,2}(?:\.\d)?)[ _]?"
    r"(deg(?:rees?)?[ _]?c?|°c?|c)(?![a-z\d])"
)
_HIGHEST_RATE = 5  # "2C" in a name is a current


def scale_of(unit: str) -> str | None:
    scales = {plain(spelling): scale for spelling, scale in TEMPERATURE_SCALES.items()}
    return scales.get(plain(unit))


def in_celsius(values: Floats, scale: str | None) -> Floats:
    if scale == "F":
        return (np.clip(values, -999, 999) - 32) / 1.8
    return values - 273.15 if scale == "K" else values


def logged_temperature(table: Table, rows: Indices) -> Temperature | None:
    """The temperature from the cell's column, or else from the chamber's, or else None."""
    names = [name for name in ("temperature", "chamber") if name in table]
    named = [name for name in names if name in table.layout.columns]
    found = []
    for name in named or names:
        try:
            found.append(_column(table, name, rows))
        except InputError:
            # One that nobody asked for, such as a loose sensor's, must not spoil the file.
            if named:
                raise
    # A channel with no sensor often reads zero throughout.
    return min(found, key=lambda column: not column.celsius.any(), default=None)


def _column(table: Table, name: str, rows: Indices) -> Temperature:
    values, heading, notes = table.salvage(name)[0][rows], table.heading(name), []
    scale = scale_of(table.unit(name) or re.split(r"[\s_/]", heading)[-1])
    if scale is None:
        scale = "K" if (values > 200).sum() > (values <= 200).sum() else "C"
        notes.append(f'"{heading}" has no unit, and is read as {scale} (--units {name}=UNIT).')
    values = in_celsius(values, scale)
    known = (values >= COLDEST_C) & (values <= HOTTEST_C)
    if known.sum() <= np.count_nonzero(~np.isnan(values)) / 2:
        raise InputError(
            f'{table.place}: "{heading}" holds no temperature of a cell, read as {scale}. Give '
            f"its unit with --units {name}=UNIT, or name another column."
        )
    # Sensors are often logged more slowly than the voltage, and drop out for a row.
    steady = median_filter(values[known], 5, mode="mirror")
    celsius = np.interp(np.arange(len(rows)), np.flatnonzero(known), steady)
    return Temperature(celsius, f'"{heading}"', tuple(notes))


def temperature_in_name(place: str) -> float | None:
    """The degrees Celsius in a name such as "hppc_25C" or "n10degC", if it holds just one."""
    found = [
        (-float(number) if minus else float(number), unit.lower() != "c")
        for minus, number, unit in _IN_NAME.findall(Path(place).stem)
    ]
    sure = {value for value, in_degrees in found if in_degrees}
    values = sure or {value for value, _ in found if not 0 < value < _HIGHEST_RATE}
    return values.pop() if len(values) == 1 else None
