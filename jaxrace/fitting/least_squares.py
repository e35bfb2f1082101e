"""Nonlinear least squares. This is the only module that imports jaxopt, which warns on import."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.compiler import quick_options
from jaxrace.model.integrate import Array

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    from jaxopt import LevenbergMarquardt, ScipyBoundedLeastSquares

_SHIFT = 1.0  # SciPy's first step is no longer than the start is from zero
_CONVERGED_GAIN = 1e-3  # the most that a further step may gain, as a share of the cost
_EXACT = 1e-16  # mean squared residual


class LeastSquaresResult(NamedTuple):
    values: Array
    converged: Array


def least_squares(
    residuals: Callable[[Array, Any], Array], start: Array, data: Any
) -> LeastSquaresResult:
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
    return LeastSquaresResult(values, state.gradient @ step <= _CONVERGED_GAIN * squares)


class BoundedFit:
    """Least squares within bounds, compiled once for any values of its further arguments."""

    def __init__(self, residuals: Callable[..., Array]) -> None:
        both = jax.jacfwd(lambda *given: (residuals(*given),) * 2, has_aux=True)
        self._both = jax.jit(both, compiler_options=quick_options(optimised=False))

    def linearised(self, at: Array, *more: Array) -> tuple[Array, Array]:
        """The residuals and their Jacobian."""
        jacobian, values = self._both(np.asarray(at), *more)
        return np.asarray(values), np.asarray(jacobian)

    def run(self, start: Array, bounds: tuple[Array, Array], *more: Array) -> tuple[Array, bool]:
        """Solve from `start`. Returns the parameters, of order one, and whether they converged."""

        @jax.custom_jvp
        def residuals(shifted: Array) -> Array:
            return self.linearised(np.asarray(shifted) - _SHIFT, *more)[0]

        @residuals.defjvp
        def _(shifted: tuple[Array], change: tuple[Array]) -> tuple[Array, Array]:
            values, jacobian = self.linearised(np.asarray(shifted[0]) - _SHIFT, *more)
            return values, jnp.dot(jacobian, change[0])

        options = {"ftol": 1e-6, "xtol": 1e-6, "max_nfev": 100}
        solver = ScipyBoundedLeastSquares(
            fun=residuals, method="trf", use_jacrev=False, jit=False, options=options
        )
        found, state = solver.run(start + _SHIFT, tuple(bound + _SHIFT for bound in bounds))
        return (np.asarray(found) - _SHIFT).clip(*bounds), bool(state.success)
