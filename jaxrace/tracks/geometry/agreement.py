"""How well the laps of a log lie on each other."""

import numpy as np

from jaxrace.tracks.geometry.points import distances, evenly, thin
from jaxrace.tracks.track import Floats, Points

_MOST_COMPARED = 12
_ELSEWHERE_M = 50.0  # the way to the track, and no lap of it


def laps_apart(lap: Points, others: list[Points], rest: list[Points]) -> list[float]:
    """How far each other lap runs from this one where they differ most, less any steady offset.

    If there are none, the `rest` of the log before and after the lap stands in for them.
    """
    line, length = _ring(lap, 1000), distances(thin(lap).points)[-1]
    rings = (_ring(other, 100) for other in others[:: 1 + len(others) // _MOST_COMPARED])
    apart = [np.quantile(_offsets(ring - ring.mean() + line.mean(), line), 0.8) for ring in rings]
    for part in (thin(part).points for part in rest if len(part) > 3 and not others):
        few = evenly(part, 100, endpoint=False)
        near = np.abs(few[:, None] - line).min(axis=1) < _ELSEWHERE_M
        if near.mean() * distances(part)[-1] > 0.5 * length and near.mean() > 0.9:
            apart.append(np.quantile(_offsets(few, line), 0.6))  # which leaves out a pit lane
    return [float(metres) for metres in apart]


def times_round(points: Points) -> float:
    """The number of times that a line covers the same ground in order: 1 unless it repeats."""
    even = evenly(points, 400, endpoint=False)
    step, size = distances(points)[-1] / len(even), even.std()
    heading, lags = np.exp(1j * np.angle(even[10:] - even[:-10])), np.arange(4, 240)
    position_error, heading_error = (
        np.array([np.sqrt(np.mean(np.abs(series[lag:] - series[:-lag]) ** 2)) for lag in lags])
        for series in (even, heading)
    )
    repeats = (position_error < np.minimum(0.8 * size, 0.15 * step * lags)) & (heading_error < 0.7)
    first = repeats & (lags < 1.4 * lags[repeats.argmax()])
    return (
        len(even) / lags[np.where(first, heading_error, np.inf).argmin()] if repeats.any() else 1.0
    )


def _offsets(points: Points, line: Points) -> Floats:
    nearest = np.abs(points[:, None] - line).argmin(axis=1)
    along = np.exp(1j * np.angle(np.gradient(line)[nearest]))
    return np.abs(((points - line[nearest]) / along).imag)


def _ring(lap: Points, count: int) -> Points:
    points = thin(lap).points
    return evenly(np.append(points, points[0]), count, endpoint=False)
