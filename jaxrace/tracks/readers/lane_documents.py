"""Finding cones, or two edges, in a JSON or YAML document."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from jaxrace.files.vocabulary import plain
from jaxrace.tracks.readers.lane_columns import EDGE_NEEDS, lane_layout
from jaxrace.tracks.readers.marks import MAX_EDGE_POINTS, SIDES, LaneMarks, MarkKind, mark_kind
from jaxrace.tracks.survey import ImportContext

_DEEPEST = 5
_COLOUR_KEYS = ("colour", "color", "class", "tag", "conetype", "conecolor", "type", "side", "label")
_PLACE_KEYS = ("position", "pos", "point", "location", "pose", "coordinates")
_HEADING_KEYS = ("heading", "yaw", "theta", "orientation")
_AXES = ("x y z", "lon lat alt", "lng lat alt", "longitude latitude altitude")
_SIDE_KINDS = {kind for pair in SIDES for kind in pair}


class _Mark(NamedTuple):
    label: str
    east: float
    north: float
    height: float = 0.0
    degrees: bool = False
    heading: float | None = None
    cone: bool = False


class _NotAPoint(Exception):
    """Raised for an item in a list of cones that is not a point."""


def marks_in_document(document: Any, reading: ImportContext) -> LaneMarks | None:
    fields = _fields(document)
    try:
        found = (
            _features(fields) if "features" in fields else _walk(document, "", False, 0, reading)
        )
        listed = list(islice(found, MAX_EDGE_POINTS + 1))
    except _NotAPoint as error:
        raise reading.error(
            f"{error} is not a point. Give each cone as [x, y], or with the keys x and y."
        ) from None
    listed = [mark for mark in listed if mark.degrees == listed[-1].degrees]
    if all(mark_kind(mark.label) in (MarkKind.CAR, MarkKind.TIMING) for mark in listed):
        return None
    labels, east, north, heights, degrees, headings, cones = zip(*listed, strict=True)
    scale = 1.0
    if not degrees[0] and (units := lane_layout(reading.options).units).keys() & {"x", "y"}:
        if units.keys() <= {"x", "y"} and len(set(map(plain, units.values()))) == 1:
            reading.used.add("units")
        factors = lane_layout(reading.options).vocabulary["x"].factors
        scale = factors[plain(units.get("x") or units["y"])]
    places = np.array([complex(x * scale, y * scale) for x, y in zip(east, north, strict=True)])
    heading = next((heading for heading in headings if heading is not None), None)
    raised = np.array([height * scale for height in heights])
    marks = LaneMarks(places, np.array(labels), raised, degrees[0], heading, any(cones))
    if not marks.cones and not marks.sides:
        return None
    marks.check(reading)
    return marks


def _fields(node: Any) -> dict[str, Any]:
    return {plain(key): value for key, value in node.items()} if isinstance(node, dict) else {}


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)[:60].lower()


def _features(collection: dict[str, Any]) -> Iterator[_Mark]:
    """Yield the GeoJSON points that have a colour among their properties."""
    features = collection["features"]
    for feature in features if isinstance(features, list) else ():
        geometry = _fields(_fields(feature).get("geometry"))
        if geometry.get("type") != "Point":
            continue
        words = _fields(_fields(feature).get("properties")).values()
        label = next(
            (w for w in words if isinstance(w, str) and mark_kind(w) != MarkKind.OTHER), None
        )
        mark = _mark(geometry.get("coordinates"), _label(label))
        if label and mark and abs(mark.east) <= 360:
            yield mark._replace(degrees=True)


def _walk(node: Any, key: str, cones: bool, depth: int, reading: ImportContext) -> Iterator[_Mark]:
    """The marks under a key. `cones` is whether it or a key above it speaks of cones."""
    kind, fields = mark_kind(key), _fields(node)
    label = "" if kind == MarkKind.OTHER else key[:60].lower()
    if kind == MarkKind.CAR:
        yield from _car(node)
    elif columns := _columns(node, label, reading):
        yield from (mark._replace(cone=cones) for mark in columns)
    elif len(fields) > 9 and all(name.isdigit() for name in fields):  # cones by their numbers
        if cones or label or not key:
            yield from _items(list(fields.values()), key, label, cones=True)
    elif fields and depth < _DEEPEST:
        for name, value in node.items():
            yield from _walk(value, name, cones or "cone" in name.lower(), depth + 1, reading)
    elif isinstance(node, list) and node:
        if label or any(_mark(item, "") for item in node[:3]):
            if label or cones or plain(key) in ("", "map", "track", "points", "landmarks"):
                yield from _items(node, key, label, cones)
        elif cones and all(isinstance(group, list) for group in node):  # a list for each colour
            for number, group in enumerate(node):
                yield from _items(group, key, str(number), cones)
        elif depth == 0:  # the frames of a run, of which the last has the whole map
            yield from _walk(node[-1], key, cones, depth + 1, reading)


def _items(items: list[Any], key: str, label: str, cones: bool) -> Iterator[_Mark]:
    first = filter(None, (_mark(item, label) for item in items[:10]))
    coloured = any(mark_kind(mark.label) in _SIDE_KINDS for mark in first)
    for number, item in enumerate(items, start=1):
        if mark := _mark(item, label):
            yield mark._replace(cone=cones or (mark.label != label and bool(label)))
        elif cones or coloured or (mark_kind(label) in _SIDE_KINDS and len(items) > 9):
            raise _NotAPoint(f'item {number} of "{key[:40]}"' if key else f"item {number}")
        else:
            return


def _mark(item: Any, label: str) -> _Mark | None:
    """Read a point in any usual form, or return None. Its own colour overrides its list's."""
    if isinstance(item, list):
        numbers = [value for value in item[:4] if isinstance(value, float)]
        words = [value for value in item[:4] if isinstance(value, str)]
        if len(numbers) < 2 or any(mark_kind(word) == MarkKind.OTHER for word in words):
            return None
        if not label and not words and len(numbers) == 3 and numbers[2].is_integer():
            words = [_label(numbers.pop())]
        height = numbers[2] if len(numbers) == 3 else 0.0
        return _Mark(_label(words[0]) if words else label, numbers[0], numbers[1], height)
    fields = _fields(item)
    own = next((_label(fields[key]) for key in _COLOUR_KEYS if key in fields), "")
    label = (
        own
        if own and (not label or mark_kind(own) not in (MarkKind.OTHER, MarkKind.UNCOLOURED))
        else label
    )
    for axes in map(str.split, _AXES):
        with suppress(KeyError, TypeError, ValueError):
            east, north = float(fields[axes[0]]), float(fields[axes[1]])
            return _Mark(label, east, north, float(fields.get(axes[2]) or 0), axes[0] != "x")
    inner = next((fields[key] for key in _PLACE_KEYS if key in fields), None)
    if inner is None or "coordinates" in fields:
        return None
    mark = _mark(inner, label or "unknown")
    return mark and mark._replace(label=label)


def _car(node: Any) -> Iterator[_Mark]:
    """Yield the car's start, given as [x, y, heading], or as a place with a heading or 3 angles."""
    if mark := _mark(node, "car"):
        fields = _fields(node)
        turned = next((fields[key] for key in _HEADING_KEYS if key in fields), None)
        turned = node if isinstance(node, list) else turned
        turned = turned[2] if isinstance(turned, list) and len(turned) == 3 else turned
        heading = turned if isinstance(turned, float) and abs(turned) <= 2 * math.pi else None
        yield mark._replace(label="car", height=0.0, heading=heading)


def _columns(node: Any, label: str, reading: ImportContext) -> list[_Mark]:
    """The marks in lists that stand side by side, as the columns of a table do."""
    if not isinstance(node, dict) or len(node) > 50:
        return []
    lists = {
        k: v for k, v in node.items() if isinstance(v, list) and v and isinstance(v[0], float | str)
    }
    if len(lists) < 2:
        return []
    found = lane_layout(reading.options.model_copy(update={"columns": {}})).match(list(lists))
    columns = {name: list(lists.values())[heading.position] for name, heading in found.items()}
    if set(EDGE_NEEDS[0]) <= set(found):
        sided = re.search("left|blue", found["left_x"].text.lower())
        groups = {"left_": "left" if sided else "first", "right_": "right" if sided else "second"}
    else:
        groups = {"": label} if {"x", "y"} <= set(found) else {}
    marks = []
    for side, name in groups.items():
        east, north = columns[f"{side}x"], columns[f"{side}y"]
        colours = columns.get("colour", [name] * len(east)) if not side else [name] * len(east)
        if not len(east) == len(north) == len(colours):
            raise reading.error(
                f'the lists beside "{found[f"{side}x"].text}" are not all as long as it is.'
            )
        for number, (x, y, colour) in enumerate(zip(east, north, colours, strict=True), start=1):
            if not (mark := _mark({"x": x, "y": y}, _label(colour))):
                raise _NotAPoint(f'item {number} of "{found[f"{side}x"].text}"')
            marks.append(mark)
    return marks
