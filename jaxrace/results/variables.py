"""What a study found for each variable of `[search.vary]`."""

from itertools import pairwise
from typing import Literal

import numpy as np

from jaxrace.results.candidate import Candidate
from jaxrace.results.records import Record, Status
from jaxrace.tracks.track import Floats


class Station(Record):
    """One point of a sweep: how far `behind` its best the winner is at `value`, and the slope.

    Both are in seconds or points, and None unless the `status` is optimal. `best_pack` is the best
    of those that were tried at that value, where others were.
    """

    value: float
    status: Status
    behind: float | None
    slope: float | None
    best_pack: Candidate | None = None
    best_pack_behind: float | None = None


class Chosen(Record):
    """The best value of one variable, and a sweep of it with the winner's other values held.

    The winner stays within the search's margin from `within_margin[0]` to `[1]`. It `is_flat` if
    that is the whole range. `bound` names the end of the range at which it lies, if it does.
    """

    key: str
    value: float
    min: float
    max: float
    bound: Literal["min", "max"] | None
    is_flat: bool
    within_margin: tuple[float, float]
    stations: tuple[Station, ...]


def curve_through(stations: tuple[Station, ...]) -> tuple[Floats, Floats]:
    """A curve of `behind` against `value` through a sweep, with NaN next to a failed point.

    Each piece is two parabolas that meet where the tangents do, so a convex one stays convex.
    """
    along, pieces = np.linspace(0, 1, 60), []
    for left, right in pairwise(stations):
        ends = np.array([[s.behind, s.slope] for s in (left, right)], dtype=float)
        (start, first), (end, last) = ends * [1, right.value - left.value]
        pieces.append(
            [
                left.value + along * (right.value - left.value),
                _piece(along, start, end, first, last),
            ]
        )
    values, behind = np.concatenate(pieces, axis=1)
    return values, behind


def _piece(along: Floats, start: float, end: float, first: float, last: float) -> Floats:
    rise = end - start
    bends_one_way = (first - rise) * (last - rise) < 0
    knot = float(np.clip((last - rise) / (last - first), 0.01, 0.99)) if bends_one_way else 0.5
    middle = 2 * rise - knot * first - (1 - knot) * last
    before = start + first * along + (middle - first) * along**2 / (2 * knot)
    after = end - last * (1 - along) + (last - middle) * (1 - along) ** 2 / (2 * (1 - knot))
    return np.asarray(np.where(along < knot, before, after))
