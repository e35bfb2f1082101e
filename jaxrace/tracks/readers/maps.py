"""The lines in GeoJSON and GPX files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TextIO

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.documents import walk_records
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.records import Records, numbers_in
from jaxrace.logs.quantities import SPEEDS
from jaxrace.logs.units import infer_units
from jaxrace.tracks.survey import Trace
from jaxrace.tracks.track import Floats

_GPX_POINTS = {"trk": "trkpt", "rte": "rtept", "gpx": "wpt"}
_GPX_FIELDS = ("lon", "lat", "ele", "time", "speed")


class MapLine(NamedTuple):
    """A line of a map. `rows` hold longitude, latitude, elevation and time, NaN where not given.

    `labels` are the words by which the user may choose it, best first. Lines with one `group` are
    known to make up one circuit.
    """

    rows: Floats
    labels: tuple[str, ...] = ()
    group: str = ""


def geojson_lines(document: Any, place: str) -> list[MapLine]:
    lines: list[MapLine] = []
    dots: list[Any] = []
    for kind, coordinates, properties in _geometries(document, {}):
        where = f"{place}, feature {len(lines) + len(dots) + 1}"
        if not isinstance(coordinates, list):
            raise InputError(f"{where}: its coordinates are not a list.")
        if kind in ("point", "multipoint"):
            dots += [coordinates] if kind == "point" else coordinates
            continue
        # A polygon's hole is a line too: the inner edge of a road.
        parts = [coordinates] if kind == "linestring" else coordinates
        if kind == "multipolygon":
            parts = [
                ring for part in parts for ring in (part if isinstance(part, list) else [part])
            ]
        words = [properties[key] for key in sorted(properties, key=lambda key: key != "name")]
        labels = tuple(word for word in words if isinstance(word, str) and word)
        lines += [MapLine(_positions(part, where), labels, _relation(properties)) for part in parts]
    if not lines and dots:
        lines = [MapLine(_positions(dots, place))]
    return _in_degrees(lines, _lowered(document).get("crs"), place)


def gpx_lines(stream: TextIO, place: str) -> tuple[list[MapLine], Floats]:
    """A GPX file's tracks, or else routes, or else waypoints; and its rows of time and speed."""
    found: dict[str, list[MapLine]] = {tag: [] for tag in _GPX_POINTS}
    blocks: dict[str, list[Floats]] = {tag: [] for tag in _GPX_POINTS.values()}
    name, speeds = "", [np.zeros((0, 2))]
    for item in walk_records(stream, place, blocks, _GPX_FIELDS):
        if isinstance(item, Records):
            lon, lat, *rest = map(item.column, _GPX_FIELDS)
            needed = ([cell or "?" for cell in cells] for cells in (lon, lat))
            blocks[item.tag].append(rows_of([*needed, *rest], item.lines, place))
        elif item.path[-2:] in (("trk", "name"), ("rte", "name")):
            name = item.text.strip()
        elif (tag := item.path[-1]) in found:
            if parts := blocks[_GPX_POINTS[tag]]:
                rows = np.concatenate(parts)
                labels = (name,) if name else ()
                found[tag].append(MapLine(rows[:, :4], labels))
                speeds.append(rows[(np.abs(rows[:, 3:]) < 1e12).all(axis=1), 3:])
                parts.clear()
            name = ""
    return found["trk"] or found["rte"] or found["gpx"], np.concatenate(speeds)


def rows_of(columns: Sequence[list[str]], lines: Sequence[int], place: str) -> Floats:
    """Numbers from cells of longitude, latitude, elevation, time and perhaps speed."""
    names = ("longitude", "latitude", "elevation", "time", "speed")
    return np.column_stack(
        [numbers_in(cells, name, lines, place) for cells, name in zip(columns, names, strict=False)]
    )


def with_speed(trace: Trace, known: Floats) -> Trace:
    """The trace with a speed channel from `known` rows of time and speed, if a unit fits them."""
    if "time" not in trace.channels or len(known) < len(trace.points) / 2:
        return trace
    time = trace.channels["time"]
    speed = np.interp(time, *known[known[:, 0].argsort()].T)
    # The standard says m/s, and some programs write km/h.
    unit = infer_units(trace.points, {"time": time, "speed": speed}, {"speed"}).get("speed")
    if unit is None:
        return trace
    return replace(trace, channels=trace.channels | {"speed": speed * SPEEDS[unit]})


def _lowered(node: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in node.items()} if isinstance(node, dict) else {}


def _geometries(node: Any, properties: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    if isinstance(node, list):
        for item in node:
            yield from _geometries(item, properties)
    elif fields := _lowered(node):
        properties = _lowered(fields.get("properties")) or properties
        if "coordinates" in fields:
            yield str(fields.get("type")).lower(), fields["coordinates"], properties
        for key in ("features", "geometry", "geometries"):
            yield from _geometries(fields.get(key), properties)


def _relation(properties: dict[str, Any]) -> str:
    """The name of the OpenStreetMap relation that a way belongs to."""
    with suppress(LookupError, TypeError):
        relation = properties["@relations"][0]
        if "pit" not in str(relation["role"]):
            return str(relation["reltags"]["name"])
    return ""


def _positions(positions: Any, place: str) -> Floats:
    rows = np.full((len(positions) if isinstance(positions, list) else 1, 4), np.nan)
    for index in range(len(rows)):
        try:
            position = positions[index]
            longitude, latitude, *rest = position if isinstance(position, list) else []
            rows[index, :3] = float(longitude), float(latitude), rest[0] if rest else np.nan
            if not abs(rows[index, 0]) + abs(rows[index, 1]) < MAX_MAGNITUDE:
                raise ValueError
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{place}, position {index + 1}: is not [longitude, latitude] in numbers."
            ) from None
    return rows.clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)


def _in_degrees(lines: list[MapLine], crs: Any, place: str) -> list[MapLine]:
    """The lines in WGS 84. GIS programs export in a map's own grid, named by its EPSG code."""
    code = re.search(r"(?i)EPSG:(?:[\d.]{0,9}:)?(\d{4,6})\b", str(crs))
    if code is None or code[1] == "4326":
        return lines
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(int(code[1]), 4326, always_xy=True)
    except ProjError:
        raise InputError(f"{place}: EPSG:{code[1]} is not known. Export it in WGS 84.") from None
    for rows, _, _ in lines:
        rows[:, 0], rows[:, 1] = transformer.transform(rows[:, 0].tolist(), rows[:, 1].tolist())
    return lines
