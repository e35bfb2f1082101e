"""Removing false heights: a bridge or a tunnel's hill in a terrain map, or an altimeter's lapse."""

import numpy as np
from scipy import ndimage

from jaxrace.tracks.geometry.signals import scatter
from jaxrace.tracks.survey import Spike
from jaxrace.tracks.track import Floats

_WINDOW_M = 200
_LOWEST_M = 2.5
_SHARPEST_CREST_M = 40.0  # a radius over which a car leaves the ground at 70 km/h


def without_spikes(at_m: Floats, height_m: Floats) -> tuple[Floats, list[Spike]]:
    """The heights, interpolated across each hump or dip too sharp for a road, and those spikes."""
    grid = np.arange(at_m[0], min(at_m[-1], at_m[0] + 2e5))
    if len(grid) < 50 or len(at_m) < 10:
        return height_m, []
    level = np.interp(grid, at_m, height_m)
    level -= np.median(np.diff(level)) * grid
    off = level - ndimage.median_filter(level, min(_WINDOW_M, len(grid) // 2), mode="mirror")
    lowest = max(_LOWEST_M, 6 * scatter(height_m))
    spikes, false = [], np.zeros(len(at_m), dtype=bool)
    for (run,) in ndimage.find_objects(ndimage.label(np.abs(off) > lowest / 2)[0]):
        size = np.abs(off[run])
        upper = grid[run][size > size.max() / 2]
        width = np.ptp(upper) + 1
        whole = width * (2 if run.start == 0 or run.stop == len(grid) else 1)
        if size.max() > lowest and whole**2 / (4 * size.max()) < _SHARPEST_CREST_M:
            spikes.append(Spike(float(upper.mean()), float(off[run][size.argmax()])))
            false |= np.abs(at_m - upper.mean()) < width + 1
    if false.all() or not false.any():
        return height_m, []
    return np.where(false, np.interp(at_m, at_m[~false], height_m[~false]), height_m), spikes
