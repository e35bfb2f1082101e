"""Tables of x and y, or of latitude and longitude."""

import re

import numpy as np

from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels
from jaxrace.tracks.geometry.points import distances, thin
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.columns import METRES
from jaxrace.tracks.survey import Reading, Trace, project
from jaxrace.tracks.track import Floats, Points, running_integral

_FASTF1 = {"sessiontime", "status", "source", "ngear", "relativedistance"}


def has_fixes(channels: Channels) -> bool:
    return bool(np.nan_to_num(channels.numbers("latitude", gaps=True)).any())


def read_fixes(channels: Channels, reading: Reading) -> Trace:
    table, logged = channels.table, channels.has("time")
    latitude = channels.numbers("latitude", gaps=logged)
    longitude = channels.numbers("longitude", gaps=logged)
    if channels.is_vbo and table.unit("latitude") is None:
        reading.notes.append("A VBO log: positions are in minutes of arc, west positive.")
        latitude, longitude = latitude / 60, longitude / -60
    for name, values, most in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        if (wrong := np.abs(values) > most).any():
            raise table.error(
                int(wrong.argmax()),
                f"{values[wrong][0]:g} is not a {name} in degrees. Give its unit with "
                f"{option('units')}, or the right column with {option('columns')}.",
            )
    fixed = ~np.isnan(latitude + longitude)
    lost = (latitude == 0) & (longitude == 0)  # what a receiver writes before it has a fix
    if fixed.any() and np.median(np.hypot(latitude, longitude)[fixed & ~lost].tolist() or 9) > 1:
        fixed &= ~lost
    if not fixed.any():
        raise reading.error("no row has a GPS fix.")
    points = np.zeros(len(table), dtype=complex)
    points[fixed] = project(latitude[fixed], longitude[fixed])
    return Trace(points, _extras(channels, reading), channels.closed).take(fixed)


def read_xy(channels: Channels, reading: Reading) -> Trace:
    table, logged = channels.table, channels.has("time")
    points = channels.numbers("x", gaps=logged) + 1j * channels.numbers("y", gaps=logged)
    known = ~np.isnan(points)
    if not known.any():
        raise reading.error("no row has both x and y.")
    trace = Trace(points, _extras(channels, reading), channels.closed).take(known)
    given = [name for name in ("x", "y") if table.unit(name) is not None]
    if len(given) == 2:
        return trace
    if given:  # one unit serves both
        scale = table.layout.vocabulary["x"].factors[plain(table.unit(given[0]) or "")]
        x, y = trace.points.real, trace.points.imag
        points = x + 1j * scale * y if given == ["x"] else scale * x + 1j * y
    else:
        _refuse_other_quantities(trace.points, channels, reading)
        scale = _scale(trace, channels, reading)
        points = trace.points * scale
    if "elevation" in trace.channels and table.unit("elevation") is None:
        trace.channels["elevation"] *= scale
    return Trace(points, trace.channels, trace.closed)


def widths(channels: Channels) -> dict[str, Floats]:
    """The room to the left and to the right of each point, if the table gives it."""
    left, right = channels.optional("left"), channels.optional("right")
    if left is not None and right is not None:
        return {"left": np.abs(left), "right": np.abs(right)}
    whole = channels.optional("width")
    return {} if whole is None else {"left": np.abs(whole) / 2, "right": np.abs(whole) / 2}


def _extras(channels: Channels, reading: Reading) -> dict[str, Floats]:
    time = channels.hint("time")
    extras = {
        "elevation": None if reading.options.flat else channels.optional("elevation"),
        "time": None if time is None else channels.seconds(time),
        "lap": _vbo_start(channels) if channels.is_vbo else channels.laps(time),
    }
    if extras["elevation"] is None and not reading.options.flat:
        extras["slope"] = slope(channels, reading)
    return widths(channels) | {name: v for name, v in extras.items() if v is not None}


def slope(channels: Channels, reading: Reading) -> Floats | None:
    """The slope column in radians."""
    values = channels.optional("slope")
    if values is None or not values.any():
        return None
    unit = channels.table.unit("slope")
    if unit is None:
        raise reading.error(
            f'"{channels.table.heading("slope")}" may be in rad, deg or %. Say which with '
            f"{option('units')}, as in slope=%."
        )
    return np.arctan(values) if plain(unit) in ("percent", "pct") else values


def _vbo_start(channels: Channels) -> Floats | None:
    """A lap counter that steps once, at the fix nearest to the log's start line."""
    place = re.findall(r"[+-]\d{1,5}\.\d+", " ".join(channels.fact("start")).replace(",", "."))
    if len(place) < 2:
        return None
    east = channels.numbers("longitude", gaps=True) - float(place[0])
    north = channels.numbers("latitude", gaps=True) - float(place[1])
    nearest = np.nan_to_num(np.hypot(east, north), nan=np.inf).argmin()
    return (np.arange(len(east)) > nearest).astype(float)


def _refuse_other_quantities(points: Points, channels: Channels, reading: Reading) -> None:
    x, y, advice = points.real, points.imag, option("columns")
    first, second = (channels.table.header.headings[name].position + 1 for name in ("x", "y"))
    if 0 < max(np.ptp(x), np.ptp(y)) < 0.2 and np.abs(points).max() < 202:
        raise reading.error(
            f"x and y look like degrees. Say which is which with {advice}, as in "
            f"longitude={first},latitude={second}."
        )
    if not channels.table.header.named and (np.diff(x) >= 0).all() and not reading.options.columns:
        raise reading.error(
            f"has no header, and column {first} only rises, as a distance does. Name the columns "
            f"with {advice}, as in distance={first},curvature={second} or x={first},y={second}."
        )


def _scale(trace: Trace, channels: Channels, reading: Reading) -> float:
    """The metres in a unit of x and y, where the file names none."""
    driven = 0.0
    if (distance := channels.hint("distance")) is not None:
        driven = np.maximum(np.diff(distance), 0).sum()
    elif channels.has("speed") and channels.table.unit("speed"):
        speed, time = channels.hint("speed"), channels.hint("time")
        if speed is not None and time is not None:
            driven = running_integral(speed, channels.seconds(time))[-1]
    drawn = distances(thin(trace.points).points)[-1]
    for unit in ("dm", "cm", "mm"):
        if abs(drawn * METRES[unit] - driven) < 0.1 * driven:
            reading.notes.append(f"Positions are in {unit}, to judge by the distance driven.")
            return METRES[unit]
    headings = {plain(cell) for cell in channels.table.header.cells}
    if len(_FASTF1 & headings) >= 2 and abs(drawn - driven) > 0.1 * driven:
        reading.notes.append("A FastF1 export: positions are in tenths of a metre.")
        return 0.1
    if max(np.ptp(trace.points.real), np.ptp(trace.points.imag)) > 4000:
        reading.warnings.append(
            f"x and y name no unit, and in metres the track is very large. If they are in "
            f"another, give it with {option('units')}, as in x=dm."
        )
    return 1.0
