"""The middle of a track, and its widths, from its two edges."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from jaxrace.files.numbers import Indices
from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.curve import PlaneCurve
from jaxrace.tracks.geometry.points import as_pairs, distances, evenly, thin, turns
from jaxrace.tracks.survey import Trace
from jaxrace.tracks.track import Floats, Points

_SAMPLES_PER_WIDTH = 20
_MOST_SAMPLES = 100_000
_MOST_TURN_RAD = 0.3
_LONGEST_ARC = 4.0  # in widths. A longer step is a straight, where a spline would bulge


def nearest(points: Points, among: Points, count: int = 1) -> tuple[Floats, Indices]:
    """The distances to the `count` nearest of `among`, and their indices: a row for each point."""
    ranks = list(range(1, min(count, len(among)) + 1))
    return KDTree(as_pairs(among), compact_nodes=False).query(as_pairs(points), ranks)


def in_order(points: Points) -> bool:
    """Whether the points follow one another along a line, for the most part."""
    return len(points) < 3 or bool(np.mean(np.abs(turns(points)) > 1.3) < 0.25)


@dataclass(frozen=True)
class CrossSections:
    """Closely spaced lines across a track, from its `first` edge to its `second`.

    `surveyed` flags those that end on a point of the file, and `share` is how much of the two edges
    they cover. A closed track does not repeat its first.
    """

    first: Points
    second: Points
    heights: Floats
    surveyed: np.ndarray
    closed: bool
    share: float

    @property
    def middle(self) -> Points:
        return (self.first + self.second) / 2

    @property
    def widths(self) -> Floats:
        return np.abs(self.first - self.second)

    @property
    def ahead(self) -> Points:
        return np.exp(1j * np.angle(np.gradient(self.middle)))

    @property
    def first_on_left(self) -> np.ndarray:
        return ((self.first - self.second) / self.ahead).imag > 0

    def take(self, rows: np.ndarray | slice) -> "CrossSections":
        names = ("first", "second", "heights", "surveyed")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def starting_at(self, row: int) -> "CrossSections":
        return self.take(np.roll(np.arange(len(self.first)), -row))

    def reversed(self) -> "CrossSections":
        backward = self.take(slice(None, None, -1))
        return backward.starting_at(-1) if self.closed else backward

    def invalid(self) -> np.ndarray:
        """Flag the sections at which the edges cross, meet or part."""
        widths, side = self.widths / max(np.median(self.widths), 1e-9), self.first_on_left
        return (side != (side.mean() > 0.5)) | (widths < 0.25) | (widths > 5)

    def trace(self) -> Trace:
        """The centre line, sampled in tight bends and at the file's points, so that noise shows."""
        s, half = distances(self.middle, self.closed), self.widths / 2
        least, rows = float(np.median(half)) / 2, [0]
        heading = np.unwrap(np.angle(self.first - self.second)).tolist()
        for row, (at, surveyed) in enumerate(zip(s.tolist(), self.surveyed.tolist(), strict=False)):
            wanted = surveyed or abs(heading[row] - heading[rows[-1]]) > _MOST_TURN_RAD
            if wanted and s[rows[-1]] + least < at < s[-1] - least:
                rows.append(row)
        rows.append(0 if self.closed else len(half) - 1)
        channels = {"left": half, "right": half}
        if np.ptp(self.heights) > 0:
            channels["elevation"] = self.heights
        return Trace(self.middle, channels, self.closed).take(np.array(rows))


def sections_between(
    first: Trace, second: Trace, closed: bool, *, paired: bool = False
) -> CrossSections:
    """The cross-sections between two edges, in the order of `first`.

    Unless `paired`, `second` may run either way and start anywhere. Each edge has an `elevation`,
    and no point that repeats the one before.
    """
    rough = [
        evenly(np.append(edge, edge[0]) if closed else edge, 4000)
        for edge in (first.points, second.points)
    ]
    width = float(np.quantile(nearest(rough[0][::8], rough[1])[0], 0.4))
    (one, one_marks), (other, other_marks) = (
        _resampled_edge(e, width, closed) for e in (first, second)
    )
    order = _alongside(one.points, other.points, closed, paired)
    i, j = _pair_up(one.points.tolist(), other.points[order].tolist())
    if not closed:  # where one edge begins or ends before the other, there is no track
        begin = np.flatnonzero((i == 0) | (j == 0))[-1]
        end = max(np.flatnonzero((i == i[-1]) | (j == j[-1]))[0], begin + 1)
        i, j = (side[min(begin, len(side) - 2) : end + 1] for side in (i, j))
    share = min(np.ptp(i) / len(one.points), np.ptp(j) / len(other.points))
    j = order[j]
    heights = (one.channels["elevation"][i] + other.channels["elevation"][j]) / 2
    surveyed = one_marks[i] | other_marks[j]
    return CrossSections(one.points[i], other.points[j], heights, surveyed, closed, share)


def sections_of_edges(first: Trace, second: Trace) -> CrossSections | None:
    """The cross-sections between a file's edges, which may be noisy, and may or may not close."""
    first, second = _once_round(first), _once_round(second)
    if min(len(first.points), len(second.points)) < 2:
        return None
    edges = first.points, second.points
    closed = any(map(comes_back, edges)) and all(
        len(edge) > 3 and (comes_back(edge) or abs(edge[-1] - edge[0]) < 0.1 * distances(edge)[-1])
        for edge in edges
    )
    return sections_between(first, second, closed)


def _alongside(one: Points, other: Points, closed: bool, paired: bool) -> Indices:
    """The indices of `other` in the order in which it runs beside `one`."""
    some = slice(None, None, len(one) // 500 + 1)
    ahead, other_ahead = np.gradient(one), np.gradient(other)
    way = 1
    if (ahead[some] * other_ahead[nearest(one[some], other)[1][:, 0]].conj()).real.sum() < 0:
        way = -1
    order = np.arange(len(other))[::way]
    if not closed:
        return order
    # Another stretch may pass closer to the start, but not in the same direction.
    misaligned = (way * other_ahead[order] * ahead[0].conj()).real < 0.7 * np.abs(
        other_ahead[order] * ahead[0]
    )
    if paired:  # or it may be the other loop of a skidpad
        misaligned = np.minimum(order, len(order) - order) > _LONGEST_ARC * _SAMPLES_PER_WIDTH
    return np.roll(order, -int((np.abs(other[order] - one[0]) + 1e12 * misaligned).argmin()))


def _once_round(edge: Trace) -> Trace:
    """The edge without repeated points, and without what runs on past its own start."""
    runs = thin(edge.points)
    edge = Trace(runs.points, {"elevation": runs.mean(edge.channels["elevation"])})
    points, s = edge.points, distances(edge.points)
    if len(points) < 5:
        return edge
    local = (points - points[0]) * np.exp(-1j * np.angle(points[2] - points[0]))
    past = (s > 0.8 * s[-1]) & (local.real > -0.25) & (np.roll(local.real, 1) <= -0.25)
    past &= np.abs(local) < np.abs(local - np.roll(local, 1)) + 2
    return edge.take(np.arange(past.argmax())) if past.any() else edge


def _resampled_edge(edge: Trace, width: float, closed: bool) -> tuple[Trace, np.ndarray]:
    """Close, even samples of a smooth line through the edge, and which are at its knots."""
    s = distances(edge.points, closed)
    own = np.arange(len(s)) % len(edge.points)
    step = max(width / _SAMPLES_PER_WIDTH, s[-1] / _MOST_SAMPLES)
    parts = np.ceil(np.diff(s) / (_LONGEST_ARC * _SAMPLES_PER_WIDTH * step))
    knots = np.append(0, np.cumsum(parts))
    curve = PlaneCurve(
        np.interp(np.arange(knots[-1] + 1 - closed), knots, edge.points[own]), closed
    )
    at = np.linspace(0, s[-1], max(round(s[-1] / step), 4), endpoint=not closed)
    marks = np.zeros(len(at), dtype=bool)
    marks[np.searchsorted(at, curve.s - step / 2).clip(max=len(at) - 1)] = True
    heights = np.interp(at, s, edge.channels["elevation"][own])
    return Trace(curve.spline(at), {"elevation": heights}), marks


def _pair_up(first: list[complex], second: list[complex]) -> tuple[Indices, Indices]:
    """Pair the edges' points by index, each step advancing the end that leaves the shorter line."""
    i = j = 0
    pairs = [(i, j)]
    for _ in range(len(first) + len(second) - 2):
        if j + 1 == len(second) or (
            i + 1 < len(first) and abs(first[i + 1] - second[j]) < abs(first[i] - second[j + 1])
        ):
            i += 1
        else:
            j += 1
        pairs.append((i, j))
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]
