"""Which outputs of a function depend on which inputs, read from its JAX trace.

Probing at one point would miss the entries that happen to vanish there. The trace does not
depend on any value, so its pattern holds for every parameter.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray


def dependencies(
    function: Callable[..., Sequence[Any]], inputs: int, *others: Any
) -> NDArray[np.bool_]:
    """For `function(scalars, *others) -> scalars`: a table of outputs by inputs."""
    trace = jax.make_jaxpr(function)([np.float64(1)] * inputs, *others).jaxpr
    reached = {id(variable): {k} for k, variable in enumerate(trace.invars[:inputs])}
    for equation in trace.eqns:
        sources = set().union(*(reached.get(id(variable), ()) for variable in equation.invars))
        reached.update((id(variable), sources) for variable in equation.outvars)
    return np.array(
        [[k in reached.get(id(output), ()) for k in range(inputs)] for output in trace.outvars]
    )
