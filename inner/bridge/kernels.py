"""A stage function and its exact derivatives, compiled once for every pack and every mesh.

Parameters are traced, and the steps go through in blocks of one fixed size, so only a change of
structure (another battery model, another optional limit) compiles again.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from numpy.typing import NDArray

from inner.bridge.cache import cached, compiler_settings
from inner.bridge.problem import Floats
from inner.bridge.running import running_code
from inner.bridge.sparsity import Directions, dependencies, directions
from inner.bridge.structure import Structure
from jaxrace.compiler import quick_options

BLOCK = 256
Entries = tuple[NDArray[np.intp], ...]


@dataclass(frozen=True)
class Kernels:
    """Compiled functions, each of a block of variables, one of data, and the flat parameters.

    `first` gives the Jacobian of cost and rows at `jacobian`. `second` also takes their
    weights, and gives the Lagrangian's Hessian at `hessian`, its upper triangle.
    """

    rows: tuple[str, ...]
    jacobian: Entries
    hessian: Entries
    functions: dict[str, Any]

    def run(self, name: str, blocks: Iterable[tuple[Floats, ...]]) -> list[Floats]:
        """Call one function on each block, in 64 bits whatever a caller has since set for JAX."""
        with jax.enable_x64(True):
            results = [self.functions[name](*arguments) for arguments in blocks]
            return [np.asarray(result) for result in results]


_FOR_SOLVING, _BY_PARAMETERS = ("second", "first", "values"), ("by_parameters",)
_by_parameters_too = ContextVar("by_parameters_too", default=False)
_ready: dict[tuple[tuple[str, ...], str], Kernels] = {}
_traced: dict[tuple[Structure, str], str] = {}
_compiling = threading.Lock()
_durations: list[float] = []


def kernels_for(structure: Structure, *, by_parameters: bool = False) -> Kernels:
    """The kernels `values`, `first` and `second`, from memory, the cache or the compiler.

    With `by_parameters`, it is the kernel for the Lagrangian's gradient by the parameters instead.
    """
    names = _BY_PARAMETERS if by_parameters else _FOR_SOLVING
    with _compiling, jax.enable_x64(True):
        started, device = time.perf_counter(), jax.device_put(0.0).device
        identity = f"{_identity(structure)} {device!r} {device.device_kind}"
        wanted = {names, *[_BY_PARAMETERS] * _by_parameters_too.get()}
        missing = [each for each in wanted if (each, identity) not in _ready]

        def load(names: tuple[str, ...]) -> Kernels:
            build, key = partial(_compile, structure, names), f"{names} {identity}"
            with jax.enable_x64(True), jax.default_device(device):
                thaw = partial(_thaw, device)
                return cached(key, build, _freeze, thaw) if structure.cacheable else build()

        with ThreadPoolExecutor() as pool:
            _ready.update(
                zip(((each, identity) for each in missing), pool.map(load, missing), strict=True)
            )
        _durations.append(time.perf_counter() - started)
        return _ready[names, identity]


@contextmanager
def by_parameters_too(wanted: bool) -> Iterator[None]:
    """Within it, the kernel for sensitivities compiles beside the others, not after the solve."""
    token = _by_parameters_too.set(wanted)
    try:
        yield
    finally:
        _by_parameters_too.reset(token)


def _identity(structure: Structure) -> str:
    """A cache key for what the stage computes, and how it is differentiated and compiled.

    A trace takes too long to repeat for every solve, so its digest is reused, by later runs too,
    while the code is the same. That can be told only of our own code.
    """
    code, settings = running_code(), compiler_settings()
    state = (structure, f"{code.digests} {settings}")
    is_ours = structure.cacheable and structure.stage.__module__ in code.digests
    if code.patched or not is_ours:
        _traced[state] = structure.digest()
    elif state not in _traced:
        _traced[state] = cached(
            f"trace {structure.description} {state[1]}", structure.digest, str, str
        )
    bridge = [
        code.digests.get(name) for name in (__name__, Structure.__module__, dependencies.__module__)
    ]
    return f"{_traced[state]} {bridge} {settings}"


def seconds_compiling() -> float:
    """The seconds that this process has spent compiling kernels or loading them."""
    return sum(_durations)


def flatten(parameters: Any) -> Floats:
    return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(parameters)], dtype=float)


def _compile(structure: Structure, names: tuple[str, ...]) -> Kernels:
    width, flat = structure.width, np.ones(structure.ends[-1])
    z, data, sample = [1.0] * width, [1.0] * len(structure.data), structure.unflatten(flat)
    rows = tuple(sorted(jax.eval_shape(structure.evaluate, z, data, sample)[1]))
    weights = [1.0] * (1 + len(rows))
    reached = dependencies(structure.outputs, width, data, sample)
    coupled = dependencies(jax.grad(structure.lagrangian), width, data, sample, weights)
    coupled |= coupled.T
    jacobian, hessian = np.nonzero(reached), np.nonzero(np.triu(coupled))

    def values(z: Any, data: Any, parameters: Any) -> Any:
        return jnp.stack(structure.outputs(z, data, parameters))

    def first(z: Any, data: Any, parameters: Any) -> Any:
        return _entries(lambda z: structure.outputs(z, data, parameters), z, directions(reached))

    def second(z: Any, data: Any, parameters: Any, weights: Any) -> Any:
        gradient = jax.grad(structure.lagrangian)
        along = directions(coupled, symmetric=True)
        return _entries(lambda z: gradient(z, data, parameters, weights), z, along)

    def over_block(function: Callable[..., Any], steps_axis: int = 1) -> Callable[..., Any]:
        def mapped(z: Any, data: Any, flat: Any, *weights: Any) -> Any:
            axes = (1, 1, None, *(1 for _ in weights))
            parameters = structure.unflatten(flat)
            return jax.vmap(function, axes, steps_axis)(z, data, parameters, *weights)

        return mapped

    def by_parameters(z: Any, data: Any, flat: Any, weights: Any) -> Any:
        # All steps go into one sum: a sum for each parameter compiles five times slower.
        gradients = over_block(jax.grad(structure.lagrangian, 2), -1)(z, data, flat, weights)
        table = jnp.concatenate([leaf.reshape(-1, BLOCK) for leaf in jax.tree.leaves(gradients)])
        return jax.lax.optimization_barrier(table).sum(axis=1)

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
        jobs = {name: pool.submit(_machine_code, name, _lowered(*recipes[name])) for name in names}
    return Kernels(rows, jacobian, hessian, {name: job.result() for name, job in jobs.items()})


def _entries(function: Callable[[list[Any]], list[Any]], z: Any, along: Directions) -> Any:
    """The non-zero entries of the function's Jacobian at `z`."""
    products = jax.vmap(lambda seed: jax.jvp(function, (list(z),), (list(seed),))[1])(along.seeds)
    return jnp.stack(products)[along.picks]


def _lowered(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Lower it under a new name, since code from JAX's own cache could not be saved in ours."""
    function.__name__ = f"kernel_{uuid.uuid4().hex}"
    return jax.jit(function).lower(*arguments)


def _machine_code(name: str, lowered: Any) -> Any:
    return lowered.compile(quick_options(optimised=name not in _BY_PARAMETERS))


def _freeze(kernels: Kernels) -> Kernels:
    return replace(kernels, functions={k: serialize(f) for k, f in kernels.functions.items()})


def _thaw(device: Any, kept: Kernels) -> Kernels:
    load = partial(deserialize_and_load, backend=device.client, execution_devices=[device])
    return replace(kept, functions={name: load(*code) for name, code in kept.functions.items()})
