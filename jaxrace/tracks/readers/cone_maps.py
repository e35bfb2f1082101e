"""From the cones of a map to the lane between them."""

import numpy as np

from jaxrace.tracks.geometry.cones import EITHER, LEFT, RIGHT, Lane, find_lane
from jaxrace.tracks.geometry.edges import nearest, rungs_between
from jaxrace.tracks.geometry.points import Indices, distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.cone_starts import directed, from_the_start
from jaxrace.tracks.readers.edge_pairs import check_width, lane_trace, spread
from jaxrace.tracks.readers.marks import MAX_CONES, Kind, Marks, too_many_points
from jaxrace.tracks.survey import Reading, Trace
from jaxrace.tracks.track import Points

_USUAL_WIDTH_M = 3.8  # the rules ask for 3 m or more, and most lanes are under 5 m
_SAME_CONE = 0.16  # in widths
_LEAST_SHARE = 2 / 3
_ORANGE = (Kind.ORANGE, Kind.BIG_ORANGE)


def read_cones(marks: Marks, reading: Reading, least_share: float = _LEAST_SHARE) -> Trace:
    """The lane, which must pass at least this share of the cones that are not orange."""
    colours = np.full(len(marks.places), EITHER)
    if marks.sides:
        colours[marks.sides[0]], colours[marks.sides[1]] = LEFT, RIGHT
    is_cone = (colours != EITHER) | ~np.isin(marks.kinds, (Kind.CAR, Kind.TIMING))
    if marks.named_sides:
        is_cone &= marks.kinds != Kind.OTHER
    if len(every := np.flatnonzero(is_cone)) > MAX_CONES:
        raise too_many_points(reading)
    if len(every) < 4:
        raise reading.error(f"has {len(every)} cones, and a lane needs two on each side.")
    counts = ~np.isin(marks.kinds, _ORANGE) | (colours != EITHER)

    lane, cones = _search(marks, every, colours, reading)
    coloured = bool(marks.sides)
    if coloured and not (lane and _share(lane, cones[counts[cones]]) > 0.9 and _fit(lane, colours)):
        # Some maps give colours at random, or to whole stretches.
        blind, found = _search(marks, every, np.full(len(colours), EITHER), reading)
        if blind and not _fit(blind, colours) and _share(blind, found[counts[found]]) > 0.85:
            lane, cones, coloured = blind, found, False
    spare = np.setdiff1d(cones, lane.cones if lane else [])
    if lane is None or _share(lane, cones[counts[cones]]) < least_share:
        raise _no_lane(marks, lane, spare[counts[spare]], reading)

    rungs = rungs_between(marks.edge(lane.left), marks.edge(lane.right), lane.closed)
    if rungs.astray().mean() > 0.02:
        raise _no_lane(marks, None, spare, reading)
    reading.notes.append(f"A lane between {len(lane.cones):,} cones, {spread(rungs)} wide.")
    width = float(np.median(rungs.widths))
    if width > 9:
        reading.warnings.append(
            f"The lane is {width:.1f} m wide. If the numbers are not in metres, give their unit "
            f"with {option('units')}, as in x=ft."
        )
    doubts = {
        "Left out as on neither edge of the lane": spare[counts[spare]],
        "Taken for the other colour, to judge by the cones around": _misfits(lane, colours)
        if coloured
        else spare[:0],
    }
    facts = {
        "Left out as orange, and on neither edge": spare[~counts[spare]],
        "Left out as a second sighting of one cone": np.setdiff1d(every, cones),
        "Left out as no cone": np.flatnonzero(~is_cone & (marks.kinds == Kind.OTHER)),
    }
    for said, groups in ((reading.warnings, doubts), (reading.notes, facts)):
        said += [
            f"{why}: {len(rows)}, at {marks.where(rows)}."
            for why, rows in groups.items()
            if len(rows)
        ]
    reading.warnings += _gaps(marks, lane, width) + _crossing(marks, rungs.middle, width)
    rungs = from_the_start(directed(rungs, marks, coloured, reading), marks, reading)
    return lane_trace(rungs, reading)


def _search(
    marks: Marks, every: Indices, colours: Indices, reading: Reading
) -> tuple[Lane | None, Indices]:
    """The lane, and the cones that it was chosen from."""
    points, width = marks.points, _USUAL_WIDTH_M
    if (colours != EITHER).any():
        width = float(
            np.quantile(nearest(points[colours == LEFT], points[colours == RIGHT])[0], 0.4)
        )
        spacing = float(np.median(nearest(points[every], np.unique(points[every]), 4)[0][:, -1]))
        width = min(width, 4 * spacing) if 1 < spacing < 10 else width
        check_width(width, marks, reading)
    every = every[np.argsort(colours[every] == EITHER, kind="stable")]
    cones = every[_distinct(points[every], _SAME_CONE * width)]
    lane = find_lane(points[cones], colours[cones], width) if len(cones) > 3 else None
    return lane and lane._replace(left=cones[lane.left], right=cones[lane.right]), cones


def _distinct(points: Points, reach: float) -> np.ndarray:
    """The first of each group of points that are within reach of it."""
    keep = np.ones(len(points), dtype=bool)
    for at in np.flatnonzero(nearest(points, points, 2)[0][:, 1] < reach):
        if keep[at]:
            keep[at + 1 :] &= np.abs(points[at + 1 :] - points[at]) >= reach
    return keep


def _share(lane: Lane, cones: Indices) -> float:
    return float(np.isin(cones, lane.cones).mean()) if len(cones) else 1.0


def _misfits(lane: Lane, colours: Indices) -> Indices:
    """The cones that stand only on the edge of the other colour."""
    left, right = np.setdiff1d(lane.left, lane.right), np.setdiff1d(lane.right, lane.left)
    return np.union1d(left[colours[left] == RIGHT], right[colours[right] == LEFT])


def _fit(lane: Lane, colours: Indices) -> bool:
    """Whether the colours tell the two edges apart, one way round or the other."""
    return (
        not 0.25
        < len(_misfits(lane, colours)) / max(np.sum(colours[lane.cones] != EITHER), 1)
        < 0.75
    )


def _no_lane(marks: Marks, lane: Lane | None, spare: Indices, reading: Reading) -> Exception:
    found = ""
    if lane:
        ends = f"runs from {marks.where(lane.left[:1])} to {marks.where(lane.left[-1:])}"
        found = (
            f" The best {'is a ring' if lane.closed else ends}, and leaves out {len(spare)} "
            f"cones, at {marks.where(spare)}."
        )
    advice = (
        "Fill in its gaps, and delete the cones of any other lane."
        if marks.sides
        else "Mark the left ones blue and the right ones yellow."
    )
    return reading.error(f"its cones do not make one lane.{found} {advice}")


def _gaps(marks: Marks, lane: Lane, width: float) -> list[str]:
    said = []
    for edge in (lane.left, lane.right):
        steps = np.diff(distances(marks.points[edge], lane.closed))
        wide = np.flatnonzero(steps > max(2.5 * np.quantile(steps, 0.75), 2.5 * width))
        if len(wide):
            said.append(
                f"An edge has no cone for up to {steps.max():.0f} m, after "
                f"{marks.where(edge[wide])}. Its course there is a guess."
            )
    return said


def _crossing(marks: Marks, middle: Points, width: float) -> list[str]:
    s = distances(middle)
    rows = np.unique(np.searchsorted(s, np.arange(0, s[-1], width / 4)))
    gaps, near = nearest(middle[rows], middle[rows], 8)
    apart = np.abs(s[rows][near] - s[rows, None])
    meets = ((gaps < width / 3) & (np.minimum(apart, s[-1] - apart) > 2 * width)).any(axis=1)
    if not meets.any():
        return []
    return [
        f"The lane meets itself near {marks.near(middle[rows[meets][0]])}, as a skidpad does. "
        "Cones do not tell how often each loop is driven, so each is taken once."
    ]
