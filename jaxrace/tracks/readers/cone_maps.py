"""From the cones of a map to the lane between them."""

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Indices
from jaxrace.tracks.geometry.cones import EITHER, LEFT, RIGHT, Lane, find_lane
from jaxrace.tracks.geometry.edges import nearest, sections_between
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.cone_starts import directed, from_the_start
from jaxrace.tracks.readers.edge_pairs import check_width
from jaxrace.tracks.readers.marks import MAX_CONES, LaneMarks, MarkKind, too_many_points
from jaxrace.tracks.survey import ImportContext, Trace, from_to
from jaxrace.tracks.track import Points

_USUAL_WIDTH_M = 3.8  # the rules ask for 3 m or more, and most lanes are under 5 m
_SAME_CONE = 0.16  # the distance within which two cones are one, in lane widths
# The shares of the cones that a lane must pass. What an open one leaves out may be the rest of it.
_MOST, _NEARLY_ALL = 0.6, 0.85
_ORANGE = (MarkKind.ORANGE, MarkKind.BIG_ORANGE)


def read_cones(marks: LaneMarks, reading: ImportContext, sure: bool = True) -> Trace:
    """The centre line of the lane between cones. `sure` is whether the file calls them cones."""
    colours = np.full(len(marks.places), EITHER)
    if marks.sides:
        colours[marks.sides[0]], colours[marks.sides[1]] = LEFT, RIGHT
    is_cone = (colours != EITHER) | ~np.isin(marks.kinds, (MarkKind.CAR, MarkKind.TIMING))
    if marks.named_sides:
        is_cone &= marks.kinds != MarkKind.OTHER
    if len(every := np.flatnonzero(is_cone)) > MAX_CONES:
        raise too_many_points(reading)
    if len(every) < 4:
        raise reading.error(f"has {len(every)} cones, and a lane needs two on each side.")
    orange = np.isin(marks.kinds, _ORANGE) & (colours == EITHER)
    # The cones that a lane must account for. Orange ones do only where they mark its edges.
    counted = ~orange if marks.sides or orange.mean() < 0.5 else marks.kinds != MarkKind.BIG_ORANGE

    lane, cones = _search(marks, every, colours, reading)
    coloured = bool(marks.sides)
    by_colour = _share(lane, cones[counted[cones]]) if lane and _colours_fit(lane, colours) else 0
    if coloured and by_colour < _NEARLY_ALL:  # some maps give whole stretches one colour
        blind, found = _search(marks, every, np.full(len(colours), EITHER), reading)
        whole = blind and _share(blind, found[counted[found]]) > _NEARLY_ALL
        if (
            blind
            and whole
            and not _colours_fit(blind, colours)
            and (blind.closed or by_colour < 0.3)
        ):
            lane, cones, coloured = blind, found, False
    spare = np.setdiff1d(cones, lane.cones if lane else [])
    least = _MOST if sure and lane and lane.closed else _NEARLY_ALL
    if lane is None or _share(lane, cones[counted[cones]]) < least:
        raise _no_lane(marks, lane, spare[counted[spare]], reading)

    left, right = (
        marks.edge(_shaping_cones(edge, lane, counted, marks.points)) for edge in lane[:2]
    )
    sections = sections_between(left, right, lane.closed, paired=True)
    if sections.invalid().mean() > 0.02:
        raise _no_lane(marks, None, spare, reading)
    wide = from_to(sections.widths, 1)
    reading.notes.append(f"A lane between {len(lane.cones):,} cones, {wide} m wide.")
    width = float(np.median(sections.widths))
    if width > 9:
        reading.warnings.append(
            f"The lane is {width:.1f} m wide. If the numbers are not in metres, give their unit "
            f"with {option('units')}, as in x=ft."
        )
    misfits = lane.misfits(colours) if coloured else spare[:0]
    to_warn = {
        "Left out as on neither edge of the lane": spare[counted[spare]],
        "Taken for the other colour, to judge by the cones around": misfits,
    }
    to_note = {
        "Left out as orange, and on neither edge": spare[~counted[spare]],
        "Left out as next to another cone": np.setdiff1d(every, cones),
        "Left out as no cone": np.flatnonzero(~is_cone & (marks.kinds == MarkKind.OTHER)),
    }
    for messages, groups in ((reading.warnings, to_warn), (reading.notes, to_note)):
        messages += [
            f"{why}: {len(rows)}, at {marks.where(rows)}."
            for why, rows in groups.items()
            if len(rows)
        ]
    reading.warnings += _gap_warnings(marks, lane, width)
    reading.warnings += _crossing_warnings(marks, sections.middle, width)
    reading.centre_line = True
    return from_the_start(directed(sections, marks, coloured, reading), marks, reading).trace()


def _search(
    marks: LaneMarks, every: Indices, colours: Indices, reading: ImportContext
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
    """Flag the points to keep: the first of each group that lies within `reach` of it."""
    keep = np.ones(len(points), dtype=bool)
    for at in np.flatnonzero(nearest(points, points, 2)[0][:, 1] < reach):
        if keep[at]:
            keep[at + 1 :] &= np.abs(points[at + 1 :] - points[at]) >= reach
    return keep


def _shaping_cones(edge: Indices, lane: Lane, counted: np.ndarray, points: Points) -> Indices:
    """The cones that shape an edge. Orange ones often stand outside it, so they only fill gaps."""
    proper = np.flatnonzero(counted[edge])
    if len(proper) < 4:
        return edge
    steps = np.abs(np.roll(points[edge[proper]], -1) - points[edge[proper]])
    wide = steps > 1.6 * np.quantile(steps, 0.75)
    wide[-1] |= not lane.closed
    once = np.bincount(np.append(lane.left, lane.right))[edge] == 1
    return edge[counted[edge] | (once & wide[np.searchsorted(proper, np.arange(len(edge))) - 1])]


def _share(lane: Lane, cones: Indices) -> float:
    return float(np.isin(cones, lane.cones).mean()) if len(cones) else 1.0


def _colours_fit(lane: Lane, colours: Indices) -> bool:
    """Whether the colours tell the two edges apart, one way round or the other."""
    share = len(lane.misfits(colours)) / max(np.sum(colours[lane.cones] != EITHER), 1)
    return not 0.25 < share < 0.75


def _no_lane(
    marks: LaneMarks, lane: Lane | None, spare: Indices, reading: ImportContext
) -> InputError:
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


def _gap_warnings(marks: LaneMarks, lane: Lane, width: float) -> list[str]:
    warnings = []
    for edge in (lane.left, lane.right):
        steps = np.diff(distances(marks.points[edge], lane.closed))
        wide = np.flatnonzero(steps > max(2.5 * np.quantile(steps, 0.75), 2.5 * width))
        if len(wide):
            warnings.append(
                f"An edge has no cone for up to {steps.max():.0f} m, after "
                f"{marks.where(edge[wide])}. Its course there is a guess."
            )
    return warnings


def _crossing_warnings(marks: LaneMarks, middle: Points, width: float) -> list[str]:
    s = distances(middle)
    rows = np.unique(np.searchsorted(s, np.arange(0, s[-1], width / 4)))
    gaps, near = nearest(middle[rows], middle[rows], 8)
    apart = np.abs(s[rows][near] - s[rows, None])
    meets = ((gaps < width / 3) & (np.minimum(apart, s[-1] - apart) > 2 * width)).any(axis=1)
    if not meets.any():
        return []
    return [
        f"The lane meets itself near {marks.near(middle[rows[meets][0]])}, as a skidpad does. "
        "Each loop is taken once, and the way through the crossing is a guess."
    ]
