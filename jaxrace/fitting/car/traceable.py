"""Lets JAX differentiate through the making of a `System`, which is plain Python."""

from collections.abc import Callable, Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.estimate import Unknown
from jaxrace.model.integrate import Array
from jaxrace.model.system import System

# Makes the car's `System` with these parameters in place of the case's.
Build = Callable[[Mapping[str, Array]], System]
_RELATIVE_STEP = 1e-7


def traceable(build: Build, unknowns: Sequence[Unknown]) -> Build:
    """`build`, differentiable by these unknowns. Their values must not add or remove parts."""
    near = {unknown.key: unknown.prior for unknown in unknowns}
    keys = list(near)
    leaves, structure = jax.tree.flatten(build(near))
    ends = np.cumsum([np.size(leaf) for leaf in leaves])

    def flat(values: Floats) -> Floats:
        system = build(dict(zip(keys, np.asarray(values).tolist(), strict=True)))
        return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(system)], dtype=float)

    def jacobian(values: Floats) -> Floats:
        here, steps = flat(values), _RELATIVE_STEP * np.maximum(np.abs(values), 1e-2)
        with np.errstate(invalid="ignore"):  # a limit that does not exist is infinite
            moved = [flat(values + step) - here for step in np.diag(steps)]
        return np.nan_to_num(np.column_stack(moved)) / steps

    def on_host(function: Callable[[Floats], Floats], values: Array, *shape: int) -> Array:
        return jax.pure_callback(function, jax.ShapeDtypeStruct(shape, float), values)

    @jax.custom_jvp
    def made(values: Array) -> Array:
        return on_host(flat, values, ends[-1])

    @made.defjvp
    def _(values: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
        return made(*values), on_host(jacobian, *values, ends[-1], len(keys)) @ changes[0]

    def traced(parameters: Mapping[str, Array]) -> System:
        parts = jnp.split(made(jnp.stack([parameters[key] for key in keys])), ends[:-1])
        shaped = [part.reshape(np.shape(leaf)) for part, leaf in zip(parts, leaves, strict=True)]
        return jax.tree.unflatten(structure, shaped)

    return traced
