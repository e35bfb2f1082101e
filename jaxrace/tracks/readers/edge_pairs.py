"""Two edges in order: named as such, or found in lines that run beside each other."""

import numpy as np

from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.edges import CrossSections, sections_of_edges
from jaxrace.tracks.geometry.points import distances, turns
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.marks import SIDES, LaneMarks
from jaxrace.tracks.survey import ImportContext, Trace, from_to
from jaxrace.tracks.track import Points

# the widths of what may pass for a track without being called one
_NARROWEST_M, _WIDEST_M = 2.5, 30.0


def read_edges(
    marks: LaneMarks, sides: tuple[np.ndarray, np.ndarray], reading: ImportContext
) -> Trace:
    """The track between two edges, which must run beside each other."""
    sections = sections_of_edges(*map(marks.edge, sides))
    if sections is None:
        check_width(float(np.ptp(np.abs(marks.points - marks.points[0]))), marks, reading)
        raise reading.error("each of its two edges needs two points or more.")
    check_width(float(np.median(sections.widths)), marks, reading)
    if (invalid := sections.invalid()).mean() > 0.005 or sections.share < 0.6:
        place = sections.first[invalid.argmax() if invalid.any() else -1]
        raise reading.error(
            f"its two edges cross, part or end near {marks.near(place)}. They must run beside "
            f"each other all the way. Correct them, or check {option('columns')}."
        )
    if sections.share < 0.9:
        reading.warnings.append(
            f"Left out {1 - sections.share:.0%} of an edge, which has no other."
        )
    if len(others := np.flatnonzero(~(sides[0] | sides[1]))):
        reading.notes.append(f"Left out what is on neither edge, at {marks.where(others)}.")
    return track_between(sections, marks, reading)


def track_between(sections: CrossSections, marks: LaneMarks, reading: ImportContext) -> Trace:
    """The centre line, driven with the left edge on the left, or else in the first edge's order."""
    way = "in the order of the first"
    if marks.named_sides in SIDES[:2]:
        way = "with the left one on the left"
        if sections.first_on_left.mean() < 0.5:
            sections, way = sections.reversed(), f"{way}, which is against the order of its points"
    apart = from_to(sections.widths, 1)
    reading.notes.append(f"The middle of two edges, {apart} m apart, driven {way}.")
    reading.centre_line = True
    return sections.trace()


def check_width(width_m: float, marks: LaneMarks, reading: ImportContext) -> None:
    if 0 < width_m < 0.01 and not marks.degrees and np.abs(marks.places).max() < 202:
        raise reading.error(
            f"x and y look like degrees. Call them longitude and latitude, in the file or with "
            f"{option('columns')}."
        )
    if not 0.5 <= width_m <= 60:
        raise reading.error(
            f"its two sides are {width_m:.3g} m apart, which is no track's width. If the numbers "
            f"are not in metres, give their unit with {option('units')}, as in x=cm."
        )


def sections_if_parallel(first: Trace, second: Trace) -> CrossSections | None:
    """The cross-sections between two lines, or None unless they keep a track's width apart.

    That rules out two laps, which cross each other, and two layouts, which share a part.
    """
    one, other = (distances(line.points)[-1] for line in (first, second))
    if not 0.4 * other < one < 2.5 * other:
        return None
    sections = sections_of_edges(first, second)
    if sections is None or sections.share < 0.9 or sections.invalid().any():
        return None
    width = np.median(sections.widths)
    return sections if _NARROWEST_M <= width <= min(_WIDEST_M, one / 8) else None


def one_after_the_other(marks: LaneMarks, reading: ImportContext) -> Trace | None:
    """The track, if one list of points holds the whole of one edge and then the other."""
    rows = np.arange(len(marks.points))
    for cut in _joints(marks.points):
        if sections := sections_if_parallel(marks.edge(rows[:cut]), marks.edge(rows[cut:])):
            reading.warnings.append(
                f"Points 1 to {cut:,} run beside the rest all the way, so they are taken as the "
                "two edges of one track. If they are laps, keep one of them in the file."
            )
            return track_between(sections, marks, reading)
    return None


def _joints(points: Points) -> list[int]:
    """The indices at which a second line may begin: after a ring, or a leap back to the start."""
    steps = np.abs(np.diff(points))
    if len(points) < 8 or not steps.any():
        return []
    s = distances(points)
    middle = np.flatnonzero((s[:-1] < 0.72 * s[-1]) & (s[1:] > 0.28 * s[-1]))
    bends = np.abs(np.pad(turns(points), 1))
    home = np.abs(points - points[0])
    likely = {
        int(at) + 1
        for clue in (steps, bends[:-1] + bends[1:], -home)
        for at in middle[np.argsort(-clue[middle], kind="stable")[:2]]
    }

    def is_joint(cut: int) -> bool:
        leap = steps[cut - 1] > max(3 * np.delete(steps, cut - 1).max(), 0.9 * home[cut - 1])
        return leap or (comes_back(points[:cut]) and comes_back(points[cut:]))

    return sorted(filter(is_joint, likely), key=lambda cut: -bends[cut - 1] - bends[cut])
