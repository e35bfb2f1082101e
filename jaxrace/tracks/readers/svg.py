"""The visible lines of an SVG file. Nothing outside the file is followed."""

import io
import re
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple, TextIO
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import svgelements as svg
from defusedxml.ElementTree import fromstring

from jaxrace.errors import InputError
from jaxrace.files.documents import too_deep, walk_xml
from jaxrace.files.limits import MAX_MAGNITUDE, MAX_NESTING
from jaxrace.files.records import plain_tag
from jaxrace.tracks.track import Points

MAX_SVG_CHARS = 16 * 2**20
# Both limits count what <use> repeats, each time that it does.
MAX_SVG_ELEMENTS = 20_000
MAX_SVG_NUMBERS = 300_000

_SHAPES = {
    "path": svg.Path,
    "polygon": svg.Polygon,
    "polyline": svg.Polyline,
    "line": svg.SimpleLine,
    "rect": svg.Rect,
    "circle": svg.Circle,
    "ellipse": svg.Ellipse,
}
_GEOMETRY_KEYS = {"points", "x", "y", "width", "height", "r", "rx", "ry", "cx", "cy"}
_GEOMETRY_KEYS |= {"x1", "y1", "x2", "y2"}
_GROUPS = ("svg", "g", "a", "switch", "use")
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden")
_TOKEN = re.compile(r"\d+|[a-z]", re.IGNORECASE)
_ALONG_A_CURVE = np.linspace(0, 1, 65)[1:]


class Stroke(NamedTuple):
    """A drawn line, as x + iy with y up. `labels` are its names, and then those of its groups."""

    points: Points
    labels: tuple[str, ...]
    curved: bool


def svg_strokes(stream: TextIO, place: str) -> list[Stroke]:
    text = stream.read(MAX_SVG_CHARS + 1).lstrip()
    if len(text) > MAX_SVG_CHARS:
        raise InputError(f"{place} is over the limit of {MAX_SVG_CHARS >> 20} MB for SVG.")
    if text.count("<") > 10 * MAX_SVG_ELEMENTS:
        raise _too_much(place)
    deque(walk_xml(io.StringIO(text), place), maxlen=0)  # refuses entities and deep nesting
    try:
        root = fromstring(text)
    except ParseError as error:
        raise InputError(f"{place}: not valid XML ({error}).") from error
    return list(_Drawing(root, place).strokes(root, svg.Matrix(), (), 1))


class _Drawing:
    """Walks the tree, as svgelements' own walk has no limit on what <use> repeats."""

    def __init__(self, root: Element, place: str) -> None:
        self._place, self._elements, self._numbers = place, 0, 0
        self._by_id = {f"#{node.get('id')}": node for node in root.iter()}
        self._view = {"width": 1000.0, "height": 1000.0}
        sheets = "".join(node.text or "" for node in root.iter() if plain_tag(node.tag) == "style")
        rules = [rule.rpartition("{") for rule in sheets.split("}") if _HIDDEN.search(rule)]
        self._hidden = {name.strip() for names, _, _ in rules for name in names.split(",")}

    def strokes(
        self, node: Element, outer: Any, names: tuple[str, ...], depth: int
    ) -> Iterator[Stroke]:
        tag, values = plain_tag(node.tag), dict(node.attrib)
        self._count_toward_limits(tag, values, depth)
        if tag not in (*_SHAPES, *_GROUPS, "symbol") or self._is_hidden(values):
            return
        given = {plain_tag(key): value for key, value in values.items()}
        names = (*(given[key][:100] for key in ("label", "id") if given.get(key)), *names)
        try:
            matrix = self._matrix(tag, values, depth) * outer
            drawn = list(self._lines(tag, values, matrix)) if tag in _SHAPES else []
        except Exception as error:  # svgelements has no one error for bad numbers
            name = f' "{given["id"][:40]}"' if "id" in given else ""
            raise InputError(
                f"{self._place}: the figures of <{tag}>{name} cannot be read. Correct or delete it."
            ) from error
        yield from (Stroke(points, names, curved) for points, curved in drawn)
        children = [child for child in node if plain_tag(child.tag) != "symbol"]
        if tag == "use":
            children = [self._by_id[given["href"]]] if given.get("href") in self._by_id else []
        self._elements += len(node) - len(children)
        for child in children:
            yield from self.strokes(child, matrix, names, depth + 1)

    def _count_toward_limits(self, tag: str, values: dict[str, str], depth: int) -> None:
        geometry = "".join(values.get(key, "") for key in ("d", "points", "transform"))
        self._elements += 1 + (len(values) + sum(map(len, values.values())) // 100) // 20
        self._numbers += max(
            len(geometry) // 20, len(_TOKEN.findall(geometry[: 20 * MAX_SVG_NUMBERS]))
        )
        if depth > MAX_NESTING:
            raise too_deep(self._place)
        if self._elements > MAX_SVG_ELEMENTS or self._numbers > MAX_SVG_NUMBERS:
            raise _too_much(self._place)

    def _is_hidden(self, values: dict[str, str]) -> bool:
        own = "".join(f"{key}:{values.get(key)};" for key in ("display", "visibility", "style"))
        names = {f"#{values.get('id')}", *(f".{name}" for name in values.get("class", "").split())}
        return bool(_HIDDEN.search(own) or names & self._hidden)

    def _matrix(self, tag: str, values: dict[str, str], depth: int) -> Any:
        matrix = svg.Matrix(values.pop("transform", ""))
        matrix.render(ppi=96, **self._view)
        if tag == "use":
            x, y = (svg.Length(values.get(key, 0)).value(ppi=96) for key in "xy")
            return svg.Matrix.translate(x, y) * matrix
        if tag == "svg" and depth > 1:  # the outermost one only moves and scales the whole
            inner = svg.SVG(values)
            inner.render(ppi=96, viewbox=inner.viewbox, **self._view)
            return svg.Matrix(inner.viewbox_transform or f"translate({inner.x},{inner.y})") * matrix
        return matrix

    def _lines(
        self, tag: str, values: dict[str, str], matrix: Any
    ) -> Iterator[tuple[Points, bool]]:
        if tag == "path":
            commands = values.get("d", "").lower()
            if commands.count("z") > commands.count("m") + 10:  # each would search all before it
                raise ValueError
            shape = svg.Path(values.get("d", ""))
        else:
            shape = _SHAPES[tag]({k: v for k, v in values.items() if k in _GEOMETRY_KEYS})
            shape.render(ppi=96, **self._view)
        if tag == "rect" and not shape.rx:  # a background or a frame
            return
        parts: list[list[Any]] = []
        for segment in shape.segments(transformed=False):
            if isinstance(segment, svg.Move):
                parts.append([])
            is_curve = isinstance(segment, svg.Curve)
            parts[-1].append(segment.npoint(_ALONG_A_CURVE) if is_curve else [tuple(segment.end)])
        for part in (part for part in parts if len(part) > 1):
            x, y = np.concatenate(part, dtype=float).T
            with np.errstate(all="ignore"):
                across = matrix.a * x + matrix.c * y + matrix.e
                points = across - 1j * (matrix.b * x + matrix.d * y + matrix.f)
            if not np.abs(points).max() < MAX_MAGNITUDE:
                raise ValueError
            yield points, len(points) > len(part)


def _too_much(place: str) -> InputError:
    return InputError(
        f"{place} is over the limit of {MAX_SVG_ELEMENTS:,} elements or {MAX_SVG_NUMBERS:,} "
        "numbers. Save the track's line alone."
    )
