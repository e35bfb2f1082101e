"""Maps drawn by hand, whose few points are deliberate: sharp corners, and a slalom's gates."""

import numpy as np
from scipy import ndimage

from jaxrace.files.numbers import Mask
from jaxrace.tracks.geometry.points import distances, turns
from jaxrace.tracks.geometry.signals import scatter
from jaxrace.tracks.survey import Trace
from jaxrace.tracks.track import Floats, Points

CORNER_CUT_M = 3.5  # from the middle of a street to its kerb, less half a car
_WORST_SCATTER_M = 5.0  # of a receiver, from one fix to the next
_FEW_POINTS = 40
_FEWEST_GATES = 4
_TIGHTEST_M = 3.5
_ARC_STEP_RAD = 0.2


def is_drawn(points: Points, scatter_m: float, logged: bool) -> bool:
    """Whether what looks like scatter is the shape of the track.

    Noise turns the path left and right by turns, and upsets even steps as much as it does the
    line. Corners seldom do either.
    """
    if logged:  # route planners give their points times too
        return scatter_m > _WORST_SCATTER_M and bool(np.median(np.abs(np.diff(points))) > 25)
    if scatter_m > (1.0 if len(points) < _FEW_POINTS else _WORST_SCATTER_M) or len(points) < 12:
        return True
    s = distances(points)
    if 0.6 * scatter_m < scatter(s) < min(1.6 * scatter_m, 0.15 * s[-1] / len(s)):
        return False
    swing = _swings(points)
    swing[np.abs(swing) < 0.2 * scatter_m] = 0
    elsewhere = ~ndimage.binary_dilation(_weaves(points))
    flips = (swing[1:] * swing[:-1] < 0)[elsewhere[1:] & elsewhere[:-1]]
    return bool(flips.sum() <= 0.25 * len(flips))


def drawing_error(points: Points) -> float:
    """The error of a hand-drawn point, in metres. A small course is drawn at a larger scale."""
    return float(np.clip(distances(points)[-1] / 4000, 0.25, 0.5))


def gate_offsets(points: Points, scatter_m: float) -> Floats:
    """Each slalom gate's distance from the slalom's middle, where well above the noise, or 0."""
    offsets = np.pad(np.abs(_swings(points)) / 2, 1)
    runs = ndimage.label(np.pad(_weaves(points), 1))[0]
    usual = np.bincount(runs, offsets)[runs] / np.bincount(runs)[runs]
    return np.where((runs > 0) & (usual > 3 * scatter_m), usual, 0)


def sharp_corners(points: Points, closed: bool) -> Mask:
    """Flag corners drawn as one point, through which no smooth line would stay on the road."""
    before, after = _sides(points)
    angle = np.abs(np.angle(after / before))
    bulges = np.minimum(np.abs(before), np.abs(after)) * angle / 8 > 3
    inner = np.pad(np.ones(len(points) - 2, dtype=bool), 1, constant_values=closed)
    sharp = inner & ((angle > np.radians(100)) | (bulges & (angle > np.radians(50))))
    # A gentle turn may be one point of a long bend, but not on a map that is made of corners.
    return sharp | (inner & bulges) if sharp.mean() >= 0.2 else sharp


def rounded(lap: Trace, corners: Mask, cut_m: float) -> tuple[Trace, Floats]:
    """The lap with an arc in each corner that passes `cut_m` inside it, and the arcs' radii.

    No radius is tighter than a car can turn, unless the corner's sides are too short for that.
    """
    points, channels = lap.points, lap.channels
    before, after = _sides(points)
    angle = np.angle(after / before)
    half = np.clip(np.abs(angle) / 2, 1e-3, np.pi / 2 - 1e-9)
    cut = np.full(len(points), cut_m)
    if "left" in channels:
        cut = np.minimum(cut, np.where(angle > 0, channels["left"], channels["right"]) / 2)
    room = 0.45 * np.minimum(np.abs(before), np.abs(after)) / np.tan(half)
    radius = np.minimum(np.maximum(cut / (1 / np.cos(half) - 1), _TIGHTEST_M), room)

    counts = np.where(corners, np.ceil(np.abs(angle) / _ARC_STEP_RAD).astype(int) + 1, 1)
    owner = np.repeat(np.arange(len(points)), counts)
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / np.maximum(
        counts[owner] - 1, 1
    )
    r, side = (radius * corners)[owner], np.sign(angle)[owner]
    turned, reach = share * np.abs(angle)[owner], r * np.tan(half)[owner]
    local = r * np.sin(turned) - reach + 1j * side * r * (1 - np.cos(turned))
    path = points[owner] + local * (before / np.abs(before))[owner]

    s = distances(points)
    at = s[owner] + (2 * share - 1) * reach
    moved = {name: np.interp(at, s, values) for name, values in channels.items()}
    if "left" in moved:
        inward = side * r * (1 - np.cos(np.minimum(turned, np.abs(angle)[owner] - turned)))
        moved["left"], moved["right"] = moved["left"] - inward, moved["right"] + inward
    return Trace(path, moved, lap.closed), radius[corners]


def _sides(points: Points) -> tuple[Points, Points]:
    """The chords into and out of each point, as if the path were a ring."""
    after = np.roll(points, -1) - points
    after[after == 0] = 1e-9
    return np.roll(after, 1), after


def _swings(points: Points) -> Floats:
    """About how far each inner point lies to the right of the chord between its neighbours."""
    steps = np.abs(np.diff(points))
    return turns(points) * steps[1:] * steps[:-1] / (steps[1:] + steps[:-1] + 1e-9)


def _weaves(points: Points) -> Mask:
    """Flag the inner points that alternate left and right evenly, far enough apart to drive."""
    angle, steps = turns(points), np.abs(np.diff(points))
    wide = (np.abs(angle) > 0.12) & (np.abs(_swings(points)) > 0.6)
    ratio = angle[1:] / np.where(wide, angle, np.inf)[:-1]
    linked = wide[1:] & (ratio < -0.45) & (ratio > -2.2) & (steps[1:-1] > 5)
    linked = ndimage.binary_opening(np.pad(linked, 1), np.ones(_FEWEST_GATES - 1))
    return (linked[1:] | linked[:-1])[: len(angle)]
