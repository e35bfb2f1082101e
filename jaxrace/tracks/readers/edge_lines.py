"""Two lines of a map that are the edges of one track."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from jaxrace.logs.channels import filled
from jaxrace.tracks.geometry.edges import CrossSections
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.edge_pairs import sections_if_parallel, track_between
from jaxrace.tracks.readers.marks import MAX_EDGE_POINTS, LaneMarks, MarkKind, mark_kind
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Floats

_MOST_LINES = 4
_NO_EDGE = re.compile(r"(?i)cent(re|er)|middle|racing[ _-]?line|race[ _-]?line|\blap\b")


class EdgeLines(NamedTuple):
    """Two lines that are a track's edges. `alone` is whether the file can mean nothing else."""

    sections: CrossSections
    marks: LaneMarks
    names: list[str]
    alone: bool

    def trace(self, kind: str, reading: ImportContext) -> Trace:
        names = " and ".join(f'"{name[:60]}"' for name in self.names) if all(self.names) else "here"
        messages = reading.notes if self.marks.named_sides else reading.warnings
        messages.append(
            f"The two {kind} lines {names} run beside each other, so they are taken as the edges "
            f"of one track. To drive one of them, choose it with {option('circuit')}."
        )
        return track_between(self.sections, self.marks, reading)


def marks_of(lines: list[Floats], labels: tuple[str, ...] = ("",)) -> LaneMarks:
    """The marks of lines whose rows are longitude, latitude and elevation, with a label a line."""
    rows, known = np.concatenate(lines), [filled(line[:, 2]) for line in lines]
    heights = np.concatenate([h for h in known if h is not None] or [np.zeros(0)])
    if len(heights) < len(rows):
        heights = np.zeros(len(rows))
    each = np.repeat(labels, list(map(len, lines)))
    return LaneMarks(rows[:, 0] + 1j * rows[:, 1], each, heights, degrees=True)


def edges_among(lines: list[Floats], names: list[str]) -> EdgeLines | None:
    """The first two of these lines that run beside each other all the way, or None."""
    if len(lines) > _MOST_LINES or sum(map(len, lines)) > MAX_EDGE_POINTS:
        return None
    for pair in combinations(range(len(lines)), 2):
        marks = marks_of([lines[at] for at in pair], tuple(_side(names[at]) for at in pair))
        first = np.arange(len(marks.places)) < len(lines[pair[0]])
        swap = marks.named_sides and marks.kinds[0] in (MarkKind.RIGHT, MarkKind.YELLOW)
        if sections := sections_if_parallel(
            *map(marks.edge, (~first, first) if swap else (first, ~first))
        ):
            alone = len(lines) == 2 and not any(map(_NO_EDGE.search, names))
            return EdgeLines(sections, marks, [names[at] for at in pair], alone)
    return None


def _side(name: str) -> str:
    """The word for a side in a name such as "Spa, left edge"."""
    words = re.findall(r"[^\W\d_]{4,}", name[:200])
    return next((word for word in words if mark_kind(word) <= MarkKind.OUTER), "")
