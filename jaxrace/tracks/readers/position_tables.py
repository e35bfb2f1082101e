"""Tables of x and y, or of latitude and longitude."""

import numpy as np

from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels
from jaxrace.logs.positions import fixes, ground_plane, project_fixes
from jaxrace.logs.quantities import METRES
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Floats, Points

_FASTF1 = {"sessiontime", "status", "source", "ngear", "relativedistance"}
_LARGE_M = 4000


def read_fixes(channels: Channels, reading: ImportContext) -> Trace:
    latitude, longitude = fixes(channels)
    if np.isnan(latitude).all():
        raise reading.error("no row has a GPS fix.")
    points = project_fixes(latitude, longitude)
    channels.infer_units(points)
    return _trace(points, elevation(channels, reading), channels, reading)


def read_xy(channels: Channels, reading: ImportContext) -> Trace:
    plane = ground_plane(channels, heights=not reading.options.flat)
    known = plane.points[~np.isnan(plane.points)]
    if not len(known):
        raise reading.error("no row has both x and y.")
    scale = 1.0
    if plane.unitless:
        _refuse_other_quantities(known, channels, reading)
        scale = _scale(plane.points, channels, reading)
    else:
        channels.infer_units(plane.points)
    height = plane.height
    if height is not None and plane.unitless_height:
        height = height * scale
    return _trace(plane.points * scale, height, channels, reading)


def _trace(
    points: Points, height: Floats | None, channels: Channels, reading: ImportContext
) -> Trace:
    found = channels.progress() | widths(channels)
    if height is not None:
        found["elevation"] = height
    elif (angle := slope(channels, reading)) is not None:
        found["slope"] = angle
    return Trace(points, found, channels.closed).take(~np.isnan(points))


def widths(channels: Channels) -> dict[str, Floats]:
    """The room to the left and to the right of each point, if the table gives it."""
    left, right = channels.optional("left"), channels.optional("right")
    if left is not None and right is not None:
        return {"left": np.abs(left), "right": np.abs(right)}
    whole = channels.optional("width")
    return {} if whole is None else {"left": np.abs(whole) / 2, "right": np.abs(whole) / 2}


def elevation(channels: Channels, reading: ImportContext) -> Floats | None:
    return None if reading.options.flat else channels.optional("elevation")


def slope(channels: Channels, reading: ImportContext) -> Floats | None:
    """The slope column in radians."""
    values = None if reading.options.flat else channels.optional("slope")
    if values is None or not values.any():
        return None
    unit = channels.table.unit("slope")
    if unit is None:
        raise reading.error(
            f'"{channels.table.heading("slope")}" may be in rad, deg or %. Say which with '
            f"{option('units')}, as in slope=%."
        )
    return np.arctan(values) if plain(unit) in ("percent", "pct") else values


def _refuse_other_quantities(points: Points, channels: Channels, reading: ImportContext) -> None:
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


def _scale(points: Points, channels: Channels, reading: ImportContext) -> float:
    """The metres in a unit of x and y, where the file names none."""
    known = points[~np.isnan(points)]
    if (length_m := reading.options.length_m) and not channels.has("time"):
        reading.used.add("length_m")
        return length_m / max(distances(known)[-1], 1e-9)
    if unit := channels.infer_units(points, unitless_points=True):
        if unit != "m":
            reading.notes.append(f"Positions are in {unit}, to judge by the distance driven.")
        return METRES[unit]
    fastf1 = _FASTF1 & {plain(cell) for cell in channels.table.header.cells}
    if len(fastf1) >= 2:
        reading.notes.append("A FastF1 export: positions are in tenths of a metre.")
        return 0.1
    reason = None
    if max(np.ptp(known.real), np.ptp(known.imag)) > _LARGE_M:
        reason = "in metres the track is very large"
    elif channels.has("time", "speed") and channels.table.unit("speed") is None:
        reason = f'they fit "{channels.table.heading("speed")}" in none of the usual units'
    elif "ngear" in fastf1:
        reason = "the table looks like FastF1's, whose positions are in dm"
    if reason:
        reading.warnings.append(
            f"x and y name no unit, and {reason}. If they are not in metres, give their unit with "
            f"{option('units')}, as in x=dm."
        )
    return 1.0
