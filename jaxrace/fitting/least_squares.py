"""The one place that knows jaxopt, which warns on import."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp

from jaxrace.model.integrate import Array

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    from jaxopt import LevenbergMarquardt

_SETTLED = 1e-3  # of the squared residuals
_EXACT = 1e-16  # mean squared residual


class Solution(NamedTuple):
    values: Array
    converged: Array


def least_squares(residuals: Callable[[Array, Any], Array], start: Array, data: Any) -> Solution:
    """The parameters, each of order one, that minimise the squared residuals. Traceable."""
    solver = LevenbergMarquardt(
        residuals,
        materialize_jac=True,
        solver="cholesky",
        damping_parameter=1e-8,
        stop_criterion="madsen-nielsen",
        xtol=1e-6,
        gtol=1e-10,
        maxiter=40,
        implicit_diff=False,
        unroll=False,
    )
    values, state = solver.run(start, data)
    # jaxopt also stops where it is stuck, and runs on where a parameter has ceased to matter. So
    # ask what one more step, of order one at most, could gain.
    squares = 2 * state.value + _EXACT * len(state.residual)
    step = jnp.linalg.solve(state.jtj + squares * jnp.eye(len(start)), state.gradient)
    return Solution(values, state.gradient @ step <= _SETTLED * squares)
