"""Steps of ordinary differential equations."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

# A float, a NumPy array, a JAX array or a tracer.
Array: TypeAlias = Any
State = TypeVar("State")


def library_of(value: Array) -> Any:
    """NumPy in, NumPy out: a JAX operation outside a trace would first compile itself."""
    return jnp if isinstance(value, jax.Array) else np


def rk4(rate: Callable[[State], State], state: State, step: Array) -> State:
    """One classical Runge-Kutta step of any pytree."""

    def moved(slope: State, share: float) -> State:
        return jax.tree.map(lambda x, k: x + share * step * k, state, slope)

    k1 = rate(state)
    k2 = rate(moved(k1, 0.5))
    k3 = rate(moved(k2, 0.5))
    k4 = rate(moved(k3, 1.0))
    return moved(jax.tree.map(lambda a, b, c, d: a + 2 * (b + c) + d, k1, k2, k3, k4), 1 / 6)


def mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x: the mean of a decay over `x` time constants, and 1 at x = 0.

    It gives a linear equation its exact step, where RK4 diverges beyond about 2.8 time constants.
    """
    small, xp = x < 1e-3, library_of(x)
    safe = xp.where(small, 1.0, x)
    return xp.where(small, 1 - x * (1 / 2 - x * (1 / 6 - x / 24)), (1 - xp.exp(-safe)) / safe)
