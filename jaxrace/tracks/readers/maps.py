"""The lines in GeoJSON, GPX and KML files."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.documents import Element
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.numbers import Parser
from jaxrace.tracks.track import Floats

_GPX_POINTS = {"trk": "trkpt", "rte": "rtept", "gpx": "wpt"}
_BLOCK = 10_000


class Line(NamedTuple):
    """`rows` hold longitude, latitude, elevation and time, with NaN for what is not given.

    `labels` are the words by which the user may choose it, best first. Lines with one `group`
    are known to make up one circuit.
    """

    rows: Floats
    labels: tuple[str, ...] = ()
    group: str = ""


def geojson_lines(document: Any, place: str) -> list[Line]:
    lines: list[Line] = []
    dots: list[Any] = []
    for kind, coordinates, properties in _geometries(document, {}):
        where = f"{place}, feature {len(lines) + len(dots) + 1}"
        if not isinstance(coordinates, list):
            raise InputError(f"{where}: its coordinates are not a list.")
        if kind in ("point", "multipoint"):
            dots += [coordinates] if kind == "point" else coordinates
            continue
        parts = {"linestring": [coordinates], "polygon": coordinates[:1]}.get(kind, coordinates)
        if kind == "multipolygon":
            parts = [part[0] if isinstance(part, list) and part else part for part in parts]
        words = [properties[key] for key in sorted(properties, key=lambda key: key != "name")]
        labels = tuple(word for word in words if isinstance(word, str) and word)
        lines += [Line(_positions(part, where), labels, _relation(properties)) for part in parts]
    if not lines and dots:
        lines = [Line(_positions(dots, place))]
    return _in_degrees(lines, _lowered(document).get("crs"), place)


def gpx_lines(elements: Iterable[Element], place: str) -> list[Line]:
    """Tracks if there are any, or else routes, or else the waypoints in order."""
    found: dict[str, list[Line]] = {"trk": [], "rte": [], "gpx": []}
    points = {tag: _Points(place) for tag in _GPX_POINTS.values()}
    extras, name = {"ele": "", "time": ""}, ""
    for path, attributes, text, line in elements:
        tag = path[-1]
        if tag in extras and path[-2] in points:
            extras[tag] = text
        elif tag in points:
            if "lon" not in attributes or "lat" not in attributes:
                attributes = {key.lower(): value for key, value in attributes.items()}
            lon, lat = attributes.get("lon") or "?", attributes.get("lat") or "?"
            points[tag].add(line, lon, lat, extras["ele"], extras["time"])
            extras = {"ele": "", "time": ""}
        elif tag == "name" and path[-2] in ("trk", "rte"):
            name = text.strip()
        elif tag in found:
            if len(rows := points[_GPX_POINTS[tag]].take()):
                found[tag].append(Line(rows, (name,) if name else ()))
            name = ""
    return found["trk"] or found["rte"] or found["gpx"]


class _Points:
    """Gathers points as text, and turns them into numbers a block at a time."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._cells: list[str] = []
        self._lines: list[int] = []
        self._blocks: list[Floats] = []

    def add(self, line: int, *cells: str) -> None:
        self._cells += cells
        self._lines.append(line)
        if len(self._lines) == _BLOCK:
            self._convert()

    def take(self) -> Floats:
        self._convert()
        rows, self._blocks = np.concatenate(self._blocks), []
        return rows

    def _convert(self) -> None:
        self._blocks.append(_rows(self._cells, self._lines, self._place))
        self._cells, self._lines = [], []


def kml_lines(elements: Iterable[Element], place: str) -> list[Line]:
    lines: list[Line] = []
    drawn: list[Floats] = []
    fixes: list[Element] = []
    dots: list[Floats] = []
    times: list[str] = []
    name = ""
    for element in elements:
        path, tag = element.path, element.path[-1]
        if tag == "coordinates" and "innerboundaryis" not in path:
            (dots if "point" in path else drawn).append(_kml_tuples(element, place))
        elif tag == "coord":
            fixes.append(element)
        elif tag == "when" and "track" in path:
            times.append(element.text)
        elif path[-2:] == ("placemark", "name"):
            name = element.text.strip()
        elif tag == "placemark" or len(path) == 1:
            if fixes:
                times = times if len(times) == len(fixes) else [""] * len(fixes)
                cells = [
                    cell
                    for fix, time in zip(fixes, times, strict=True)
                    for cell in (*[*fix.text.split(), "", "", ""][:3], time)
                ]
                drawn.append(_rows(cells, [fix.line for fix in fixes], place))
            lines += [Line(rows, (name,) if name else ()) for rows in drawn]
            drawn, fixes, times, name = [], [], [], ""
    return lines or ([Line(np.concatenate(dots))] if dots else [])


def _kml_tuples(element: Element, place: str) -> Floats:
    tuples = re.sub(r" ?, ?", ",", " ".join(element.text.split())).strip(",").split()
    if len(tuples) == 1 and len(flat := tuples[0].split(",")) > 3:
        # Commas between all numbers: the next longitude is the first number close to the first.
        head = _rows([*flat[:3], ""], [element.line], place)[0]
        width = 2 if abs(head[2] - head[0]) < 0.05 and len(flat) % 2 == 0 else 3
        tuples = [",".join(flat[at : at + width]) for at in range(0, len(flat), width)]
    cells = []
    for text in tuples:
        parts = text.split(",")
        if len(parts) not in (2, 3):
            raise InputError(
                f'{place}, line {element.line}: "{text[:40]}" is not longitude,latitude or '
                "longitude,latitude,altitude."
            )
        cells += [*parts, "", ""][:4]
    return _rows(cells, [element.line] * len(tuples), place)


def _rows(cells: list[str], lines: list[int], place: str) -> Floats:
    """Numbers from four cells a point. A time that cannot be read is only a lost hint."""
    columns = []
    for at, name in enumerate(("longitude", "latitude", "elevation", "time")):
        values, faults = Parser(times=name == "time", infinite=False).convert(cells[at::4], ".")
        wrong = [*faults, *np.flatnonzero(np.abs(values) > MAX_MAGNITUDE)[:1]]
        if wrong and name != "time":
            raise InputError(
                f'{place}, line {lines[wrong[0]]}: the {name} "{cells[at::4][wrong[0]][:40]}" is '
                "missing, or is not a number."
            )
        columns.append(values)
    return np.column_stack(columns)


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


def _in_degrees(lines: list[Line], crs: Any, place: str) -> list[Line]:
    """GIS programs export in a map's own grid, and name it by its EPSG code."""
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
