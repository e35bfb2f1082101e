"""The one place that knows jaxopt, which warns on import."""

import warnings
from collections.abc import Callable
from typing import Any

from jaxrace.model.integrate import Array

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    from jaxopt import LevenbergMarquardt


def least_squares(residuals: Callable[[Array, Any], Array], start: Array, data: Any) -> Array:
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
    return solver.run(start, data).params
