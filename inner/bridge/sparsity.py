"""Which outputs of a function depend on which inputs, read from its JAX trace.

Probing at one point would miss the entries that happen to vanish there. The trace does not
depend on any value, so its pattern holds for every parameter.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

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


class Directions(NamedTuple):
    """A sparse matrix times each of the `seeds` gives a table that holds its entries at `picks`."""

    seeds: NDArray[np.float64]
    picks: tuple[NDArray[np.intp], NDArray[np.intp]]


def directions(pattern: NDArray[np.bool_], *, symmetric: bool = False) -> Directions:
    """A colouring of the pattern: columns that share no row that is read share one seed.

    The picks are in the order of the pattern's entries, or of those in its upper triangle. A
    `symmetric` matrix has each entry twice, and it is read from the fuller column.
    """
    order = np.argsort(-pattern.sum(axis=0), kind="stable")
    rank = np.argsort(order)
    read = pattern & (rank[:, None] >= rank) if symmetric else pattern
    clashes = read.T @ pattern | pattern.T @ read
    group = np.full(len(order), -1)
    for column in (column for column in order if read[:, column].any()):
        group[column] = min(set(range(len(order))) - set(group[clashes[column]]))
    rows, columns = np.nonzero(np.triu(pattern) if symmetric else pattern)
    mirrored = ~read[rows, columns]
    rows, columns = np.where(mirrored, columns, rows), np.where(mirrored, rows, columns)
    seeds = np.arange(max(group.max(), 0) + 1)[:, None] == group
    return Directions(seeds.astype(float), (rows, group[columns]))
