"""Files that give a track by its two sides: cone maps, and tables of both edges."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.sheets import Sheet
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.lane_documents import marks_in_document
from jaxrace.tracks.readers.lane_tables import Claim, marks_in_sheets, without_colour
from jaxrace.tracks.readers.marks import MAX_CONES, SIDES, LaneMarks, MarkKind
from jaxrace.tracks.survey import ImportContext, Trace

# The geometry is imported where it is used, as it loads SciPy, which a table of curvature spares.


def lane_in_sheets(sheets: list[Sheet], reading: ImportContext) -> Trace | None:
    """The lane of a table of cones or of two edges, or None for any other table."""
    lane = None
    if found := marks_in_sheets(sheets, reading):
        marks, claim = found.marks, found.claim
        if claim is Claim.EDGES:
            lane = _lane(marks, reading)
        elif claim is Claim.TWINS:
            lane = _twins(marks, reading)
        elif claim is Claim.NONE or _is_one_line(marks):
            lane = lane_in_line(marks, reading)
            if not lane and np.isin(marks.kinds, SIDES[0]).any():
                messages = reading.notes if len(set(marks.labels)) > 1 else reading.warnings
                messages.append(
                    "The rows follow one line, so their colours are not taken for those of cones. "
                    "If it is one edge of a lane, add the other."
                )
        elif claim is Claim.SIDES:
            lane = _lane(marks, reading)
        else:
            lane = _guessed_cones(marks, reading) or lane_in_line(marks, reading)
    if lane and found:
        reading.notes.insert(0, found.summary)
        reading.warnings += found.warnings
    else:
        reading.options = without_colour(reading.options)
    return lane


def lane_in_document(document: Any, reading: ImportContext) -> Trace | None:
    """The lane of a JSON or YAML cone map, or None for any other document."""
    marks = marks_in_document(document, reading)
    return None if marks is None or _is_one_line(marks) else _lane(marks, reading)


def lane_in_line(marks: LaneMarks, reading: ImportContext) -> Trace | None:
    """The lane, if what seems one line is one edge after the other, or cones in no order."""
    from jaxrace.tracks.geometry.edges import in_order, nearest
    from jaxrace.tracks.readers.edge_pairs import one_after_the_other

    points = marks.points
    marks = replace(marks, labels=np.full(len(points), ""))
    if reading.options.lap is not None or reading.options.length_m is not None:
        return None
    if (ordered := in_order(points)) and (lane := one_after_the_other(marks, reading)):
        return lane
    if not 20 <= len(points) <= MAX_CONES:
        return None
    gaps, near = nearest(points, points, 12)
    # Listed an edge at a time, each cone faces one from elsewhere in the list.
    across = np.where(np.abs(near - near[:, :1]) > 6, gaps, np.inf).min(axis=1)
    paired = not ordered or np.mean((across > 2.5) & (across < 6)) > 0.8
    return _guessed_cones(marks, reading) if paired and 1 < np.median(gaps[:, 1]) < 6 else None


def _lane(marks: LaneMarks, reading: ImportContext) -> Trace:
    from jaxrace.tracks.geometry.edges import in_order
    from jaxrace.tracks.readers.cone_maps import read_cones
    from jaxrace.tracks.readers.edge_pairs import read_edges

    cones = (
        marks.cones or np.isin(marks.kinds, (*SIDES[0], MarkKind.ORANGE, MarkKind.BIG_ORANGE)).any()
    )
    if not marks.sides or not all(in_order(marks.points[side]) for side in marks.sides):
        return read_cones(marks, reading)
    if not cones or len(marks.points) > MAX_CONES:
        return read_edges(marks, marks.sides, reading)
    try:
        return read_cones(marks, reading)
    except InputError as error:  # cones too far apart to be put in order may be listed in it
        with suppress(InputError):
            lane = read_edges(marks, marks.sides, reading)
            reading.warnings.append("The cones are joined in the order of the file.")
            return lane
        raise error


def _guessed_cones(marks: LaneMarks, reading: ImportContext) -> Trace | None:
    """The lane of points that nothing calls cones, if nearly all of them stand along one."""
    from jaxrace.tracks.readers.cone_maps import read_cones

    trial = replace(reading, notes=[], warnings=[])
    with suppress(InputError):
        lane = read_cones(marks, trial, sure=False)
        reading.notes += trial.notes
        reading.warnings += trial.warnings
        reading.centre_line = True
        return lane
    return None


def _twins(marks: LaneMarks, reading: ImportContext) -> Trace | None:
    from jaxrace.tracks.readers.edge_pairs import sections_if_parallel, track_between

    if not marks.sides or not (sections := sections_if_parallel(*map(marks.edge, marks.sides))):
        return None
    reading.warnings.append(
        "The table's two pairs of columns run beside each other, so they are taken as the edges "
        f"of one track. To drive one of them, name it with {option('columns')}."
    )
    return track_between(sections, marks, reading)


def _is_one_line(marks: LaneMarks) -> bool:
    """Whether the labels only name stretches of a line, which runs on from each to the next."""
    from jaxrace.tracks.geometry.edges import in_order, nearest
    from jaxrace.tracks.geometry.points import turns

    moved = np.append(True, np.diff(marks.places) != 0)
    points, labels = marks.points[moved], marks.labels[moved]
    if marks.cones or len(points) < 4 or not np.isfinite(points).all() or not in_order(points):
        return False
    changes, steps = labels[1:] != labels[:-1], np.abs(np.diff(points))
    if not changes.any():
        return True
    bends = np.abs(np.pad(turns(points), 1))
    kinked = np.maximum(bends[:-1], bends[1:])[changes] > 0.7
    if not changes.all() and steps[changes].max() > 3 * steps[~changes].max():
        return False
    if not marks.sides:
        return True
    # Two edges are as near each other everywhere as they are where the list goes over.
    some = marks.points[marks.sides[0]]
    gaps = nearest(some[:: len(some) // 500 + 1], marks.points[marks.sides[1]])[0]
    if np.quantile(gaps, 0.75) < 1.2 * np.median(steps[changes]) and np.sum(changes) < 8:
        return False
    return bool(kinked.mean() < 0.5 or np.quantile(gaps, 0.75) > 2 * np.quantile(gaps, 0.25))
