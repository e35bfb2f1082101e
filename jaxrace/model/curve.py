"""A smooth curve through points, which overshoots none of them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jaxrace.model.integrate import Array, library_of

# Curves are padded to a multiple of this many pieces, so that all cells share one compilation.
_PIECES = 48


class Curve(NamedTuple):
    """Cubic pieces: row k of `coefficients` is in rising powers of x - knots[k]."""

    knots: Array
    coefficients: Array


def curve_through(points: Sequence[float], values: Sequence[float]) -> Curve:
    """The PCHIP, with Fritsch and Butland's slopes.

    SciPy's gives the same curve, but importing it takes longer than solving a lap.
    """
    return _curve_through(tuple(points), tuple(values))


@lru_cache(32)
def _curve_through(points: tuple[float, ...], values: tuple[float, ...]) -> Curve:
    """The curve is cached, since each sensitivity builds the whole car again."""
    x, y = np.asarray(points, dtype=float), np.asarray(values, dtype=float)
    h = np.diff(x)
    secant = np.diff(y) / h
    slope = np.full(len(x), secant[0])
    if len(x) > 2:
        left, right = secant[:-1], secant[1:]
        w_left, w_right = 2 * h[1:] + h[:-1], h[1:] + 2 * h[:-1]
        monotone = left * right > 0
        divisor = np.where(monotone, w_left * right + w_right * left, 1.0)
        slope[1:-1] = np.where(monotone, (w_left + w_right) * left * right / divisor, 0.0)
        for end, next_in in ((0, 1), (-1, -2)):
            change = (secant[end] - secant[next_in]) * h[end] / (h[end] + h[next_in])
            slope[end] = np.median([0.0, secant[end] + change, 3 * secant[end]])
    square = (3 * secant - 2 * slope[:-1] - slope[1:]) / h
    cube = (slope[:-1] + slope[1:] - 2 * secant) / h**2
    spare = -len(h) % _PIECES
    pieces = np.stack([y[:-1], slope[:-1], square, cube], axis=1)
    knots = np.pad(x[:-1], (0, spare), constant_values=1e9)
    return Curve(knots, np.pad(pieces, ((0, spare), (0, 0))))


def value_at(curve: Curve, at: Array) -> Array:
    xp = library_of(at, curve.knots)
    # JAX would otherwise search in a loop, which costs more than the rest of a simulated step.
    how = {} if xp is np else {"method": "scan_unrolled"}
    piece = xp.searchsorted(curve.knots[1:], at, side="right", **how)
    x, c = at - xp.asarray(curve.knots)[piece], xp.asarray(curve.coefficients)[piece]
    return c[..., 0] + x * (c[..., 1] + x * (c[..., 2] + x * c[..., 3]))
