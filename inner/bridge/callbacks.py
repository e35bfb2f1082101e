"""A `Program`'s values and derivatives as CasADi functions."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from inner.bridge.program import Pattern, Program


class Callback(ca.Callback):
    """A CasADi function that calls `function` on arrays of non-zeros, with no copy on the way.

    CasADi would turn an exception into a failed evaluation and carry on, and the pack would be
    scored as a bad one. So it goes into `failures`, for the caller to raise after the solve.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[ca.Sparsity],
        outputs: Sequence[ca.Sparsity],
        function: Callable[..., Sequence[Any]],
        failures: list[BaseException],
    ) -> None:
        super().__init__()
        self.inputs, self.outputs = inputs, outputs
        self.function, self.failures = function, failures
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self.inputs)

    def get_n_out(self) -> int:
        return len(self.outputs)

    def get_sparsity_in(self, k: int) -> ca.Sparsity:
        return self.inputs[k]

    def get_sparsity_out(self, k: int) -> ca.Sparsity:
        return self.outputs[k]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        try:
            values = self.function(*(np.frombuffer(buffer or b"") for buffer in arguments))
        except BaseException as error:
            self.failures.append(error)
            values = [np.nan] * len(results)
        for buffer, value in zip(results, values, strict=True):
            if buffer:
                np.frombuffer(buffer)[:] = value
        return 0


def callbacks_of(program: Program, failures: list[BaseException]) -> dict[str, Callback]:
    """`f`, `g` and their derivatives, by `nlpsol`'s names. They must outlive the solver's run."""
    rows, variables = program.jacobian_pattern.shape
    x, g, one, none = (ca.Sparsity.dense(size, 1) for size in (variables, rows, 1, 0))
    recipes: dict[str, tuple[list[ca.Sparsity], list[ca.Sparsity], Callable[..., Any]]] = {
        "f": ([x], [one], lambda x: [program.objective(x)]),
        "g": ([x], [g], lambda x: [program.rows(x)]),
        "grad_f": ([x, none], [one, x], lambda x, _: [program.objective(x), program.gradient(x)]),
        "jac_g": (
            [x, none],
            [g, _sparsity(program.jacobian_pattern)],
            lambda x, _: [program.rows(x), program.jacobian(x)],
        ),
        "hess_lag": (
            [x, none, one, g],
            [_sparsity(program.hessian_pattern)],
            lambda x, _, cost, rows: [program.hessian(x, cost[0], rows)],
        ),
    }
    return {name: Callback(name, *recipe, failures) for name, recipe in recipes.items()}


def _sparsity(pattern: Pattern) -> ca.Sparsity:
    return ca.Sparsity(*pattern.shape, pattern.column_starts.tolist(), pattern.rows.tolist())
