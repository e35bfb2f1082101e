"""The pace at which an endurance scores most, from a few solves at different prices on energy.

Each solve is a point of the curve of time against energy, and its price is the curve's exact slope
there. The points are searched along the whole of a convex curve through them, so that floors, caps
and cut-offs cannot trap the search, and the next solve is at the slope of the best place.
"""

from collections.abc import Callable

import numpy as np

from jaxrace.results.points import PACE_POINTS, SAME_ENERGY, Pace, PacePoint, curve_of

# From a price to the time and the energy that counts; None if that solve fails.
Solve = Callable[[float], tuple[float, float] | None]
Points = Callable[[float, float], float]
# Solves at a price, and adds the point to those tried.
Attempt = Callable[[float], PacePoint | None]
_MOST_SOLVES, _NEAR_SOLVES = 9, 3
_FIRST_PRICE = 0.5  # of time over energy, in the fastest race
# As the car slows, a kWh comes to score as much as more seconds do.
_AHEAD = 2.0
_CLIFF_POINTS, _CUSHION = 3.0, 0.003
_STRIDE = 2.0
_SAVINGS = np.linspace(0.2, 1, 9)
_UNSETTLED_POINTS = 0.3
# Prices within this share are the same.
_SAME_PRICE = 0.03


def best_pace(solve: Solve, points: Points, likely: float = 0.0) -> Pace | None:
    """The best pace, or None if even the fastest race fails. A `likely` price is tried second."""
    tried: list[PacePoint] = []

    def attempt(price: float) -> PacePoint | None:
        if (point := _point_at(price, solve, points)) is not None:
            tried.append(point)
            tried.sort(key=lambda each: each.seconds_per_kwh)
        return point

    if (fastest := attempt(0.0)) is None:
        return None
    # Where less energy would gain nothing even at no cost in time, as at a cap, no price can help.
    if max(points(fastest.time_s, share * fastest.energy_kwh) for share in _SAVINGS) < (
        fastest.points + PACE_POINTS
    ):
        return _pace(fastest, tried, points, settled=True)
    settled = _climb(attempt, tried, points, likely or _first_price(fastest, points))
    best = max(tried, key=lambda each: each.points)
    if best.energy_kwh > (1 - SAME_ENERGY) * fastest.energy_kwh:
        best = _at_own_rate(best, attempt, tried, points)
    return _pace(best, tried, points, settled)


def pace_near(solve: Solve, points: Points, price: float) -> Pace | None:
    """The best pace if it is at or near this price, such as a like pack's; otherwise None."""
    for _ in range(_NEAR_SOLVES if price else 0):
        if (point := _point_at(price, solve, points)) is None:
            break
        hoped, price = _best_on([point], points)
        # Through one solve, the curve's bend is a guess that is on the hopeful side.
        if hoped < point.points + 2 * PACE_POINTS:
            return _pace(point, [point], points, settled=True)
    return None


def _point_at(price: float, solve: Solve, points: Points) -> PacePoint | None:
    if (found := solve(price)) is None:
        return None
    time, kwh = found
    return PacePoint(seconds_per_kwh=price, time_s=time, energy_kwh=kwh, points=points(time, kwh))


def _pace(best: PacePoint, tried: list[PacePoint], points: Points, settled: bool) -> Pace:
    nudge = 1e-3 * best.time_s
    sooner, later = (_best_on(tried, points, shift)[0] for shift in (-nudge, nudge))
    worth = (sooner - later) / (2 * nudge)
    price = best.seconds_per_kwh
    return Pace(seconds_per_kwh=price, points_per_second=worth, tried=tuple(tried), settled=settled)


def _first_price(fastest: PacePoint, points: Points) -> float:
    usual = _FIRST_PRICE * fastest.time_s / max(fastest.energy_kwh, 1e-6)
    return float(np.clip(_AHEAD * _exchange_rate(fastest, points), 0, usual)) or usual


def _climb(attempt: Attempt, tried: list[PacePoint], points: Points, price: float) -> bool:
    """Try one price after another. Tells whether the curve then promises little more."""
    hoped, cushion, guessed = -np.inf, 0.0, False
    while len(tried) < _MOST_SOLVES and (last := attempt(price)) is not None:
        # The best place is often at a cut-off, and a solve that aims at it can fall just beyond.
        cushion = max(2 * cushion, _CUSHION) if last.points < hoped - _CLIFF_POINTS else cushion / 3
        hoped = _best_on(tried, points)[0]
        if hoped < max(each.points for each in tried) + PACE_POINTS:
            break
        price, dearest = _best_on(tried, points, cushion=cushion)[1], tried[-1].seconds_per_kwh
        # Beyond the dearest solve the curve is a guess. Once that has fallen short, overshoot.
        if guessed and price > dearest:
            price = max(price, _STRIDE * dearest)
        guessed = price > dearest
    return len(tried) > 1 and hoped < max(each.points for each in tried) + _UNSETTLED_POINTS


def _at_own_rate(
    best: PacePoint, attempt: Attempt, tried: list[PacePoint], points: Points
) -> PacePoint:
    """A pack that ends empty has one race for all low prices.

    Only at the score's own are its sensitivities those of the points.
    """
    if (own := _exchange_rate(best, points)) <= 0:
        return best
    near = (each for each in tried if abs(each.seconds_per_kwh / own - 1) < _SAME_PRICE)
    again = next(near, None) or attempt(own)
    return again if again and again.points > best.points - PACE_POINTS else best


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
