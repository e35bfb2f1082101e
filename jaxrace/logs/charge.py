"""Choosing which of a cycler's columns of charge to trust, if any."""

from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.counter import ChargeCount, Signals, count
from jaxrace.logs.headings import CYCLER
from jaxrace.logs.pulses import PulseTest

_BOTH_WAYS: list[tuple[str, ...]] = [("charge_out", "charge_in"), ("charge",)]
_ONE_WAY: list[tuple[str, ...]] = [("charge_out",), ("charge_in",)]
_RATIO_TOLERANCE = 0.02


def with_counted_charge(test: PulseTest, table: Table, rows: Indices) -> tuple[PulseTest, bool]:
    """The test with its cycler's count of charge, and whether that count confirms its units."""
    log = Signals(test.intervals_s, test.current_a, test.voltage_v)
    columns = {name: _column(table, name, rows) for name in ("charge", "charge_out", "charge_in")}
    named = {name for name in columns if name in table and name in table.layout.columns}
    counts: dict[tuple[str, ...], ChargeCount] = {}
    for names in _BOTH_WAYS + _ONE_WAY:
        found = [column for name in names if (column := columns[name]) is not None]
        if len(found) == len(names) and (not named or named & set(names)):
            values, labelled = zip(*found, strict=True)
            if named or np.ptp(values, axis=1).any():
                counts[names] = count(list(values), all(labelled), log)
    if not counts:
        return test, False

    def rank(names: tuple[str, ...]) -> tuple[bool, bool, int]:
        """Sort the best count first. Each reset loses a last digit, and may hide a step."""
        return counts[names].moved is None, names in _ONE_WAY, counts[names].resets

    names = min(counts, key=rank)
    (moved, ratio, _), notes = counts[names], []
    source = " and ".join(f'"{table.heading(name)}"' for name in names)
    if moved is None:
        cause = f"The charge under {source} is {ratio:.3g} times the integral of the current"
        advice = "Check the units of time, current and charge (--units)."
        if named:
            raise InputError(f"{table.place}: {cause}. {advice}")
        return replace(test, notes=(*test.notes, f"{cause}, and is not used. {advice}")), False
    test = replace(test, moved_c=moved)
    if test.unlogged_c.any():
        gaps = int(np.count_nonzero(test.unlogged_c))
        notes.append(
            f"{np.abs(test.unlogged_c).sum() / 3600:.3g} Ah moved in {gaps} gap{'s' * (gaps > 1)} "
            f"of the log, and is taken from {source}."
        )
    if abs(ratio - 1) > _RATIO_TOLERANCE:
        notes.append(
            f"The charge under {source} differs by {ratio - 1:+.0%} from the integral of the "
            "current, and is trusted. For the integral, give --columns "
            f"{','.join(f'{name}=none' for name in columns if name in table)}."
        )
    has_unit = all(column[1] for name in names if (column := columns[name]))
    return replace(test, notes=(*test.notes, *notes)), has_unit


def _column(table: Table, name: str, rows: Indices) -> tuple[Floats, bool] | None:
    """A column with its gaps filled forward and whether it is in coulombs, or None if unusable."""
    if name not in table:
        return None
    try:
        values, labelled = table.salvage(name)[0][rows], table.unit(name) is not None
        known = np.abs(values) < 1e12
        if not known.any():
            raise InputError(f'{table.place}: "{table.heading(name)}" holds no numbers.')
    except InputError:
        if name in table.layout.columns:
            raise
        return None  # One that nobody asked for, such as a capacity in percent, is no error.
    values = values[np.maximum.accumulate(np.where(known, range(len(rows)), known.argmax()))]
    unit = None if labelled else CYCLER[name].factors.get(plain(table.heading(name)))
    return values * (unit or 1.0), labelled or unit is not None
