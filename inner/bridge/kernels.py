"""A stage function and its exact derivatives, compiled once for every pack and every mesh.

Parameters are traced, and the steps go through in blocks of one fixed size, so only a change of
structure (another battery model, another optional limit) compiles again.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from numpy.typing import NDArray

from inner.bridge.cache import cached
from inner.bridge.problem import Floats, Problem, Stage
from inner.bridge.sparsity import dependencies

BLOCK = 512
Entries = tuple[NDArray[np.intp], ...]


@dataclass(frozen=True)
class Structure:
    """All that compilation sees of a problem."""

    stage: Stage
    states: tuple[str, ...]
    controls: tuple[str, ...]
    data: tuple[str, ...]
    tree: Any
    shapes: tuple[tuple[int, ...], ...]
    cacheable: bool

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        leaves, tree = jax.tree.flatten(problem.parameters)
        shapes = tuple(np.shape(leaf) for leaf in leaves)
        names = (problem.states, problem.controls, tuple(problem.steps))
        return cls(problem.stage, *names, tree, shapes, problem.cacheable)

    @property
    def key(self) -> str:
        rest = (self.states, self.controls, self.data, self.tree, self.shapes)
        return f"{self.stage.__module__}.{self.stage.__qualname__} {rest}"

    @property
    def width(self) -> int:
        """A stage's variables: the states before it, its controls, the states after it."""
        return 2 * len(self.states) + len(self.controls)

    @cached_property
    def ends(self) -> list[int]:
        return np.cumsum([0, *(int(np.prod(shape)) for shape in self.shapes)]).tolist()

    def unflatten(self, flat: Any) -> Any:
        spans = zip(self.ends, self.ends[1:], self.shapes, strict=False)
        return self.tree.unflatten(flat[start:end].reshape(shape) for start, end, shape in spans)

    def evaluate(self, z: Any, data: Any, parameters: Any) -> tuple[Any, dict[str, Any]]:
        variables = iter(z)
        before, controls, after = (
            {name: next(variables) for name in names}
            for names in (self.states, self.controls, self.states)
        )
        step = dict(zip(self.data, data, strict=True))
        return self.stage(before, controls, after, step, parameters)

    def outputs(self, z: Any, data: Any, parameters: Any) -> list[Any]:
        """The cost, then the rows in the order of their names."""
        cost, rows = self.evaluate(z, data, parameters)
        return [cost, *(rows[name] for name in sorted(rows))]

    def lagrangian(self, z: Any, data: Any, parameters: Any, weights: Any) -> Any:
        return sum(w * y for w, y in zip(weights, self.outputs(z, data, parameters), strict=True))


@dataclass(frozen=True)
class Kernels:
    """Each function takes a block of variables, one of data, and the flat parameters.

    `first` gives the Jacobian of cost and rows at `jacobian`. `second` also takes their
    weights, and gives the Lagrangian's Hessian at `hessian`, its upper triangle.
    """

    rows: tuple[str, ...]
    jacobian: Entries
    hessian: Entries
    functions: dict[str, Any]


_ready: dict[tuple[Structure, str], Kernels] = {}
_compiling = threading.Lock()
_durations: list[float] = []


def kernels_for(structure: Structure, *, by_parameters: bool = False) -> Kernels:
    """`values`, `first` and `second`; or `by_parameters`, the Lagrangian's gradient by those."""
    names = ("by_parameters",) if by_parameters else ("second", "first", "values")
    with _compiling:
        if (structure, names[0]) not in _ready:
            started, build = time.perf_counter(), partial(_compile, structure, names)
            key = f"{names} {structure.key}"
            kernels = cached(key, build, _freeze, _thaw) if structure.cacheable else build()
            _ready[structure, names[0]] = kernels
            _durations.append(time.perf_counter() - started)
        return _ready[structure, names[0]]


def seconds_compiling() -> float:
    """Or loading compiled code, in this process so far."""
    return sum(_durations)


def flatten(parameters: Any) -> Floats:
    return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(parameters)], dtype=float)


def _compile(structure: Structure, names: tuple[str, ...]) -> Kernels:
    width, flat = structure.width, np.ones(structure.ends[-1])
    z, data, sample = [1.0] * width, [1.0] * len(structure.data), structure.unflatten(flat)
    rows = tuple(sorted(jax.eval_shape(structure.evaluate, z, data, sample)[1]))
    weights = [1.0] * (1 + len(rows))
    jacobian = np.nonzero(dependencies(structure.outputs, width, data, sample))
    coupled = dependencies(jax.grad(structure.lagrangian), width, data, sample, weights)
    hessian = np.nonzero(np.triu(coupled | coupled.T))

    def values(z: Any, data: Any, parameters: Any) -> Any:
        return jnp.stack(structure.outputs(z, data, parameters))

    def first(z: Any, data: Any, parameters: Any) -> Any:
        return jax.jacfwd(values)(z, data, parameters)[jacobian]

    def second(z: Any, data: Any, parameters: Any, weights: Any) -> Any:
        gradient = jax.grad(structure.lagrangian)
        return jax.jacfwd(lambda z: jnp.stack(gradient(list(z), data, parameters, weights)))(z)[
            hessian
        ]

    def over_block(function: Callable[..., Any]) -> Callable[..., Any]:
        def mapped(z: Any, data: Any, flat: Any, *weights: Any) -> Any:
            axes = (1, 1, None, *(1 for _ in weights))
            return jax.vmap(function, axes, 1)(z, data, structure.unflatten(flat), *weights)

        return mapped

    def by_parameters(z: Any, data: Any, flat: Any, weights: Any) -> Any:
        return jax.grad(lambda flat: (weights * over_block(values)(z, data, flat)).sum())(flat)

    plain = (np.ones((width, BLOCK)), np.ones((len(data), BLOCK)), flat)
    weighted = (*plain, np.ones((len(weights), BLOCK)))
    recipes = {
        "values": (over_block(values), plain),
        "first": (over_block(first), plain),
        "second": (over_block(second), weighted),
        "by_parameters": (by_parameters, weighted),
    }
    # Compiling releases the interpreter, so the next function is traced meanwhile.
    with ThreadPoolExecutor() as pool:
        jobs = {
            name: pool.submit(_machine_code, jax.jit(recipes[name][0]).lower(*recipes[name][1]))
            for name in names
        }
    return Kernels(rows, jacobian, hessian, {name: job.result() for name, job in jobs.items()})


def _machine_code(lowered: Any) -> Any:
    """XLA's older emitters compile these in half the time. A release may not know the option."""
    try:
        return lowered.compile({"xla_cpu_use_fusion_emitters": False})
    except jax.errors.JaxRuntimeError:
        return lowered.compile()


def _freeze(kernels: Kernels) -> Kernels:
    return replace(kernels, functions={k: serialize(f) for k, f in kernels.functions.items()})


def _thaw(kept: Kernels) -> Kernels:
    return replace(kept, functions={k: deserialize_and_load(*f) for k, f in kept.functions.items()})
