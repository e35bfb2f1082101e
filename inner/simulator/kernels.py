"""The driver's two passes, compiled once for every pack, setting and mesh.

Figures are traced, and the steps go through in blocks of one size, so only a change of structure
(another battery model, another optional limit) compiles again.
"""

import threading
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.experimental.xla_metadata import set_xla_metadata

from inner.bridge.cache import cached, compiler_settings
from inner.bridge.problem import Floats
from inner.bridge.running import running_code
from inner.mesh import Mesh
from inner.simulator.driver import Driver, Move, Stretch
from inner.simulator.limits import Caps
from jaxrace.compiler import quick_options
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Model
from jaxrace.model.parts.declarations import Place
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road

FORWARD_BLOCK, BACKWARD_BLOCK = 2048, 64
# What the forward pass gives for each step, after the states and the controls.
EXTRAS = ("next_force", "regen_share", "duration", "power", "excess", "limit")
_ROAD, _STRETCH = len(Road._fields), len(Road._fields) + 5
_OUR_CODE = ("inner.simulator", "jaxrace.model")


def stretch_table(mesh: Mesh) -> Floats:
    """One row for each step, as the kernels read it."""
    stop_s = np.zeros(mesh.size) if mesh.stop_s is None else mesh.stop_s
    return np.column_stack([*mesh.road, mesh.length, mesh.weight, stop_s, *mesh.places])


def _stretch(row: Array) -> Stretch:
    length, weight, stop_s, stop, boost = row[_ROAD:_STRETCH]
    return Stretch(Road(*row[:_ROAD]), length, weight, stop_s, Place(stop, boost))


@dataclass(frozen=True)
class _Structure:
    """All that compilation sees of a car."""

    tree: Any
    shapes: tuple[tuple[int, ...], ...]

    def driver(self, flat: Array) -> Driver:
        ends = np.cumsum([0, *(int(np.prod(shape)) for shape in self.shapes)])
        spans = zip(ends, ends[1:], self.shapes, strict=False)
        return Driver(*self.tree.unflatten(flat[a:b].reshape(shape) for a, b, shape in spans))


def _forward(driver: Driver, count: Array, table: Array, first: Array) -> Array:
    """Each row of `table` is a stretch, its ceiling and its lift. `first` is the row before."""
    states, controls = list(driver.model.start), [each.name for each in driver.model.controls]

    def move_of(row: Array) -> Move:
        after = dict(zip(states, row, strict=False))
        return Move(after, {}, *row[-len(EXTRAS) : -2])

    def advance(k: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        last, rows = carried
        excess, move = driver.forward(move_of(last), _stretch(table[k]), *table[k][_STRETCH:])
        values = [*(move.after[n] for n in states), *(move.controls[n] for n in controls)]
        row = jnp.stack([*values, *move[2:], jnp.max(excess), jnp.argmax(excess)])
        return row, jax.lax.dynamic_update_index_in_dim(rows, row, k, 0)

    return jax.lax.fori_loop(0, count, advance, (first, jnp.zeros((len(table), len(first)))))[1]


def _backward(driver: Driver, count: Array, table: Array, last: Array) -> Array:
    """Each row of `table` is a stretch, its cap and its states. `last` is the end's ceiling."""

    def retreat(done: Array, carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        (ceiling, gain, ceilings), k = carried, count - 1 - done
        stretch = _stretch(table[k])
        cap, *values = table[k][_STRETCH:]
        states = dict(zip(driver.model.start, values, strict=True))
        found = driver.backward(states, stretch, ceiling, cap, ceiling + gain * stretch.length)
        gain = jnp.maximum(found - ceiling, 0.0) / stretch.length
        return found, gain, jax.lax.dynamic_update_index_in_dim(ceilings, found, k, 0)

    return jax.lax.fori_loop(0, count, retreat, (last, 0.0, jnp.zeros(len(table))))[2]


@dataclass(frozen=True)
class DriverKernels:
    """The compiled passes, and the `labels` of the limits that the forward one reports."""

    forward: Any
    backward: Any
    labels: list[str]


_ready: dict[tuple[_Structure, str], DriverKernels] = {}
_compiling = threading.Lock()


def kernels_for(system: System, caps: Caps) -> DriverKernels:
    leaves, tree = jax.tree.flatten((system, caps))
    structure, code = _Structure(tree, tuple(np.shape(leaf) for leaf in leaves)), running_code()
    ours = [digest for name, digest in code.digests.items() if name.startswith(_OUR_CODE)]
    identity = f"simulator {structure} {ours} {compiler_settings()}"
    device = jax.devices("cpu")[0]
    build = partial(_compile, structure, system, caps, device)
    with _compiling, jax.enable_x64(True):
        # What a caller's own code reads cannot be told, so its kernels are never kept.
        if system.added.parts or code.patched:
            return build()
        if (structure, identity) not in _ready:
            _ready[structure, identity] = cached(identity, build, _freeze, partial(_thaw, device))
        return _ready[structure, identity]


def _compile(structure: _Structure, system: System, caps: Caps, device: Any) -> DriverKernels:
    model, flat = Model(system), np.ones(sum(int(np.prod(shape)) for shape in structure.shapes))
    width = len(model.variables) + len(EXTRAS)
    recipes = [
        (_forward, np.ones((FORWARD_BLOCK, _STRETCH + 2)), np.ones(width)),
        (_backward, np.ones((BACKWARD_BLOCK, _STRETCH + 1 + len(model.states))), np.ones(())),
    ]
    labels: list[str] = []

    def driver_of(flat: Array) -> Driver:
        driver = structure.driver(flat)
        labels[:] = driver.labels
        return driver

    # Compiling releases the interpreter, so the next pass is traced meanwhile.
    with ThreadPoolExecutor() as pool, jax.default_device(device):
        lowered = (_as_one_kernel(run, driver_of).lower(flat, 1, *rest) for run, *rest in recipes)
        jobs = [pool.submit(each.compile, quick_options(optimised=True)) for each in lowered]
    return DriverKernels(jobs[0].result(), jobs[1].result(), labels)


def _as_one_kernel(run: Callable[..., Array], driver_of: Callable[[Array], Driver]) -> Any:
    """Left to itself, XLA starts each operation of a loop apart, which is ten times slower."""

    def whole(*arguments: Array) -> Array:
        result = jax.jit(lambda flat, *rest: run(driver_of(flat), *rest))(*arguments)
        return set_xla_metadata(result, xla_cpu_small_call="true", inlineable="false")

    # Under a name that JAX's own cache has never seen: code from there cannot be saved again.
    whole.__name__ = f"kernel_{uuid.uuid4().hex}"
    return jax.jit(whole)


def _freeze(kernels: DriverKernels) -> tuple[Any, ...]:
    return serialize(kernels.forward), serialize(kernels.backward), kernels.labels


def _thaw(device: Any, kept: tuple[Any, ...]) -> DriverKernels:
    load = partial(deserialize_and_load, backend=device.client, execution_devices=[device])
    return DriverKernels(load(*kept[0]), load(*kept[1]), kept[2])
