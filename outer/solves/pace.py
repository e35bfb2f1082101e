"""The pace at which an endurance scores most, from a few solves at different prices on energy.

Each solve is a point of the curve of time against energy, and its price is the curve's exact slope
there. The points are searched along the whole of a convex curve through them, so that floors, caps
and cut-offs cannot trap the search, and the next solve is at the slope of the best place.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from jaxrace.results.points import Pace, PacePoint
from jaxrace.tracks.track import Floats

# From a price to the time and the energy that counts; None if that solve fails.
Solve = Callable[[float], tuple[float, float] | None]
Points = Callable[[float, float], float]
_MOST_SOLVES, _NEGLIGIBLE_POINTS = 9, 0.03
_FIRST_PRICE = 0.5  # of time over energy, flat out
_CLIFF_POINTS, _CUSHION = 3.0, 0.003
_SAME = 1e-4  # of the energy
# Beyond the slowest solve, time is taken to rise as a car's does against drag alone.
_SLOWER = np.geomspace(1, 0.3, 200)
_ALONG = np.linspace(0, 1, 200)


def best_pace(solve: Solve, points: Points) -> Pace | None:
    """None if even flat out there is no answer."""
    tried: list[PacePoint] = []

    def attempt(price: float) -> PacePoint | None:
        if (found := solve(price)) is None:
            return None
        time, kwh = found
        point = PacePoint(seconds_per_kwh=price, time_s=time, energy_kwh=kwh, points=points(*found))
        tried.append(point)
        tried.sort(key=lambda each: each.seconds_per_kwh)
        return point

    if (flat_out := attempt(0.0)) is None:
        return None
    price = _FIRST_PRICE * flat_out.time_s / max(flat_out.energy_kwh, 1e-6)
    hoped, cushion = -np.inf, 0.0
    while len(tried) < _MOST_SOLVES and (last := attempt(price)) is not None:
        # The best place is often at a cut-off, and a solve that aims at it can fall just beyond.
        cushion = max(2 * cushion, _CUSHION) if last.points < hoped - _CLIFF_POINTS else cushion / 3
        hoped = _best_on(tried, points)[0]
        if hoped < max(each.points for each in tried) + _NEGLIGIBLE_POINTS:
            break
        price = _best_on(tried, points, cushion=cushion)[1]
    best = max(tried, key=lambda each: each.points)
    # A pack that ends empty has one race for all low prices. Only at the score's own are its
    # sensitivities those of the points.
    own = _exchange_rate(best, points)
    if own > 0 and best.energy_kwh > (1 - _SAME) * flat_out.energy_kwh:
        again = attempt(own)
        best = again if again and again.points > best.points - _NEGLIGIBLE_POINTS else best
    nudge = 1e-3 * best.time_s
    sooner, later = (_best_on(tried, points, shift)[0] for shift in (-nudge, nudge))
    worth = (sooner - later) / (2 * nudge)
    return Pace(seconds_per_kwh=best.seconds_per_kwh, points_per_second=worth, tried=tuple(tried))


def curve_of(tried: list[PacePoint]) -> tuple[Floats, Floats, Floats]:
    """Times, energies and prices, from flat out to well beyond the slowest solve."""
    times, energies, prices = np.concatenate([*_pieces(tried)], axis=1)
    return times, energies, prices


def _pieces(tried: list[PacePoint]) -> Iterator[Floats]:
    for fast, slow in pairwise(tried):
        saved, lost = fast.energy_kwh - slow.energy_kwh, slow.time_s - fast.time_s
        low, high = fast.seconds_per_kwh, slow.seconds_per_kwh
        if saved < _SAME * fast.energy_kwh or high <= low:
            yield np.array([[fast.time_s], [fast.energy_kwh], [low]])
            continue
        # A parabola that touches both tangents, which meet this far from the faster point.
        corner = float(np.clip((high * saved - lost) / (high - low), 0.02 * saved, 0.98 * saved))
        bend, end = 2 * _ALONG * (1 - _ALONG), _ALONG**2
        rate = (1 - _ALONG) * corner, _ALONG * (saved - corner)
        yield np.array(
            [
                fast.time_s + bend * low * corner + end * lost,
                fast.energy_kwh - bend * corner - end * saved,
                (rate[0] * low + rate[1] * high) / (rate[0] + rate[1]),
            ]
        )
    last = tried[-1]
    shares = _SLOWER if last.seconds_per_kwh else _SLOWER[:1]
    slower = 2 * last.seconds_per_kwh * last.energy_kwh * (shares**-1.5 - 1) / 3
    yield np.array(
        [last.time_s + slower, last.energy_kwh * shares, last.seconds_per_kwh * shares**-2.5]
    )


def _best_on(
    tried: list[PacePoint], points: Points, shift_s: float = 0.0, cushion: float = 0.0
) -> tuple[float, float]:
    """The most points on the curve, and the price there. A `cushion` is a share to spare."""
    times, energies, prices = curve_of(tried)
    worse = zip((times + shift_s) * (1 + cushion), energies * (1 + cushion), strict=True)
    return max(zip((points(*at) for at in worse), prices.tolist(), strict=True))


def _exchange_rate(at: PacePoint, points: Points) -> float:
    """The seconds that score as much as a kWh does."""
    time, kwh, nudge = at.time_s, at.energy_kwh, 1e-6
    by_time = (at.points - points(time * (1 + nudge), kwh)) / time
    by_energy = (at.points - points(time, kwh * (1 + nudge))) / kwh
    return by_energy / by_time if by_time > 0 else 0.0
