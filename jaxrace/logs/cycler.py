"""From a cycler's export to a `PulseTest`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.table import SECONDS, Layout, Quantity, Table, read_table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.pulses import PulseTest, step_rows
from jaxrace.logs.voltage import VOLTS, cell_voltage

_FEWEST_ROWS = 20
_LARGEST_VALUE = 1e12
_MOST_UNLABELLED_A = 1000
_CLOCKS = dict.fromkeys(("h:min:s.ms", "h:min:s", "hh:mm:ss", "hh:mm:ss.ms", "h:m:s"), 1.0)
_AMPS = {
    **dict.fromkeys(("A", "amp", "amps", "ampere", "amperes"), 1.0),
    **dict.fromkeys(("mA", "mamps", "milliamp", "milliamps"), 1e-3),
    "uA": 1e-6,
}
_VOCABULARY = {
    # Clocks that run through the test, then those that restart at each step, then the time of
    # day, which often has only whole seconds.
    "time": Quantity(
        [
            *("test time", "total time", "prog time", "program time", "run time", "test"),
            *("elapsed time", "elapsed", "time", "t", "zeit", "seconds"),
            *("step time", "relative time"),
            *("timestamp", "date time", "absolute time", "real time", "dpt time", "date"),
        ],
        SECONDS | _CLOCKS,
        kind="time",
    ),
    "current": Quantity(
        [
            *("current", "cell current", "battery current", "current measured"),
            *("measured current", "cur", "curr", "amps", "mamps", "i", "ibat", "strom"),
        ],
        _AMPS,
    ),
    "voltage": Quantity(
        [
            *("voltage", "cell voltage", "terminal voltage", "battery voltage"),
            *("voltage measured", "measured voltage", "volts", "mvolts", "volt", "vol"),
            *("ecell", "ewe", "potential", "u", "v", "vbat", "vcell", "spannung"),
        ],
        VOLTS,
    ),
    "mode": Quantity(["state", "md", "step type", "step name", "status", "mode"], kind="text"),
}
_SIGNALS = ("time", "current", "voltage")


def read_pulse_test(
    path: str | Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> PulseTest:
    """Read time, current and voltage. The options override what the file says."""
    layout = Layout(
        _VOCABULARY,
        needs=[_SIGNALS],
        columns=columns or {},
        units=units or {},
        decimal=decimal,
        sheet=sheet,
    )
    table = read_table(Path(path), layout)
    notes: list[str] = []
    time, current = _column(table, "time"), _current(table, notes)
    voltage = cell_voltage(table, "voltage")
    if table.unit("time") is None and plain(table.heading("time")) not in SECONDS:
        notes.append(f'"{table.heading("time")}" has no unit, and is read as seconds (--units).')

    rows = np.arange(len(table))
    if (np.diff(time) <= 0).all():  # newest first
        rows = rows[::-1]
    signals = np.stack([time, current, voltage])[:, rows]
    rows = rows[np.r_[True, np.diff(signals).any(axis=0)]]
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"{table.place} has {len(rows)} distinct rows, and a fit needs {_FEWEST_ROWS}. "
            "Export every logged row, not a summary of the steps."
        )
    time, current, voltage = _elapsed(table, time[rows], rows, notes), current[rows], voltage[rows]
    current = _aligned(current, voltage, notes)
    current = current * _discharge_sign(table, current, voltage, rows)
    return PulseTest(str(path), time, current, voltage, tuple(notes))


def _column(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    huge = np.abs(values) > _LARGEST_VALUE
    if huge.any():
        at = int(huge.argmax())
        cause = f"{values[at]:g} is too large for a {name}. Correct it, or give --units {name}=..."
        raise table.error(at, cause)
    return values


def _current(table: Table, notes: list[str]) -> Floats:
    """Amperes, with opposite signs for charge and discharge."""
    current, heading = _column(table, "current"), table.heading("current")
    if table.unit("current") is None:
        if plain(heading) in _AMPS:  # Maccor's headings are units
            current = current * _AMPS[plain(heading)]
        elif (peak := np.abs(current).max()) >= _MOST_UNLABELLED_A:
            raise table.error(
                int(np.abs(current).argmax()),
                f'"{heading}" has no unit, and {peak:g} may be amperes or milliamperes. '
                "Say which with --units current=mA or --units current=A.",
            )
        else:
            notes.append(f'"{heading}" has no unit, and is read as amperes (--units).')
    if "mode" not in table:
        return current
    words = table.words("mode")
    meanings = {word: _direction(plain(word)) for word in set(words)}
    direction = np.array([meanings[word] for word in words])
    if current[direction > 0].sum() * current[direction < 0].sum() > 0:
        return np.where(direction < 0, -current, current)
    return current


def _direction(mode: str) -> int:
    """1 for a cycler's word for discharge, -1 for charge, and otherwise 0."""
    if mode == "d" or any(part in mode for part in ("dch", "dis", "dsch", "dsg")):
        return 1
    return -1 if mode == "c" or any(part in mode for part in ("cha", "chg", "chrg")) else 0


def _elapsed(table: Table, time: Floats, rows: np.ndarray, notes: list[str]) -> Floats:
    """Seconds that never run backward, even where the clock restarts at each step."""
    steps, heading = np.diff(time), table.heading("time")
    back = np.flatnonzero(steps < 0)
    # A restarted clock reads no more than about the step that follows.
    following = np.append(steps, np.inf)[back + 1]
    restarts = (time[back + 1] >= 0) & (time[back + 1] <= 2 * np.abs(following))
    restarts &= following < time[back] - time[back + 1]
    restarts |= time[back + 1] == 0
    if not restarts.all():
        raise table.error(
            rows[back[restarts.argmin()] + 1],
            f'"{heading}" runs backward. Sort the rows, or name the column of total time with '
            "--columns time=HEADING.",
        )
    if len(back):
        steps[back] = time[back + 1]
        time = np.r_[0.0, np.cumsum(steps)]
        notes.append(f'"{heading}" restarts {len(back)} times; the parts are joined end to end.')
    if (steps < 1e-6).mean() > 0.3:
        raise table.error(
            rows[(steps < 1e-6).argmax() + 1],
            f'"{heading}" is too coarse: many rows share a time. Export more digits, or name '
            "another column with --columns time=HEADING.",
        )
    return time


def _aligned(current: Floats, voltage: Floats, notes: list[str]) -> Floats:
    """The current in step with the voltage: some loggers read the two a row apart."""
    at = step_rows(current)
    sizes, jumps = np.abs(current[at] - current[at - 1]), np.pad(np.abs(np.diff(voltage)), (1, 1))
    early, same, late = ((sizes * jumps[at + shift]).sum() for shift in (-1, 0, 1))
    if max(early, late) <= 4 * same:
        return current
    notes.append("Current and voltage are logged one row apart, and are moved into step.")
    return np.r_[current[0], current[:-1]] if late > early else np.r_[current[1:], current[-1]]


def _discharge_sign(table: Table, current: Floats, voltage: Floats, rows: np.ndarray) -> float:
    """The sign of the file's discharge current: the one whose steps pull the voltage down."""
    at = step_rows(current)
    votes = (current[at] - current[at - 1]) * (voltage[at - 1] - voltage[at])
    if not votes.any():
        raise InputError(
            f'{table.place}: "{table.heading("voltage")}" never answers a step in '
            f'"{table.heading("current")}". A fit needs pulses with rests between them. If these '
            "are the wrong columns, name others with --columns."
        )
    sign = 1.0 if votes.sum() > 0 else -1.0
    if -np.minimum(sign * votes, 0).sum() > 0.02 * np.abs(votes).sum():
        raise table.error(
            rows[at[(sign * votes).argmin()]],
            "the voltage moves the wrong way for this step in current. If the current has no "
            "sign, name the column that says charge or discharge with --columns mode=HEADING.",
        )
    return sign
