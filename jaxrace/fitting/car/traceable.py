"""Lets JAX differentiate through the making of a `System`, which is plain Python."""

from collections.abc import Callable, Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.estimate import Unknown
from jaxrace.model.integrate import Array
from jaxrace.model.system import System

# The car with these figures in place of the case's.
Build = Callable[[Mapping[str, Array]], System]
_NUDGE = 1e-7


def traceable(build: Build, unknowns: Sequence[Unknown]) -> Build:
    """By these unknowns. The car's parts must stay the same ones as they move."""
    near = {unknown.key: unknown.prior for unknown in unknowns}
    keys = list(near)
    leaves, structure = jax.tree.flatten(build(near))
    ends = np.cumsum([np.size(leaf) for leaf in leaves])

    def flat(values: Floats) -> Floats:
        system = build(dict(zip(keys, np.asarray(values).tolist(), strict=True)))
        return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(system)], dtype=float)

    def slopes(values: Floats) -> Floats:
        here, nudges = flat(values), _NUDGE * np.maximum(np.abs(values), 1e-2)
        with np.errstate(invalid="ignore"):  # a limit that does not exist is infinite
            moved = [flat(values + nudge) - here for nudge in np.diag(nudges)]
        return np.nan_to_num(np.column_stack(moved)) / nudges

    def on_host(function: Callable[[Floats], Floats], values: Array, *shape: int) -> Array:
        return jax.pure_callback(function, jax.ShapeDtypeStruct(shape, float), values)

    @jax.custom_jvp
    def made(values: Array) -> Array:
        return on_host(flat, values, ends[-1])

    @made.defjvp
    def _(values: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
        return made(*values), on_host(slopes, *values, ends[-1], len(keys)) @ changes[0]

    def traced(figures: Mapping[str, Array]) -> System:
        parts = jnp.split(made(jnp.stack([figures[key] for key in keys])), ends[:-1])
        shaped = [part.reshape(np.shape(leaf)) for part, leaf in zip(parts, leaves, strict=True)]
        return jax.tree.unflatten(structure, shaped)

    return traced
