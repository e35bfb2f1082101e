"""From a drawing, which has no scale and holds more than the track, to the track's line."""

from typing import TextIO

import numpy as np
from scipy.spatial import KDTree

from jaxrace.files.vocabulary import plain
from jaxrace.tracks.geometry.points import as_pairs, distances, evenly
from jaxrace.tracks.geometry.signals import blur
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.circuits import choose_circuit
from jaxrace.tracks.readers.maps import MapLine
from jaxrace.tracks.readers.svg import Stroke, svg_strokes
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Points

_METRES_PER_DEGREE = (111_319.5, 110_574.3)  # east and north, on the equator
_LONGITUDE = 10.0  # away from 0, 0, which a receiver writes when it has no fix
_SMALL_SHARE = 0.2  # of the longest line: labels, arrows and the like
_ON_THE_LINE = 0.003
_POINTS_IN_A_LAP = 700
_MOST_POINTS = 200_000


def read_drawing(stream: TextIO, reading: ImportContext) -> Trace:
    strokes = [s for s in svg_strokes(stream, reading.place) if _length(s) > 1e-9]
    if not strokes:
        raise reading.error("this drawing holds no line. Trace the track as a path.")
    if (length_m := reading.options.length_m) is None:
        raise reading.error(
            f"a drawing has no scale. Give the length of its lap in metres with "
            f"{option('length_m')}."
        )
    reading.used.add("length_m")
    strokes = _candidates(strokes, reading)
    longest = max(strokes, key=_length)
    pieces = [longest] if _is_loop(longest) else [s for s in strokes if not _is_loop(s)]
    lap = sum(map(_length, pieces))
    step = max(lap / _POINTS_IN_A_LAP, sum(map(_length, strokes)) / _MOST_POINTS)
    scale, origin, ease = length_m / lap, longest.points[0], reading.options.smoothing_m is None
    lines = [_as_on_a_map(scale * (_sampled(s, step, ease) - origin), s.labels) for s in strokes]
    trace = choose_circuit(lines, "drawn", reading)
    reading.notes.append("It is driven the way that it was drawn, from where the line begins.")
    if ease and any(stroke.curved for stroke in strokes):
        reading.notes.append(f"Its curves are eased over {length_m / _POINTS_IN_A_LAP:.1f} m.")
    reading.centre_line = True
    scale = length_m / distances(trace.points)[-1]
    widths = {side: scale * room for side, room in trace.channels.items()}
    return Trace(scale * trace.points, widths, trace.closed)


def _candidates(strokes: list[Stroke], reading: ImportContext) -> list[Stroke]:
    """The strokes without small loops, copies that give a line its border, or sectors over it."""
    longest, wanted = max(strokes, key=_length), reading.options.circuit
    size = _length(longest)
    least, near = _SMALL_SHARE * size, _ON_THE_LINE * size
    lap = KDTree(as_pairs(evenly(longest.points, 2000))) if _is_loop(longest) else None

    def is_needed(stroke: Stroke) -> bool:
        if _is_loop(stroke):
            return _length(stroke) >= least
        return lap is None or lap.query(as_pairs(evenly(stroke.points, 20)))[0].max() > near

    kept: dict[bytes, Stroke] = {}
    for stroke in strokes:
        chosen = wanted is not None and plain(str(wanted)) in map(plain, stroke.labels)
        if chosen or is_needed(stroke):
            key = np.round(stroke.points / least, 4).tobytes()
            twin = kept.get(key, stroke)
            kept[key] = twin._replace(labels=tuple(dict.fromkeys(twin.labels + stroke.labels))[:99])
    if len(kept) < len(strokes):
        reading.notes.append(f"Left out {len(strokes) - len(kept)} small or repeated shapes.")
    return list(kept.values())


def _length(stroke: Stroke) -> float:
    return float(distances(stroke.points)[-1])


def _is_loop(stroke: Stroke) -> bool:
    return bool(abs(stroke.points[-1] - stroke.points[0]) < 0.02 * _length(stroke))


def _sampled(stroke: Stroke, step: float, ease: bool) -> Points:
    """A curved stroke's points at even steps. One of straight lines keeps its own, as surveyed."""
    if not stroke.curved:
        return stroke.points
    points = evenly(stroke.points, int(_length(stroke) / step) + 8)
    if not ease:
        return points
    # A pen's curves meet in slight kinks, which would be corners in the middle of a straight.
    ring = bool(abs(points[-1] - points[0]) < 0.01 * step)
    own = points[:-1] if ring else points
    eased = blur(own.real, 1, ring) + 1j * blur(own.imag, 1, ring)
    return np.append(eased, eased[0]) if ring else eased


def _as_on_a_map(points: Points, labels: tuple[str, ...]) -> MapLine:
    """The points as a line on the equator, so that pieces are joined and chosen as on a map."""
    east, north = _METRES_PER_DEGREE
    blank = np.full(len(points), np.nan)
    return MapLine(
        np.column_stack([_LONGITUDE + points.real / east, points.imag / north, blank, blank]),
        labels,
    )
