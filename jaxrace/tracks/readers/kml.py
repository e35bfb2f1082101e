"""The lines in KML files, with altitudes only where they are the ground's."""

import re
from collections.abc import Iterable

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.documents import Element
from jaxrace.tracks.readers.maps import MapLine, rows_of
from jaxrace.tracks.survey import ImportContext
from jaxrace.tracks.track import Floats

_GEOMETRIES = ("linestring", "linearring", "polygon", "point", "track", "multitrack")
_FEWEST_LEVELS = 6


def kml_lines(elements: Iterable[Element], reading: ImportContext) -> list[MapLine]:
    lines: list[MapLine] = []
    drawn: list[Floats] = []
    fixes: list[Element] = []
    dots: list[Floats] = []
    times: list[str] = []
    modes: dict[tuple[str, ...], str] = {}  # the altitudeMode of each open geometry
    shapes: list[Floats] = []  # the lines of the open geometry
    name = track_mode = dot_mode = ""
    for element in elements:
        path, tag = element.path, element.path[-1]
        if tag == "coordinates":
            rows = _tuples(element, reading.place)
            (dots if "point" in path else drawn).append(rows)
            shapes += [] if "point" in path else [rows]
        elif tag == "coord":
            fixes.append(element)
        elif tag == "when" and "track" in path:
            times.append(element.text)
        elif tag == "altitudemode":
            modes[path[:-1]] = element.text.strip()
        elif tag in _GEOMETRIES and not (tag == "linearring" and "polygon" in path):
            mode = modes.pop(path, "")
            track_mode = (mode or track_mode) if tag.endswith("track") else track_mode
            dot_mode = (mode or dot_mode) if tag == "point" else dot_mode
            while shapes:
                _check_altitudes(shapes.pop(), mode, reading)
        elif path[-2:] == ("placemark", "name"):
            name = element.text.strip()
        elif tag == "placemark" or len(path) == 1:
            if fixes:
                drawn.append(_track(fixes, times, reading.place))
                _check_altitudes(drawn[-1], track_mode or "absolute", reading)
            lines += [MapLine(rows, (name,) if name else ()) for rows in drawn]
            drawn, fixes, times, name, track_mode = [], [], [], "", ""
    if dots and not lines:
        lines = [MapLine(np.concatenate(dots))]
        _check_altitudes(lines[0].rows, dot_mode, reading)
    return lines


def _check_altitudes(rows: Floats, mode: str, reading: ImportContext) -> None:
    """Blank the altitudes unless they are above sea level.

    With no mode a line is clamped, yet exporters write true altitudes so. Google Earth leaves
    zeros and stale values among them, which the ground does not have.
    """
    levels = np.unique(rows[~np.isnan(rows[:, 2]), 2])
    if len(levels) < 2 or mode.lower() == "absolute":
        return
    if not mode and len(levels) >= _FEWEST_LEVELS and levels.all():
        note = "The altitudes have no altitudeMode, and are taken as above sea level."
    else:
        rows[:, 2] = np.nan
        note = (
            f"Altitudes are left out where the altitudeMode is {mode[:30] or 'clampToGround'}. "
            'If they are above sea level, set it to "absolute".'
        )
    if note not in reading.notes[-10:]:
        reading.notes.append(note)


def _track(fixes: list[Element], times: list[str], place: str) -> Floats:
    cells = [[*fix.text.replace(",", " ").split(), "", "", ""][:3] for fix in fixes]
    times = times if len(times) == len(fixes) else [""] * len(fixes)
    return rows_of([*map(list, zip(*cells, strict=True)), times], [f.line for f in fixes], place)


def _tuples(element: Element, place: str) -> Floats:
    tuples = re.sub(r" ?, ?", ",", " ".join(element.text.split())).strip(",").split()
    if len(tuples) == 1 and len(flat := tuples[0].split(",")) > 3:
        # Commas between all numbers: the next longitude is the first number close to the first.
        head = rows_of([[cell] for cell in flat[:3]], [element.line], place)[0]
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
    return rows_of([cells[at::4] for at in range(4)], [element.line] * len(tuples), place)
