"""The laps of a log that has no positions."""

from itertools import pairwise
from statistics import median_low

import numpy as np

from jaxrace.tracks.geometry.closure import DRIFT_ALLOWED, follow, misclosure
from jaxrace.tracks.geometry.laps import CandidateLap, has_hole
from jaxrace.tracks.geometry.signals import smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import ImportContext
from jaxrace.tracks.track import Floats, running_integral


def laps_by_turning(
    s: Floats, curvature: Floats, time: Floats, counter: Floats | None
) -> list[CandidateLap]:
    """The laps that the logger counted, or else those over which the curvature repeats."""
    if counter is not None and 0 < len(steps := np.flatnonzero(np.diff(counter))) < 10_000:
        bounds = [0, *(steps + 1), len(s)]
        numbers = [int(counter[start]) for start in bounds[:-1]]
    elif period := _period(s, curvature):
        bounds = list(np.searchsorted(s, np.arange(0, s[-1] + 0.005 * period, period)))
        numbers = list(range(1, len(bounds)))
    else:
        return []
    laps = []
    for number, (start, stop) in zip(numbers, pairwise(bounds), strict=True):
        rows = slice(start, stop + 1)
        if stop - start > 10 and (length := float(np.ptp(s[rows]))) > 25:
            # A lap between two passes of the beacon is whole, however far the sensors drift.
            timed = counter is not None and start > 0 and stop < len(s)
            whole = timed or misclosure(s[rows] - s[start], curvature[rows]) < DRIFT_ALLOWED
            seconds = float(np.ptp(time[rows]))
            laps.append(
                CandidateLap(number, rows, length, seconds, whole and not has_hole(time[rows]))
            )
    if inner := [lap.length_m for lap in laps[1:-1] if counter is not None]:
        usual = median_low(inner)
    else:
        usual = max((lap.length_m for lap in laps if lap.whole), default=0)
    return [lap._replace(whole=lap.whole and lap.length_m > 0.97 * usual) for lap in laps]


def once_round(lap: CandidateLap, s: Floats, curvature: Floats, reading: ImportContext) -> slice:
    """The rows of the lap, or of its first time round if the logger missed a beacon in it."""
    along = s[lap.rows] - s[lap.rows][0]
    period = _period(along, curvature[lap.rows])
    if period is None or period > 0.6 * lap.length_m:
        return lap.rows
    reading.warnings.append(
        f"Lap {lap.number} goes round {lap.length_m / period:.0f} times: the logger missed the "
        f"beacon. The first time round is taken. For another lap, use {option('lap')}."
    )
    reading.evidence.lap_m = period
    return slice(lap.rows.start, lap.rows.start + int(np.searchsorted(along, period)) + 1)


def _period(s: Floats, curvature: Floats) -> float | None:
    """The shortest distance after which the curvature repeats and the car is back where it was."""
    count = int(np.clip(s[-1] * 2, 100, 400_000))
    grid = np.linspace(0, s[-1], count + 1)
    turning = np.diff(np.interp(grid, s, running_integral(curvature, s))) / grid[1]
    turning = smooth_along(grid[1:], turning, 5.0, closed=False)
    overlap = np.fft.irfft(np.abs(np.fft.rfft(turning, 2 * count)) ** 2)[:count]
    energy = (np.cumsum(turning**2) + np.cumsum(turning[::-1] ** 2))[::-1] + 1e-12
    lags = np.arange(1, count)
    mismatch = (1 - 2 * overlap / energy)[lags]
    heading, path = follow(grid[1:], turning)
    origin = (count - lags) // 2  # away from the out lap and the in lap
    turned = heading[origin + lags] - heading[origin]
    heading_error = np.abs(np.angle(np.exp(1j * turned)))
    gap = np.abs(path[origin + lags] - path[origin]) / grid[lags]
    repeats = (mismatch < 0.1) & (heading_error < 1) & (gap < 0.12)
    # With under a tenth of a lap to compare, only sensors that hardly drift can show the lap.
    brief = lags > count / 1.1
    fits = np.where(brief, (heading_error < 0.05) & (gap < 0.005), repeats) & (grid[lags] > 25)
    if not fits.any():
        return None
    near = fits & (lags < 1.4 * lags[fits][0])
    # On a circle every distance repeats, and only the gap tells the lap.
    best = int(np.argmin(np.where(near, mismatch * ~brief + 0.01 * gap, np.inf)))
    return None if brief[best:][:2].tolist() == [False, True] else float(grid[lags[best]])
