"""Two edges in order: named as such, or found in lines that run beside each other."""

import numpy as np

from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.edges import Rungs, rungs_of_edges
from jaxrace.tracks.geometry.points import distances, turns
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.marks import SIDES, Marks
from jaxrace.tracks.survey import Reading, Trace, from_to
from jaxrace.tracks.track import Points

_NARROWEST_M, _WIDEST_M = 2.5, 30.0  # of what passes for a track without being called one


def read_edges(marks: Marks, sides: tuple[np.ndarray, np.ndarray], reading: Reading) -> Trace:
    """The track between two edges, which must run beside each other."""
    rungs = rungs_of_edges(*map(marks.edge, sides))
    if rungs is None:
        check_width(float(np.ptp(np.abs(marks.points - marks.points[0]))), marks, reading)
        raise reading.error("each of its two edges needs two points or more.")
    check_width(float(np.median(rungs.widths)), marks, reading)
    if (astray := rungs.astray()).mean() > 0.005 or rungs.share < 0.6:
        place = rungs.first[astray.argmax() if astray.any() else -1]
        raise reading.error(
            f"its two edges cross, part or end near {marks.near(place)}. They must run beside "
            f"each other all the way. Correct them, or check {option('columns')}."
        )
    if rungs.share < 0.9:
        reading.warnings.append(f"Left out {1 - rungs.share:.0%} of an edge, which has no other.")
    if len(others := np.flatnonzero(~(sides[0] | sides[1]))):
        reading.notes.append(f"Left out what is on neither edge, at {marks.where(others)}.")
    return between(rungs, marks, reading)


def between(rungs: Rungs, marks: Marks, reading: Reading) -> Trace:
    """The track with its left edge on the left, or else in the order of its first edge."""
    way = "in the order of the first"
    if marks.named_sides in SIDES[:2]:
        way = "with the left one on the left"
        if rungs.first_on_left.mean() < 0.5:
            rungs, way = rungs.reversed(), f"{way}, which is against the order of its points"
    apart = from_to(rungs.widths, 1)
    reading.notes.append(f"The middle of two edges, {apart} m apart, driven {way}.")
    reading.centre_line = True
    return rungs.trace()


def check_width(width_m: float, marks: Marks, reading: Reading) -> None:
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


def beside(first: Trace, second: Trace) -> Rungs | None:
    """The rungs between two lines, if they keep a track's width apart all the way.

    Two laps cross each other, and two layouts share a part.
    """
    one, other = (distances(line.points)[-1] for line in (first, second))
    if not 0.4 * other < one < 2.5 * other:
        return None
    rungs = rungs_of_edges(first, second)
    if rungs is None or rungs.share < 0.9 or rungs.astray().any():
        return None
    width = np.median(rungs.widths)
    return rungs if _NARROWEST_M <= width <= min(_WIDEST_M, one / 8) else None


def one_after_the_other(marks: Marks, reading: Reading) -> Trace | None:
    """The track, if one list of points holds the whole of one edge and then the other."""
    rows = np.arange(len(marks.points))
    for cut in _joints(marks.points):
        if rungs := beside(marks.edge(rows[:cut]), marks.edge(rows[cut:])):
            reading.warnings.append(
                f"Points 1 to {cut:,} run beside the rest all the way, so they are taken as the "
                "two edges of one track. If they are laps, keep one of them in the file."
            )
            return between(rungs, marks, reading)
    return None


def _joints(points: Points) -> list[int]:
    """Where a second line may begin: after a ring, or after a leap back to the start."""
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
