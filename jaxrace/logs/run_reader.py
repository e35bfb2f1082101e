"""Reading a car's log as a `LoggedRun`."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.table import Layout, list_rows, only_table
from jaxrace.files.text import read_bytes
from jaxrace.files.vocabulary import plain
from jaxrace.logs.bare_units import BARE_UNITS, unit_by_size
from jaxrace.logs.car_channels import CAR_CHANNELS
from jaxrace.logs.channels import Channels
from jaxrace.logs.load import open_log, unpacked
from jaxrace.logs.positions import fixes, ground_plane, has_fixes, project_fixes
from jaxrace.logs.resampling import resampled, without_repeats
from jaxrace.logs.run import LoggedRun
from jaxrace.logs.temperature import in_celsius, scale_of

_NEEDS = [("time", name) for name in ("speed", "wheel_speed", "voltage", "current", "power")]
_STEPS_S = (0.1, 1.05)
_LONGEST_S = 12 * 3600
_MOST_BAD = 0.02  # as a share of the rows


class LogOptions(NamedTuple):
    """The user's options for reading a log, which override what the file says."""

    columns: Mapping[str, str | int] | None = None
    units: Mapping[str, str] | None = None
    decimal: str | None = None
    sheet: str | None = None


def read_run(path: Path, options: LogOptions) -> LoggedRun:
    channels = _channels(path, options)
    points = _points(channels)
    channels.infer_units(points)
    time, clock = _clocks(channels)
    names = [name for name in BARE_UNITS if name != "power" or not channels.has("current")]
    found = {name: _values(channels, name) for name in names if channels.has(name)}
    found |= _speeds(channels)
    volts = found["voltage"]
    volts[volts < np.nanquantile(volts, 0.9) / 3] = np.nan  # the contactors are open
    if points is not None:
        found |= {
            "x": without_repeats(points.real),
            "y": without_repeats(np.where(np.isnan(points), np.nan, points.imag)),
        }
    even = {name: resampled(clock, time, values) for name, values in found.items()}
    source = "current" if "current" in even else "power"
    logged = even["speed"][1] & even["voltage"][1] & even[source][1]
    if logged.sum() < 20:
        raise InputError(f"{path}: speed, voltage and {source} are hardly ever logged together.")
    # A channel that only helps is of no use unless it covers the run.
    have = {name: values for name, (values, known) in even.items() if known[logged].mean() > 0.5}
    current = have["current"] if source == "current" else have["power"] / have["voltage"]
    current = current * _discharge_sign(channels, source, current[logged], have["voltage"][logged])
    lap = channels.laps(channels.hint("time"))
    for name in channels.unread():
        raise InputError(f"{path}: a match does not use the {name} that --columns names.")
    return LoggedRun(
        place=str(path),
        time_s=clock,
        logged=logged,
        speed_mps=have["speed"],
        voltage_v=have["voltage"],
        current_a=current,
        wheel_speed_mps=have.get("wheel_speed"),
        points=have["x"] + 1j * have["y"] if {"x", "y"} <= have.keys() else None,
        yaw_rate=have.get("yaw_rate"),
        lateral=have.get("lateral"),
        temperature_c=have.get("temperature"),
        lap=None if lap is None else np.interp(clock, time, lap).round(),
        notes=(channels.summary(), *channels.notes),
        warnings=tuple(channels.warnings),
    )


def _channels(path: Path, options: LogOptions) -> Channels:
    place = str(path)
    log = open_log(unpacked(read_bytes(path), place), place)
    columns = {name.lower(): column for name, column in (options.columns or {}).items()}
    units = {name.lower(): unit for name, unit in (options.units or {}).items()}
    # A column of power that the user names is meant in place of the current.
    columns = {"current": "none"} | columns if "power" in columns else columns
    layout = Layout(CAR_CHANNELS, _NEEDS, (), columns, units, options.decimal, options.sheet)
    table = only_table(log.sheets, layout, place)
    for names in (("speed", "wheel_speed"), ("voltage",), ("current", "power")):
        if not any(name in table for name in names):
            raise InputError(
                f"{table.place} has no column of {names[0]}, and a match needs speed, pack "
                f"voltage, and current or power. Name it with --columns {names[0]}=HEADING."
            )
    warnings = list(log.warnings)
    needed = [name for name in ("time", "speed", "voltage", "current") if name in table]
    bad = np.unique(np.concatenate([table.unreadable(name) for name in needed]))
    bad = np.union1d(bad, table.salvage("time")[1])
    if 0 < len(bad) <= _MOST_BAD * len(table):
        table = table.without(bad)
        warnings.append(f"{table.place}: left out as unreadable: {list_rows(bad)}.")
    return Channels(table, table.header.titles, list(log.notes), warnings)


def _points(channels: Channels) -> NDArray[np.complex128] | None:
    if channels.has("latitude", "longitude") and has_fixes(channels):
        return project_fixes(*fixes(channels))
    return ground_plane(channels, heights=False).points if channels.has("x", "y") else None


def _clocks(channels: Channels) -> tuple[Floats, Floats]:
    """Each row's time, and an even clock. Both are the logger's own if it counts seconds."""
    written, place = channels.numbers("time"), channels.table.place
    time = channels.seconds(written) + (written[0] if 0 <= written[0] < _LONGEST_S else 0.0)
    step = float(np.median(np.diff(time))) if len(time) > 20 else np.inf
    if not 0 < step <= _STEPS_S[1] or np.ptp(time) > _LONGEST_S:
        raise InputError(
            f"{place} has {len(time):,} rows over {np.ptp(time):.6g} s, and a match needs a row "
            f"every second or faster, for up to {_LONGEST_S // 3600} hours. If the time is not in "
            "seconds, give its unit with --units time=..."
        )
    step = max(round(step, 3), _STEPS_S[0])
    return time, time[0] + step * np.arange(int(np.ptp(time) / step + 1e-6) + 1)


def _values(channels: Channels, name: str) -> Floats:
    values, unit = channels.numbers(name, gaps=True), channels.table.unit(name)
    if unit is None and not np.isnan(values).all():
        unit = unit_by_size(name, values)
        values = values * CAR_CHANNELS[name].factors[plain(unit)]
        channels.notes.append(
            f'"{channels.table.heading(name)}" names no unit, and is taken in {unit}, to judge by '
            "its size (--units)."
        )
    return in_celsius(values, scale_of(unit or "C")) if name == "temperature" else values


def _speeds(channels: Channels) -> dict[str, Floats]:
    """The speed, and any wheel speed beside it, which is scaled to it and so needs no unit."""
    names = [name for name in ("speed", "wheel_speed") if channels.has(name)]
    if channels.table.unit(names[0]) is None:
        raise InputError(
            f'{channels.table.place}: "{channels.table.heading(names[0])}" names no unit, and the '
            f"log does not show it. Give it, as in --units {names[0]}=km/h."
        )
    speeds = [without_repeats(np.abs(channels.numbers(name, gaps=True))) for name in names]
    return dict(zip(("speed", "wheel_speed"), speeds, strict=False))


def _discharge_sign(channels: Channels, name: str, current: Floats, volts: Floats) -> float:
    """The sign that makes discharge positive.

    A run takes charge from the pack, and the voltage must agree by sagging under it.
    """
    sign, heading = float(np.sign(current.sum())), channels.table.heading(name)
    sags = -np.diff(volts) @ np.diff(sign * current)
    if not np.ptp(current) or sags <= 0:
        raise InputError(
            f'{channels.table.place}: "{channels.table.heading("voltage")}" does not sag as '
            f'"{heading}" draws on the pack. Name the pack\'s own channels with --columns '
            f"voltage=HEADING,{name}=HEADING."
        )
    if sign < 0:
        channels.notes.append(f'"{heading}" is negative in discharge, and is turned round.')
    return sign
