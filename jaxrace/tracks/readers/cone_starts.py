"""Which way a lane of cones is driven, and where it starts and ends."""

import numpy as np

from jaxrace.tracks.geometry.edges import CrossSections
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.marks import SIDES, LaneMarks, MarkKind
from jaxrace.tracks.survey import ImportContext

_ONE_LINE = 3.0  # in widths: cones this near each other mark one line
_STARTS = {
    MarkKind.BIG_ORANGE: "the big orange cones",
    MarkKind.TIMING: "the timing line",
    MarkKind.CAR: "the car's start",
    MarkKind.ORANGE: "the orange cones",
}


def directed(
    sections: CrossSections, marks: LaneMarks, coloured: bool, reading: ImportContext
) -> CrossSections:
    """The sections in the likeliest direction of driving. They arrive with `first` on the left."""
    cars = marks.points[marks.kinds == MarkKind.CAR]
    facing = 0.0
    if len(cars) and marks.heading is not None:
        facing = _facing(sections, cars[0], marks.heading)
    turn = f"If that is the wrong way, use {option('reverse')}."
    if coloured and marks.named_sides in SIDES[:2]:
        left = "blue" if marks.named_sides == SIDES[0] else "the left cones"
        if facing < 0:
            reading.warnings.append(
                f"Driven with {left} on the left, though the car faces the other way. {turn}"
            )
        else:
            reading.notes.append(f"Driven with {left} on the left.")
        return sections
    why = "as the car faces at its start"
    if not facing and not marks.degrees:  # a car that maps a track starts from here
        facing, why = _facing(sections, 0, 0), "along x from the origin"
    if not facing:
        rows = [int(np.abs(sections.middle - point).argmin()) for point in marks.points[:200]]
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
    return sections if facing > 0 else sections.reversed()


def _facing(sections: CrossSections, place: complex, heading: float) -> float:
    """1 for a car on the lane that faces along it, -1 if against it, and otherwise 0."""
    at = int(np.abs(sections.middle - place).argmin())
    along = (sections.ahead[at] * np.exp(-1j * heading)).real
    on_lane = abs(sections.middle[at] - place) < sections.widths[at] / 2
    return float(np.sign(along)) if on_lane and abs(along) > 0.8 else 0.0


def from_the_start(
    sections: CrossSections, marks: LaneMarks, reading: ImportContext
) -> CrossSections:
    """Start a ring at its start line, or cut an open lane at lines near its start and its end."""
    lines = {name: _lines(sections, marks, marks.kinds == kind) for kind, name in _STARTS.items()}
    if marks.sides and not marks.named_sides:
        for label in np.unique(marks.labels)[:10]:
            if 2 <= np.sum(chosen := marks.labels == label) <= 4:
                found = _lines(sections, marks, chosen)
                lines[f'the cones marked "{label}"'] = found if len(found) == 1 else []
    name, rows = next(((name, rows) for name, rows in lines.items() if rows), ("", []))
    if sections.closed:
        if len(rows) > 1:
            cars = lines[_STARTS[MarkKind.CAR]] or [0]
            rows.sort(key=lambda row: (row - cars[0]) % len(sections.first))
            name = f"one of {len(rows)} groups of {name}"
        reading.notes.append(f"Starts at {name or 'the first cone of the file'}.")
        cone = marks.points[marks.sides[0].argmax() if marks.sides else 0]
        return sections.starting_at(
            rows[0] if rows else int(np.abs(sections.middle - cone).argmin())
        )
    s = distances(sections.middle)
    if not rows or name == _STARTS[MarkKind.ORANGE]:
        return sections
    first = rows[0] if s[rows[0]] < 0.25 * s[-1] else 0
    last = rows[-1] if len(rows) > 1 and s[rows[-1]] - s[first] > 0.3 * s[-1] else len(s) - 1
    if (cut := s[-1] - s[last] + s[first]) > 1:
        reading.notes.append(f"Left out {cut:.0f} m of the lane beyond {name}.")
    return sections.take(slice(first, last + 1))


def _lines(sections: CrossSections, marks: LaneMarks, chosen: np.ndarray) -> list[int]:
    """The index of the section at the middle of each group of `chosen` marks by the lane."""
    middle, width = sections.middle, float(np.median(sections.widths))
    points, rows = marks.points[chosen][:100], []
    while len(points):
        group = np.abs(points - points[0]) < _ONE_LINE * width
        gaps = np.abs(middle - points[group].mean())
        rows += [int(gaps.argmin())] if gaps.min() < 2 * width else []
        points = points[~group]
    return sorted(rows)
