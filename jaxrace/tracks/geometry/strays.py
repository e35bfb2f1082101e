"""Points that are not on the track: a fix at 0, 0, a leap of the receiver, a slip of the pen."""

import numpy as np
from scipy import ndimage

from jaxrace.files.numbers import Mask
from jaxrace.tracks.geometry.points import turns
from jaxrace.tracks.track import Floats, Points

_FEWEST_FIXES = 20
_MOST_STRAY = 0.3  # as a share of a log. More than that is another place, and no accident


def strays(points: Points, time: Floats | None) -> Mask:
    """Flag the points to leave out. No point may repeat the one before."""
    stray = _far_away(points)
    if time is None:
        stray[~stray] = _needles(points[~stray])
    elif np.sum(~stray) >= _FEWEST_FIXES:
        stray[~stray] = _glitches(points[~stray])
        stray[~stray] = _excursions(points[~stray], time[~stray])
    return stray if np.sum(~stray) > 1 else np.zeros_like(stray)


def _far_away(points: Points) -> Mask:
    """Flag the points beyond a gap that is far wider than the track."""
    away = np.abs(points - complex(np.median(points.real), np.median(points.imag)))
    outer = np.sort(away)[-1 - int(_MOST_STRAY * len(away)) :]
    gaps = np.diff(outer) > 5000 + 5 * outer[:-1]
    return away > outer[gaps.argmax() if gaps.any() else -1]


def _needles(points: Points) -> Mask:
    """Flag single points far to one side of a line that otherwise runs straight on."""
    needle = np.zeros(len(points), dtype=bool)
    steps, gap = np.abs(np.diff(points)), np.abs(points[2:] - points[:-2])
    for at in 2 + np.flatnonzero((np.minimum(steps[1:], steps[:-1]) > 10 + 2 * gap)[1:-1]):
        needle[at] = np.abs(turns(points[[at - 2, at - 1, at + 1, at + 2]])).max() < 0.8
    return needle


def _glitches(points: Points) -> Mask:
    """Flag fixes that leap away from their neighbours and come straight back."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(points, 3, mode="reflect"), 7)
    middle = np.median(windows.real, axis=1) + 1j * np.median(windows.imag, axis=1)
    reach = np.pad(np.full(len(points) - 6, 2), 3, constant_values=4)
    return np.abs(points - middle) > 3 + reach * _strides(points)


def _strides(points: Points) -> Floats:
    """The step to expect at each point: the local median, or the 90th percentile if longer."""
    steps = np.abs(np.diff(points))
    nearby = ndimage.median_filter(steps, 21, mode="mirror")
    return np.maximum(np.append(nearby[0], nearby), np.quantile(steps, 0.9))


def _excursions(points: Points, time: Floats) -> Mask:
    """Flag brief runs of fixes that the car could neither have reached nor have come back from."""
    steps, ticks = np.abs(np.diff(points)), np.diff(time)
    if not (ticks > 0).any():
        return np.zeros(len(points), dtype=bool)
    stride, tick = _strides(points), np.median(ticks[ticks > 0])
    leaps = 1 + np.flatnonzero(steps > 10 + 3 * stride[1:] * np.maximum(ticks / tick, 1))
    starts, stops = np.append(0, leaps), np.append(leaps, len(points))
    brief = stops - starts < _MOST_STRAY * len(points)
    leap = np.pad(points[leaps] - points[leaps - 1], 1)
    # The leap back undoes the leap away. The good fixes between two excursions may look the same,
    # so the shorter run is judged first, and its neighbours are then safe.
    undone = np.abs(leap[1:] + leap[:-1]) < 0.5 * np.abs(leap[1:]) + 2 * stride[starts]
    for run, jump in ((0, leap[1]), (-1, leap[-2])):
        undone[run] = steps[starts[run] : stops[run] - 1].sum() < abs(jump)
    stray = np.zeros(len(starts), dtype=bool)
    for run in np.argsort(stops - starts, kind="stable"):
        stray[run] = brief[run] and undone[run] and not stray[max(run - 1, 0) : run + 2].any()
    return np.repeat(stray, stops - starts)
