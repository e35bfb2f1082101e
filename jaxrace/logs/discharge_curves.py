"""Reading discharge curves as datasheets plot them: voltage against charge, at several currents."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.choice import sheets_named
from jaxrace.files.numbers import Floats, stands_for_value
from jaxrace.files.sheets import Row, Sheet, open_sheets, sheet_of_columns
from jaxrace.files.table import ColumnSpec, Layout, Table, find_table
from jaxrace.files.text import read_bytes
from jaxrace.logs.current import amperes
from jaxrace.logs.headings import COULOMBS, CYCLER
from jaxrace.logs.pulses import PulseTest
from jaxrace.logs.voltage import cell_volts

_SHARES = {"percent": 0.01, "pct": 0.01}
_COLUMNS = {name: CYCLER[name] for name in ("time", "current", "voltage")} | {
    "charge": ColumnSpec(
        [*CYCLER["charge_out"].names, *CYCLER["charge"].names], COULOMBS | _SHARES
    ),
    "share": ColumnSpec(["dod", "depth of discharge", "soc", "state of charge"], _SHARES),
    "rate": ColumnSpec(["c rate", "rate", "discharge rate"], {"C": 1.0}),
}
_COLUMNS["current"] = replace(
    CYCLER["current"], names=[*CYCLER["current"].names, "discharge current", "load"]
)
_NEEDS = [("charge", "voltage"), ("share", "voltage"), ("time", "current", "voltage")]
# As in "10A", "0.2 C" and "2_5A". A temperature such as "25 °C" is no rate.
_RATE = re.compile(r"(?i)(?<![a-z\d.,])(\d+(?:[.,_]\d+)?)\s?(mA|A|C)(?![a-z])")
_FEWEST_POINTS, _MOST_CURVES, _LABEL_ROWS = 5, 30, 20
_SAME_CURRENT = 0.05
_NEARLY_FULL = 0.05  # of the charge
_MOST_UNLABELLED_AH = 400


class Curve(NamedTuple):
    """One discharge, in order of the charge that is `drawn`.

    The `current` is in amperes, or else a `c_rate`. The charge is in Ah, or else a share of the
    capacity if it `is_share`.
    """

    current: float
    c_rate: bool
    drawn: Floats
    is_share: bool
    voltage_v: Floats


class DischargeCurves(NamedTuple):
    """`notes` say what the reader assumed."""

    place: str
    curves: tuple[Curve, ...]
    notes: tuple[str, ...]


def read_discharge_curves(paths: Sequence[str | Path], **options: Any) -> DischargeCurves | None:
    """The curves in these files, or None unless each holds some. `options` are a `Layout`'s.

    A table has a column of current, or takes its current from the name of its sheet or file. Or
    it has columns for each current, whose headings name it.
    """
    layout, curves, notes = Layout(_COLUMNS, _NEEDS, **options), [], list[str]()
    for path in map(Path, paths):
        sheets = open_sheets(read_bytes(path), str(path))
        sheets = sheets if layout.sheet is None else sheets_named(layout.sheet, sheets, str(path))
        parts = [part for sheet in sheets for part in _side_by_side(sheet) or [sheet]]
        tables = [table for part in parts if (table := find_table(part, layout))]
        found = [_curves_in(table, table.sheet.name or path.stem, notes) for table in tables]
        if not found or not all(found):
            return None
        curves += [curve for each in found for curve in each]
    return DischargeCurves(", ".join(map(str, paths)), tuple(curves), tuple(dict.fromkeys(notes)))


def rate_test_curves(test: PulseTest) -> DischargeCurves | None:
    """The curves of a test with no short pulses, but steady discharges from full at two rates."""
    amps, drawn = test.current_a, test.drawn_c() / 3600
    changes = np.flatnonzero(np.abs(np.diff(amps)) > _SAME_CURRENT * np.abs(amps[1:])) + 1
    span, curves = np.ptp(drawn), []
    for rows in np.split(np.arange(len(amps)), changes):
        before = drawn[max(rows[0] - 1, 0)]
        if before - drawn.min() < _NEARLY_FULL * span and drawn[rows[-1]] - before > span / 2:
            current = float(np.median(amps[rows]))
            curves.append(Curve(current, False, drawn[rows] - before, False, test.voltage_v[rows]))
    rates = [curve.current for curve in curves]
    if len(test.short_pulses()) > len(curves) or not rates or max(rates) < 2 * min(rates):
        return None
    said = "The test is read as discharge curves. To fit it as a pulse test, give --rc-pairs."
    return DischargeCurves(test.place, tuple(curves), (*test.notes, said))


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """A sheet for each curve of a table that gives each current its own columns."""
    for separator in sheet.separators:
        for at, row in enumerate(next(sheet.blocks(separator), [])[:_LABEL_ROWS]):
            rates = {k: found[0] for k, cell in enumerate(row) if (found := _RATE.search(cell))}
            if len(set(rates.values())) > 1:
                rows = [each for block in sheet.blocks(separator) for each in block]
                return list(_split(sheet, rows, at, rates))
    return []


def _split(sheet: Sheet, rows: list[Row], at: int, rates: dict[int, str]) -> Iterator[Sheet]:
    """Each current has a pair of columns, or one of voltage beside a first column of charge."""

    def cell(row: Row, k: int) -> str:
        return row[k].strip() if k < len(row) else ""

    numbers = (k for k in range(at + 1, len(rows)) if sum(map(stands_for_value, rows[k])) > 1)
    start = next(numbers, len(rows))
    places = sorted({rate: k for k, rate in reversed(rates.items())}.values())
    in_pairs = min(np.diff(places)) > 1
    for k in places:
        # A pair's label stands over its first column, unless only the voltage's heading has it.
        first = k - (places[0] % 2 == 1 and k + 1 not in rates) if in_pairs else 0
        columns = (first, first + 1 if in_pairs else k)
        words = " ".join(cell(row, first) for row in rows[at:start])
        unit = re.search(r"(?i)(?<![a-z])m?Ah\b|%", words)
        names = (f"capacity ({unit[0]})" if unit else "capacity", "voltage")
        table = {
            name: [cell(row, c) for row in rows[start:]]
            for name, c in zip(names, columns, strict=True)
        }
        yield replace(
            sheet_of_columns(sheet.place, table),
            name=rates[k],
            first_row=start + sheet.first_row - 1,
        )


def _curves_in(table: Table, name: str, notes: list[str]) -> list[Curve]:
    """The table's curves. A log over time holds one only if its current is steady."""
    volts = cell_volts(table, "voltage", table.numbers("voltage", gaps=True))
    rates, c_rate = _rates(table, name, notes)
    if "time" in table:
        steady = np.abs(rates / (np.nanmedian(rates) or np.inf) - 1) < _SAME_CURRENT
        if steady.mean() < 1 - _SAME_CURRENT:
            return []
        rates = np.where(steady, rates, np.nan)
    drawn, is_share = _drawn(table, rates, notes)
    known = np.flatnonzero(np.isfinite(volts + rates + drawn) & (rates > 0))
    if not len(known):
        raise InputError(f"{table.place} has no row with a current, a charge and a voltage.")
    known = known[np.argsort(rates[known], kind="stable")]
    groups = np.split(known, np.flatnonzero(np.diff(np.log(rates[known])) > _SAME_CURRENT) + 1)
    curves = []
    for rows in groups:
        current = float(np.median(rates[rows]))
        if len(np.unique(drawn[rows])) < _FEWEST_POINTS or len(groups) > _MOST_CURVES:
            raise InputError(
                f"{table.place}: the curve at {current:g} {'C' if c_rate else 'A'} has {len(rows)} "
                f"points, and needs {_FEWEST_POINTS}. Give each curve one current for all its rows."
            )
        own = drawn[rows]
        # Where the voltage rises with it, the column is the charge that is left.
        if np.polyfit(own, volts[rows], 1)[0] > 0:
            own = (1.0 if is_share else drawn[known].max()) - own
        order = np.argsort(own, kind="stable")
        curves.append(Curve(current, c_rate, own[order], is_share, volts[rows][order]))
    return curves


def _rates(table: Table, name: str, notes: list[str]) -> tuple[Floats, bool]:
    """Each row's current, and whether that is a C-rate."""
    if "current" in table:
        values = np.abs(table.numbers("current", gaps=True))
        amps, assumed = amperes(table, "current", np.nan_to_num(values), np.arange(len(table)))
        notes += assumed
        return _filled_down(np.where(np.isnan(values), np.nan, amps)), False
    if "rate" in table:
        return _filled_down(np.abs(table.numbers("rate", gaps=True))), True
    # Of "25C_10A", the current is the second.
    labels = sorted(_RATE.findall(name), key=lambda label: label[1].upper() == "C")
    if not labels:
        raise InputError(
            f"{table.place} has voltage against charge, and no current. Add a column of current, "
            'or put it in the name of the sheet or the file, as in "10A" or "2C".'
        )
    number, unit = float(re.sub("[,_]", ".", labels[0][0])), labels[0][1].upper()
    return np.full(len(table), number / (1000 if unit == "MA" else 1)), unit == "C"


def _filled_down(values: Floats) -> Floats:
    """The values, with each gap holding the one above it."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _drawn(table: Table, amps: Floats, notes: list[str]) -> tuple[Floats, bool]:
    """Each row's charge, and whether that is a share of the capacity and not in Ah."""
    if "charge" not in table and "share" not in table:
        seconds = table.numbers("time", gaps=True)
        return np.nanmedian(amps) * (seconds - np.nanmin(seconds[np.isfinite(amps)])) / 3600, False
    name = "charge" if "charge" in table else "share"
    values, unit = np.abs(table.numbers(name, gaps=True)), table.unit(name)
    if name == "share" or (unit or "").lower() in ("%", *_SHARES):
        return values / (100 if np.nanmax(values) > 2 else 1), True
    if unit is not None:
        return values / 3600, False
    in_mah = np.nanmax(values) > _MOST_UNLABELLED_AH
    if "ah" not in table.heading(name).lower():
        notes.append(f"The charge has no unit, and is read as {'m' * bool(in_mah)}Ah (--units).")
    return values / (1000 if in_mah else 1), False
