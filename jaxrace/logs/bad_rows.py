"""Rows that a logger garbled: a few are left out, and many are an error. All are named."""

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.limits import MAX_TIME
from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import Table, list_rows
from jaxrace.logs.current import STEP_SHARE, step_rows, voltage_responses
from jaxrace.logs.voltage import far_off

_MOST_BAD = 0.03  # as a share of the rows
_FEWEST_ROWS_TO_DROP_ANY = 100
_LARGEST_VALUE = 1e12


def valid_rows(table: Table, signals: dict[str, Floats]) -> tuple[Indices, list[str]]:
    """The rows with a valid time, current and voltage, and a note that names the others.

    The signals are NaN where a cell is empty or unreadable.
    """
    causes: dict[int, str] = {}
    rows = np.arange(len(table))

    def leave_out(name: str, bad: NDArray[np.bool_], cause: str) -> Indices:
        if bad.any():
            first = int(rows[bad.argmax()])
            causes[first] = cause.format(signals[name][first], table.heading(name))
        return rows[~bad]

    max_bad = _MOST_BAD * len(table) if len(table) >= _FEWEST_ROWS_TO_DROP_ANY else 0
    if np.isnan(list(signals.values())).any(axis=0).sum() > max_bad:
        table.check(*signals)
    for name, values in signals.items():
        rows = leave_out(name, np.isnan(values[rows]), '"{1}" has no number.')
        huge = np.abs(values[rows]) > (MAX_TIME if name == "time" else _LARGEST_VALUE)
        rows = leave_out(name, huge, f"{{:g}} is too large for a {name}.")
    time, current, voltage = (signals[name] for name in ("time", "current", "voltage"))
    if len(rows):
        rows = leave_out(
            "voltage", far_off(voltage[rows]), "{:g} V is far from the other voltages."
        )
    if len(table) - len(rows) < max_bad:
        no_response = _without_response(current[rows], voltage[rows])
        rows = leave_out("current", no_response, '{:g} under "{}" does not move the voltage.')
        spikes = _spikes(current[rows], voltage[rows])
        rows = leave_out("voltage", spikes, "{:g} V is far from the voltages beside it.")
        rows = leave_out("time", _out_of_order(time[rows]), "its time is out of order.")
    if not causes:
        return rows, []
    bad, first = np.setdiff1d(np.arange(len(table)), rows), min(causes)
    named = list_rows(table.rows[bad])
    if len(bad) <= max_bad:
        count = f"{len(bad)} bad row{'s are' if len(bad) > 1 else ' is'} left out"
        return rows, [f"{count}: {named}. In row {table.rows[first]}, {causes[first]}"]
    others = f" In all, {len(bad):,} rows are bad: {named}." * (len(bad) > 1)
    advice = "Correct or delete them" if others else "Correct it, or delete the row"
    raise table.error(first, f"{causes[first]}{others} {advice}.")


def charge_across(dropped: Indices, time: Floats, current: Floats) -> Floats:
    """The coulombs of each interval in which `dropped` rows hide a step in current, or else NaN.

    Where the rate of logging changes at that step, their number tells when it came.
    """
    moved, intervals = np.full(len(time), np.nan), np.diff(time, prepend=time[0])
    at = np.intersect1d(step_rows(current), np.flatnonzero(dropped))
    span, before, after = (intervals.take(at + k, mode="clip") for k in (0, -1, 1))
    alike = np.isclose(before, after, 0.2)
    old_rows = (span - (dropped[at] + 1) * after) / np.where(alike, 1.0, before - after)
    old_s = np.clip(np.where(alike, (span - after) / 2, old_rows * before), 0, span)
    moved[at] = current[at - 1] * old_s + current[at] * (span - old_s)
    return moved


def _without_response(current: Floats, voltage: Floats) -> NDArray[np.bool_]:
    """Flag currents far above all others that move the voltage less than the others do."""
    size = np.abs(current)
    top = np.sort(size)[-int(_MOST_BAD * len(size)) - 1 :]
    for level in top[:-1][(top[1:] > 3 * top[:-1]) & (top[:-1] > 0)]:
        outlier = size > level
        if len(at := step_rows(current[~outlier])):
            around = np.interp(np.flatnonzero(outlier), np.flatnonzero(~outlier), voltage[~outlier])
            usual = np.median(np.abs(voltage_responses(at, voltage[~outlier])))
            if np.median(np.abs(voltage[outlier] - around)) < usual / 2:
                return outlier
    return np.zeros(len(current), dtype=bool)


def _spikes(current: Floats, voltage: Floats) -> NDArray[np.bool_]:
    """Flag single rows whose voltage leaps and comes back, with no change in current."""
    up, down = np.diff(voltage, prepend=voltage[0]), np.diff(voltage, append=voltage[-1])
    change = np.abs(np.diff(current, prepend=current[0]))
    steady = change + np.roll(change, -1) < STEP_SHARE * np.abs(current).max()
    return steady & (np.abs(up) > 0.1 * np.median(voltage)) & (np.abs(up + down) < np.abs(up) / 4)


def _out_of_order(time: Floats) -> NDArray[np.bool_]:
    """Flag single rows without which the clock never runs back. A restarting clock has none."""
    before, after = np.r_[time[0], time[:-1]], np.r_[time[1:], time[-1]]
    stray = (before <= after) & ((time < before) | (time > after))
    return stray & (np.diff(time[~stray]) >= 0).all()
