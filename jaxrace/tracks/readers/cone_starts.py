"""Which way a lane of cones is driven, and where it starts and ends."""

import numpy as np

from jaxrace.tracks.geometry.edges import Rungs
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.marks import SIDES, Kind, Marks
from jaxrace.tracks.survey import Reading

_ONE_LINE = 3.0  # in widths: cones this near each other mark one line
_STARTS = {
    Kind.BIG_ORANGE: "the big orange cones",
    Kind.TIMING: "the timing line",
    Kind.CAR: "the car's start",
    Kind.ORANGE: "the orange cones",
}


def directed(rungs: Rungs, marks: Marks, coloured: bool, reading: Reading) -> Rungs:
    """In the direction that the file makes likeliest. They come with the first edge on the left."""
    cars = marks.points[marks.kinds == Kind.CAR]
    facing = 0.0
    if len(cars) and marks.heading is not None:
        facing = _facing(rungs, cars[0], marks.heading)
    turn = f"If that is the wrong way, use {option('reverse')}."
    if coloured and marks.named_sides in SIDES[:2]:
        left = "blue" if marks.named_sides == SIDES[0] else "the left cones"
        if facing < 0:
            reading.warnings.append(
                f"Driven with {left} on the left, though the car faces the other way. {turn}"
            )
        else:
            reading.notes.append(f"Driven with {left} on the left.")
        return rungs
    why = "as the car faces at its start"
    if not facing and not marks.degrees:  # a car that maps a track starts from here
        facing, why = _facing(rungs, 0, 0), "along x from the origin"
    if not facing:
        rows = [int(np.abs(rungs.middle - point).argmin()) for point in marks.points[:200]]
        steps = np.sign(np.diff(rows)).mean()
        facing, why = (steps, "in the order of the file") if abs(steps) > 0.4 else (1, "by a guess")
    if coloured and marks.sides:
        left, right = (marks.labels[side][0] for side in marks.sides[:: 1 if facing > 0 else -1])
        known = (
            f'The file does not say which side is left. "{left}" is taken, and "{right}" as right'
        )
    elif marks.sides:
        known = "The colours do not tell the two edges apart, so the lane is found from its shape"
    else:
        known = "The cones do not have two colours, so the lane is found from its shape"
    reading.warnings.append(f"{known}: it is driven {why}. {turn}")
    return rungs if facing > 0 else rungs.reversed()


def _facing(rungs: Rungs, place: complex, heading: float) -> float:
    """1 for a car on the lane that faces along it, -1 if against it, and otherwise 0."""
    at = int(np.abs(rungs.middle - place).argmin())
    along = (rungs.ahead[at] * np.exp(-1j * heading)).real
    on_lane = abs(rungs.middle[at] - place) < rungs.widths[at] / 2
    return float(np.sign(along)) if on_lane and abs(along) > 0.8 else 0.0


def from_the_start(rungs: Rungs, marks: Marks, reading: Reading) -> Rungs:
    """A ring from its start line. An open lane is cut at lines that have all its cones between."""
    lines = {name: _lines(rungs, marks, marks.kinds == kind) for kind, name in _STARTS.items()}
    if marks.sides and not marks.named_sides:
        for label in np.unique(marks.labels)[:10]:
            if 2 <= np.sum(chosen := marks.labels == label) <= 4:
                found = _lines(rungs, marks, chosen)
                lines[f'the cones marked "{label}"'] = found if len(found) == 1 else []
    name, rows = next(((name, rows) for name, rows in lines.items() if rows), ("", []))
    if rungs.closed:
        if len(rows) > 1:
            cars = lines[_STARTS[Kind.CAR]] or [0]
            rows.sort(key=lambda row: (row - cars[0]) % len(rungs.first))
            name = f"one of {len(rows)} groups of {name}"
        reading.notes.append(f"Starts at {name or 'the first cone of the file'}.")
        cone = marks.points[marks.sides[0].argmax() if marks.sides else 0]
        return rungs.starting_at(rows[0] if rows else int(np.abs(rungs.middle - cone).argmin()))
    s = distances(rungs.middle)
    if not rows or name == _STARTS[Kind.ORANGE]:
        return rungs
    first = rows[0] if s[rows[0]] < 0.25 * s[-1] else 0
    last = rows[-1] if len(rows) > 1 and s[rows[-1]] - s[first] > 0.3 * s[-1] else len(s) - 1
    if (cut := s[-1] - s[last] + s[first]) > 1:
        reading.notes.append(f"Left out {cut:.0f} m of the lane beyond {name}.")
    return rungs.take(slice(first, last + 1))


def _lines(rungs: Rungs, marks: Marks, chosen: np.ndarray) -> list[int]:
    """The rung in the middle of each group of these marks that stands by the lane."""
    middle, width = rungs.middle, float(np.median(rungs.widths))
    points, rows = marks.points[chosen][:100], []
    while len(points):
        group = np.abs(points - points[0]) < _ONE_LINE * width
        gaps = np.abs(middle - points[group].mean())
        rows += [int(gaps.argmin())] if gaps.min() < 2 * width else []
        points = points[~group]
    return sorted(rows)
