"""Inferring the units that a log does not name, from how its channels agree.

Positions, speed over time and the odometer each say how far the car went. The units taken are
the most usual ones in which they say the same, and in which a car could have done it.
"""

from collections.abc import Collection
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.logs.quantities import CHANNELS

# The cost of assuming each unit, where a mismatch of one tolerance costs 1.
_UNITS = {
    "x": {"m": 0, "dm": 2, "cm": 2, "mm": 2, "ft": 3},
    "time": {"s": 0, "ms": 1, "us": 2, "ns": 2},
    "speed": {"m/s": 0, "km/h": 0, "mph": 0, "kn": 2},
    "distance": {"m": 0, "km": 1, "ft": 2, "mi": 2},
}
_TOLERANCE = 0.04
_NO_MATCH = 9.0
_IMPOSSIBLE = 20.0
_IMPERIAL = {"ft", "mi", "mph"}
_SPEEDS_MPS = (0.3, 150.0)
_EXTENTS_M = (3.0, 100_000.0)
_LONGEST_STEP_S = 4.0
_FEWEST_ROWS = 10
_MOST_STRETCHES = 20_000


def infer_units(
    points: NDArray[np.complex128] | None, channels: dict[str, Floats], unitless: Collection[str]
) -> dict[str, str]:
    """The unit of each `unitless` quantity, where the log shows it. "x" stands for the points.

    `channels` may hold time, speed and distance. All but the `unitless` are in SI units.
    """
    increments = _increments(points, channels)
    ratios = {
        pair: ratio
        for pair in combinations([name for name in increments if name != "time"], 2)
        if (ratio := _ratio(increments[pair[0]], increments[pair[1]]))
    }
    measure = next((name for name in ("x", "distance") if name in increments), None)
    car_speed = None
    if measure and "time" in increments and (timed := increments["time"] > 0).any():
        speeds = increments[measure][timed] / increments["time"][timed]
        car_speed = float(np.median(speeds[speeds >= np.quantile(speeds, 0.9) / 2]))
    extent = 0.0 if points is None else float(np.quantile(np.abs(points - points.mean()), 0.9))
    step = float(np.median(increments["time"])) if "time" in increments and not measure else 0.0

    def score(units: dict[str, str]) -> tuple[float, dict[str, str]]:
        """The cost of assuming these units, and those of them that the log confirms."""
        size = dict.fromkeys(_UNITS, 1.0) | {n: CHANNELS[n].units[u] for n, u in units.items()}
        size["speed"] *= size["time"]
        cost, shown = float(sum(_UNITS[name][unit] for name, unit in units.items())), set()
        for (one, other), ratio in ratios.items():
            mismatch = (np.log(ratio * size[one] / size[other]) / _TOLERANCE) ** 2
            cost += min(mismatch, _NO_MATCH)
            shown |= {one, other} if mismatch < _NO_MATCH else set()
        if (
            measure
            and car_speed
            and not _SPEEDS_MPS[0] < car_speed * size[measure] / size["time"] < _SPEEDS_MPS[1]
        ):
            cost += _IMPOSSIBLE
        if extent and not _EXTENTS_M[0] < extent * size["x"] < _EXTENTS_M[1]:
            cost += _IMPOSSIBLE
        if step * size["time"] > _LONGEST_STEP_S:
            cost += _IMPOSSIBLE
        # Only another channel can show a length's unit, and nobody mixes feet with km/h.
        guessed = {units[name] for name in shown & units.keys()}
        if any(units.get(name, "m") != "m" and name not in shown for name in ("x", "distance")) or (
            "ft" in guessed and not guessed <= _IMPERIAL
        ):
            cost = np.inf
        return cost, {n: unit for n, unit in units.items() if n in shown or n == "time"}

    names = [name for name in _UNITS if name in unitless and name in increments]
    mixes = product(*(_UNITS[name] for name in names))
    choices = (dict(zip(names, units, strict=True)) for units in mixes)
    return min(map(score, choices), key=lambda scored: scored[0])[1]


def _increments(
    points: NDArray[np.complex128] | None, channels: dict[str, Floats]
) -> dict[str, Floats]:
    """How much each channel advances over the same short stretches of the log."""
    counts = {name: values for name, values in channels.items() if name != "speed"}
    if "time" in channels and "speed" in channels:
        speed = np.abs(channels["speed"])
        driven = np.diff(channels["time"]) * (speed[1:] + speed[:-1]) / 2
        counts["speed"] = np.append(0, np.cumsum(driven))
    if points is None:
        rows = np.arange(max(map(len, counts.values()), default=0))
        moved = np.diff(counts["distance"], prepend=-1) > 0 if "distance" in counts else None
        rows, stride = rows if moved is None else rows[moved], 1
    else:
        rows = np.flatnonzero(np.append(True, np.diff(points) != 0))  # a logger repeats its fixes
        stride = _stride(points[rows])
    if len(rows) < _FEWEST_ROWS:
        return {}
    thinned = slice(None, None, len(rows) // _MOST_STRETCHES + 1)
    first, last = rows[:-stride][thinned], rows[stride:][thinned]
    increments = {} if points is None else {"x": np.abs(points[last] - points[first])}
    return increments | {name: count[last] - count[first] for name, count in counts.items()}


def _stride(points: NDArray[np.complex128]) -> int:
    """The number of rows in a stretch that is long beside the noise, but cuts no corner."""
    straightness = {}
    for stride in (2**power for power in range(9) if 2**power <= len(points) / 8):
        at = np.arange(0, len(points) - 2 * stride, len(points) // _MOST_STRETCHES + 1)
        start, middle, end = points[at], points[at + stride], points[at + 2 * stride]
        shares = np.abs(end - start) / (np.abs(middle - start) + np.abs(end - middle) + 1e-300)
        straightness[stride] = np.quantile(shares, 0.7)
    return max(straightness, key=lambda stride: min(straightness[stride], 0.9995), default=1)


def _ratio(one: Floats, other: Floats) -> float | None:
    """The median of `one` over `other` while the car moves, or None if it is not steady."""
    moving = (other > np.quantile(other, 0.95) / 3) & (one > 0) & (other > 0)
    if moving.sum() < _FEWEST_ROWS / 2:
        return None
    low, middle, high = np.quantile(one[moving] / other[moving], [0.25, 0.5, 0.75])
    return float(middle) if high < 1.5 * low else None
