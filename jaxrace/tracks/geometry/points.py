"""Paths as complex numbers, x + iy in metres: distances, thinning, and the size of their noise."""

from typing import NamedTuple

import numpy as np

from jaxrace.files.numbers import Indices
from jaxrace.tracks.geometry.signals import MEDIAN_TO_SIGMA, blur
from jaxrace.tracks.track import Floats, Points

_USUAL_ERROR_M = 0.5
_TRIAL_POINTS = 30_000


class Thinned(NamedTuple):
    """A path with each run of close points merged into its mean. `first` is where each begins."""

    points: Points
    first: Indices
    sizes: Indices
    reach_m: float

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first) / self.sizes


def distances(points: Points, closed: bool = False) -> Floats:
    """The distance to each point along the path, and back to the first if it is closed."""
    path = np.append(points, points[0]) if closed else points
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(path)))])


def as_pairs(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def point_at(where: Floats | float, s: Floats, points: Points) -> Points:
    return np.asarray(np.interp(where, s, points), dtype=complex)


def evenly(points: Points, count: int, endpoint: bool = True) -> Points:
    s = distances(points)
    return point_at(np.linspace(0, s[-1], count, endpoint=endpoint), s, points)


def turns(points: Points) -> Floats:
    """The angle turned at each point but the first and the last."""
    chords = np.diff(points)
    return np.angle(chords[1:] * chords[:-1].conj())


def thin(points: Points) -> Thinned:
    """Merge neighbours until the path advances by more than its noise from point to point.

    A standing car becomes one point, and a fast logger's noise adds nothing to the length.
    """
    listed = points.tolist()
    # Whatever reach the beginning of a long log needs, the whole needs too.
    least_m = thin(points[:_TRIAL_POINTS]).reach_m if len(points) > _TRIAL_POINTS else 0.5
    for reach_m in (reach for reach in (0.5, 1, 2, 4, 8) if reach >= least_m):
        first, anchor = [0], listed[0]
        for index, point in enumerate(listed):
            if abs(point - anchor) >= reach_m:
                first.append(index)
                anchor = point
        count = np.diff([*first, len(listed)])
        runs = Thinned(np.add.reduceat(points, first) / count, np.array(first), count, reach_m)
        short = np.abs(np.diff(runs.points)) < max(4 * reach_m, 5)
        if np.sum((np.abs(turns(runs.points)) > 1.5) & short[1:] & short[:-1]) < 2:
            break
    return runs


def noise(points: Points, weights: Floats, logged: bool) -> float:
    """The standard deviation of the sideways error of a point of weight 1, in metres."""
    sizes = [sideways_scatter(points, weights)]
    # A receiver's error lasts for several fixes, and so shows more in their means.
    for run in (2, 4, 8, 16) if logged else ():
        count = len(points) // run
        if count < 20:
            break
        means = points[: count * run].reshape(count, run).mean(axis=1)
        if np.abs(turns(means)).mean() < 0.1:  # or the corners would pass for noise
            sizes.append(
                sideways_scatter(means, weights[: count * run].reshape(count, run).sum(axis=1))
            )
    # Fixes are filtered and drawings are made by eye, so most of their error is too smooth to see.
    return max(*sizes, min(6 * max(sizes), _USUAL_ERROR_M))


def sideways_scatter(points: Points, weights: Floats) -> float:
    """The noise that shows in how curvature jumps between points.

    Straights, arcs and spirals give no jump however coarsely they are sampled.
    """
    if len(points) < 12:
        return 0.0
    steps = np.maximum(np.abs(np.diff(points)), 1e-6)
    before, after = steps[:-1], steps[1:]
    span = (before + after) / 2
    curvature = turns(points) / span
    share = (after / (before + after))[1:-1]
    blend = (share, -1.0, 1 - share)
    stencil = (1 / (before * span), -(1 / before + 1 / after) / span, 1 / (after * span))
    count = len(share)
    jump = sum(blend[i] * curvature[i : i + count] for i in range(3))
    gains = np.zeros((5, count))
    for i in range(3):
        for j in range(3):
            gains[i + j] += blend[i] * stencil[j][i : i + count]
    variance = sum(gains[i] ** 2 / weights[i : i + count] for i in range(5))
    sizes = np.abs(jump) / np.sqrt(variance)
    # Rounding leaves a straight along an axis exact, which says nothing about the rest.
    inexact = sizes[sizes > 1e-9]
    return MEDIAN_TO_SIGMA * float(np.median(inexact if len(inexact) > count / 3 else sizes))


def corners_only(points: Points) -> Indices:
    """The indices of the points to keep: all, unless most only fill in the sides of a polygon."""
    bend = np.abs(turns(points))
    if len(bend) < 30:
        return np.arange(len(points))
    padded = np.pad(bend, 2)
    # A corner that fell between two points shows in both.
    beside = np.maximum(np.minimum(padded[1:-3], padded[3:-1]), np.minimum(padded[:-4], padded[4:]))
    corner = (bend > 8 * beside) & (bend > 5 * np.median(bend) + 1e-3)
    if corner.sum() < 3 or bend[corner].sum() < 0.6 * bend.sum():
        return np.arange(len(points))
    peak = corner & (bend >= padded[1:-3]) & (bend > padded[3:-1])
    curved = ~corner & (bend > 5 * np.median(bend) + 0.02)
    return np.flatnonzero(np.concatenate([[True], peak | curved, [True]]))


def is_centre_line(s: Floats, curvature: Floats) -> bool:
    """Whether a line runs straight up to its corners, as a road does. A driver turns in early."""
    size = np.abs(np.interp(np.arange(0, s[-1]), s, curvature))
    nearby = blur(size, 50, closed=True)
    corners = nearby > 0.3 * size.mean() + 1e-4
    return bool(np.sum(corners & (size < 0.1 * nearby)) > 0.15 * corners.sum())
