"""A log's positions: in degrees, or on a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels, filled
from jaxrace.logs.quantities import CHANNELS, axis

_NO_ROAD_SLOPE = 0.7
_WALL_SHARE = 0.05
_ROAD_SLOPE = 0.2  # on average
_STRETCHES = 200
_NEARBY_RAD = 0.003  # 20 km, at which the map's scale is out by two parts in a million


class Plane(NamedTuple):
    """Points as x + iy seen from above, NaN where a row has none.

    `unitless` and `unitless_height` are whether the file names no unit for them.
    """

    points: NDArray[np.complex128]
    height: Floats | None
    unitless: bool
    unitless_height: bool


def has_fixes(channels: Channels) -> bool:
    return bool(np.nan_to_num(channels.table.numbers("latitude", gaps=True)).any())


def fixes(channels: Channels) -> tuple[Floats, Floats]:
    """Latitude and longitude in degrees, both NaN where a row has no fix."""
    table, logged = channels.table, channels.has("time")
    latitude = channels.numbers("latitude", gaps=logged)
    longitude = channels.numbers("longitude", gaps=logged)
    if channels.is_vbo and table.unit("latitude") is None:
        channels.notes.append("A VBO log: positions are in minutes of arc, west positive.")
        latitude, longitude = latitude / 60, longitude / -60
    for name, values, most in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        if (wrong := np.abs(values) > most).any():
            raise table.error(
                int(wrong.argmax()),
                f"{values[wrong][0]:g} is not a {name} in degrees. Give its unit with "
                f"{table.layout.option('units')}, or the right column with "
                f"{table.layout.option('columns')}.",
            )
    fixed = ~np.isnan(latitude + longitude)
    lost = (latitude == 0) & (longitude == 0)  # what a receiver writes before it has a fix
    away = np.hypot(latitude, longitude)[fixed & ~lost]
    if not len(away) or np.median(away) > 1:
        fixed &= ~lost
    return np.where(fixed, latitude, np.nan), np.where(fixed, longitude, np.nan)


def ground_plane(channels: Channels, *, heights: bool = True) -> Plane:
    """The positions from x and y, or from x and z where y is the height, as in most games."""
    table, logged = channels.table, channels.has("time")
    x, y = channels.numbers("x", gaps=logged), channels.numbers("y", gaps=logged)
    units = {name: table.unit(name) for name in ("x", "y", "elevation") if name in table}
    unit = units["x"] or units["y"]
    size = CHANNELS["x"].factors[plain(unit or "m")]  # one unit serves all that name none
    x, y = (v if units[name] else v * size for name, v in (("x", x), ("y", y)))
    z = (channels.optional if heights else channels.hint)("elevation")
    unitless_z = z is not None and units["elevation"] is None
    z = z * size if z is not None and unitless_z else z
    if z is None or not _may_be_axes(channels) or not _y_is_up(x, y, z):
        return Plane(x + 1j * y, z if heights else None, unit is None, unitless_z)
    z[np.isnan(table.numbers("elevation", gaps=True))] = np.nan
    points = x + 1j * _handedness(x + 1j * z, channels) * z
    return Plane(points, filled(y) if heights else None, unit is None, unit is None)


def _may_be_axes(channels: Channels) -> bool:
    """Whether y and z may be swapped: the height is only called z, and the user named no axis."""
    table = channels.table
    if {"x", "y", "elevation"} & table.layout.columns.keys():
        return False
    heading = plain(table.heading("elevation"))
    return not table.header.named or heading.startswith(tuple(map(plain, axis("z"))))


def _y_is_up(x: Floats, y: Floats, z: Floats) -> bool:
    """Whether z would make a road too steep to be one, and y would not."""
    known = np.column_stack([x, y, z])[~np.isnan(x + y)]
    if len(known) < 3 or np.ptp(known[:, 2]) <= np.ptp(known[:, 1]):
        return False
    dx, dy, dz = np.abs(np.diff(known[:: len(known) // _STRETCHES + 1], axis=0)).T
    way = np.sqrt(dx**2 + dy**2 + dz**2)
    wall = way[dz > _NO_ROAD_SLOPE * np.hypot(dx, dy)].sum() > _WALL_SHARE * way.sum()
    # Heights in mm beside x and y in m make walls too, but then y is about as wide as x.
    across, up, along = np.ptp(known, axis=0)
    low = up < _ROAD_SLOPE * across or across < 0.01 * along
    return bool(wall and low and dy.sum() < _ROAD_SLOPE * way.sum())


def _handedness(points: NDArray[np.complex128], channels: Channels) -> float:
    """1 if z lies to the left of x seen from above, and -1 if it lies to the right."""
    x, y, z = (channels.table.heading(name) for name in ("x", "y", "elevation"))
    plane = f'"{y}" is the height, and the map is drawn from "{x}" and "{z}".'
    rows = np.flatnonzero(~np.isnan(points))
    rows = rows[np.append(True, np.diff(points[rows]) != 0)]
    chords = np.diff(points[rows])
    turned = (chords[1:] * chords[:-1].conj()).imag
    for name in ("yaw_rate", "lateral"):
        if (sensor := channels.hint(name)) is not None:
            agreement = turned * sensor[rows[1:-1]]
            if abs(agreement.sum()) > 0.5 * np.abs(agreement).sum():
                sense = f'Turns are to the left where "{channels.table.heading(name)}" is positive.'
                channels.notes.append(f"{plane} {sense}")
                return float(np.sign(agreement.sum()))
    channels.warnings.append(
        f"{plane} The axes are taken as right-handed. If that mirrors the map, which changes no "
        f"race time, name z as y and y as elevation with {channels.table.layout.option('columns')}."
    )
    return -1.0


def project_fixes(latitude: Floats, longitude: Floats) -> NDArray[np.complex128]:
    """Like `project`, but a row with no fix is allowed, and stays NaN."""
    points, fixed = np.full(len(latitude), np.nan, dtype=complex), ~np.isnan(latitude)
    points[fixed] = project(latitude[fixed], longitude[fixed])
    return points


def project(latitude: Floats, longitude: Floats) -> NDArray[np.complex128]:
    """Project degrees to metres east and north of the first point that is near most others."""
    from pyproj import Proj

    # A receiver with no fix repeats itself, and must not outvote the track.
    moved = np.flatnonzero(np.append(True, (np.diff(latitude) != 0) | (np.diff(longitude) != 0)))
    up, around = np.radians(latitude[moved]), np.radians(longitude[moved])
    globe = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    away = np.linalg.norm(globe - np.median(globe, axis=1, keepdims=True), axis=0)
    origin = moved[np.argmax(away <= away.min() + _NEARBY_RAD)]
    local = Proj(proj="stere", lat_0=latitude[origin], lon_0=longitude[origin], ellps="WGS84")
    east, north = local(longitude, latitude)
    return np.clip(east, -1e8, 1e8) + 1j * np.clip(north, -1e8, 1e8)
