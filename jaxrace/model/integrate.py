"""Steps of ordinary differential equations."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

# A float, a NumPy array, a JAX array or a tracer.
Array: TypeAlias = Any
Matrix: TypeAlias = tuple[tuple[Array, ...], tuple[Array, ...]]
State = TypeVar("State")
# RK4's stages: the share of the step at which the next slope is taken, and this slope's weight.
_STAGES = ((0.5, 1 / 6), (0.5, 1 / 3), (1.0, 1 / 3), (0.0, 1 / 6))
# The substeps' shares of a step. The first are short, since a decaying state changes most there.
_SUBSTEPS = (1 / 8, 1 / 8, 1 / 4, 1 / 2)
_DOUBLINGS = 3


def library_of(*values: Array) -> Any:
    """`jax.numpy` if any value is a JAX array, else NumPy, which has nothing to compile."""
    return jnp if any(isinstance(value, jax.Array) for value in values) else np


def rk4(rate: Callable[[State], State], state: State, step: Array, rolled: bool = False) -> State:
    """One classical Runge-Kutta step of any pytree.

    `rolled` makes the four stages one loop in JAX, so that a long `rate` is compiled only once.
    """

    def moved(start: State, slope: State, share: Array) -> State:
        return jax.tree.map(lambda x, k: x + share * step * k, start, slope)

    def stage(carried: tuple[State, State], shares: Array) -> tuple[tuple[State, State], None]:
        at, end = carried
        slope = rate(at)
        return (moved(state, slope, shares[0]), moved(end, slope, shares[1])), None

    if rolled:
        return jax.lax.scan(stage, (state, state), np.array(_STAGES))[0][1]
    carried = (state, state)
    for shares in _STAGES:
        carried, _ = stage(carried, shares)
    return carried[1]


def exponential_step(rate: Callable[[Array], Array], value: Array, duration: Array) -> Array:
    """The value after `duration`: exact if `rate` is linear, and stable however long the step."""
    for share in _SUBSTEPS:
        change = share * duration * rate(value)
        nudge = 1e-5 * (value**2 + change**2 + 1) ** 0.5
        decays = (change - share * duration * rate(value + nudge)) / nudge
        value = value + change * mean_decay(decays)
    return value


def mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x: the mean of a decay over `x` time constants, and 1 at x = 0.

    It gives a linear equation its exact step, where RK4 diverges beyond about 2.8 time constants.
    """
    small, xp = abs(x) < 1e-3, library_of(x)
    safe = xp.where(small, 1.0, x)
    return xp.where(small, 1 - x * (1 / 2 - x * (1 / 6 - x / 24)), (1 - xp.exp(-safe)) / safe)


def linear_step(matrix: Matrix, rates: Sequence[Array], span: Array) -> tuple[Array, Array]:
    """The mean rates of two coupled linear states over a step, from their `rates` at its start.

    That is (exp(Z) - 1) / Z times the rates, where Z is `span` times the `matrix`. It is Padé's
    approximant on an eighth of the step, doubled, and within 0.01% however long the step.
    """
    (a, b), (c, d) = ([span / 2**_DOUBLINGS * each for each in row] for row in matrix)
    trace, determinant = a + d, a * d - b * c

    # Every function of a 2 by 2 matrix is p + q·Z, and is held as (p, q).
    def product(x: tuple[Array, Array], y: tuple[Array, Array]) -> tuple[Array, Array]:
        both = x[1] * y[1]
        return x[0] * y[0] - determinant * both, x[0] * y[1] + x[1] * y[0] + trace * both

    p, q = 1 - determinant / 6, trace / 6 - 2 / 3
    norm = p * (p + q * trace) + q**2 * determinant
    mean = product(((p + q * trace) / norm, -q / norm), (1.0, -1 / 6))
    for doubled in range(_DOUBLINGS):
        p, q = product(mean, (0.0, 2.0**doubled / 2))
        mean = product(mean, (1 + p, q))
    (p, q), (x, y) = mean, rates
    return p * x + q * (a * x + b * y), p * y + q * (c * x + d * y)
