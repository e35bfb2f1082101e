"""Smooth stand-ins for functions with a kink, since the solver needs continuous derivatives."""

from typing import NamedTuple

from jaxrace.model.integrate import Array, library_of


class Polyline(NamedTuple):
    """Straight lines through points, level beyond both ends, and rounded within `width` of each."""

    points: Array
    values: Array
    width: Array


def magnitude(x: Array, rounding: Array | None = None) -> Array:
    """|x|, or with `rounding` a little more near zero. It stays convex, which the solver needs."""
    return abs(x) if rounding is None else (x**2 + rounding**2) ** 0.5


def ramp(x: Array, width: Array) -> Array:
    """max(x, 0), with its kink rounded within `width` of zero."""
    xp = library_of(x)
    return xp.where(x > width, x, xp.where(x > -width, (x + width) ** 2 / (4 * width), 0.0))


def kept_positive(x: Array, small: Array) -> Array:
    """x down to `small`, and from there a tail that never reaches zero."""
    xp = library_of(x)
    return xp.where(x > small, x, small**2 / (2 * small - xp.where(x > small, small, x)))


def along(line: Polyline, x: Array) -> Array:
    """The line's value at `x`."""
    value, slope = line.values[0], 0.0
    for k in range(len(line.points)):
        last = k + 1 == len(line.points)
        rise = 0.0 if last else line.values[k + 1] - line.values[k]
        next_slope = 0.0 if last else rise / (line.points[k + 1] - line.points[k])
        value, slope = (
            value + (next_slope - slope) * ramp(x - line.points[k], line.width),
            next_slope,
        )
    return value
