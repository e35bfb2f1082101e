"""What compilation sees of a problem, and a digest of what its stage computes."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from inner.bridge.problem import Problem, Stage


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
    def width(self) -> int:
        """How many variables a stage has: the states before, the controls, the states after."""
        return 2 * len(self.states) + len(self.controls)

    @property
    def description(self) -> str:
        """The same text in every process."""
        names = (
            self.stage.__module__,
            self.stage.__qualname__,
            self.states,
            self.controls,
            self.data,
        )
        return f"{names} {self.tree} {self.shapes}"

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

    def digest(self) -> str:
        """A hash of the stage's trace, and so of the laws as they run, wherever they come from."""
        z, data = list(np.ones(self.width)), list(np.ones(len(self.data)))
        point = (z, data, self.unflatten(np.ones(self.ends[-1])))
        # JAX would answer a function that it has seen with the trace that it kept.
        trace, (_, rows) = jax.make_jaxpr(lambda *at: self.evaluate(*at), return_shape=True)(*point)
        traces, text = [trace], str(trace)
        if "custom_" in text:
            # A function's own rule for its derivative shows only once it is differentiated.
            gradient = jax.grad(lambda *at: sum(self.outputs(*at)), (0, 2))
            traces.append(jax.make_jaxpr(lambda *at: jax.jvp(gradient, at, at))(*point))
            text += str(traces[-1])
        digest = hashlib.sha256(f"{len(z)} {len(data)} {sorted(rows)} {text}".encode())
        for constant in _constants(traces):
            digest.update(np.asarray(constant).tobytes())
        return digest.hexdigest()


def _constants(holders: Any) -> Iterator[Any]:
    """The arrays in traces and in the traces within them, which their text leaves out."""
    for trace in jax.tree.leaves(holders):
        yield from getattr(trace, "consts", ())
        for equation in getattr(trace, "eqns", ()):
            yield from (each.val for each in equation.invars if hasattr(each, "val"))
            yield from _constants(equation.params)
