"""A `Problem` as a flat, scaled, sparse nonlinear program."""

from typing import Any, NamedTuple

import numpy as np

from inner.bridge.kernels import BLOCK, flatten, kernels_for
from inner.bridge.problem import Floats, Ints, Point, Problem
from inner.bridge.structure import Structure

_FREE = (-np.inf, np.inf)
_NUDGE = 1e-5


class Pattern(NamedTuple):
    """A sparse matrix in compressed columns, and where each stage's entries add into it."""

    shape: tuple[int, int]
    column_starts: Ints
    rows: Ints
    slots: Ints
    factors: Floats

    @classmethod
    def of(cls, shape: tuple[int, int], rows: Ints, columns: Ints, factors: Floats) -> "Pattern":
        """The pattern of these entries, without those whose row is negative."""
        beyond = shape[0] * shape[1]
        keys = np.where(rows < 0, beyond, columns * shape[0] + rows)
        unique, slots = np.unique(keys.ravel(), return_inverse=True)
        unique = unique[unique < beyond]
        starts = np.searchsorted(unique, np.arange(shape[1] + 1) * shape[0])
        return cls(shape, starts, unique % shape[0], slots, factors)

    def fill(self, entries: Floats) -> Floats:
        sums = np.bincount(self.slots, (entries * self.factors).ravel(), len(self.rows))
        return np.asarray(sums[: len(self.rows)], dtype=float)


class Program:
    """Minimise `objective(x)` with `x` within `x_bounds` and `rows(x)` within `row_bounds`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.structure = problem, Structure.of(problem)
        self.kernels = kernels_for(self.structure)
        self._parameters = flatten(problem.parameters)
        self._data = self._blocks(np.array(list(problem.steps.values())))
        self._last: dict[str, tuple[Floats, Floats]] = {}
        self._lay_out_variables()
        self._lay_out_rows()
        self._lay_out_derivatives()

    def objective(self, x: Floats) -> float:
        return float(self._at("values", x)[0].sum()) / self.problem.cost_scale

    def rows(self, x: Floats) -> Floats:
        return (self._at("values", x)[1:] / self._row_scales).T[self._kept.T]

    def gradient(self, x: Floats) -> Floats:
        entries = self._at("first", x)[self._of_cost]
        sums = np.bincount(self._cost_columns.ravel(), entries.ravel(), len(x))
        return sums * self._x_scales / self.problem.cost_scale

    def jacobian(self, x: Floats) -> Floats:
        return self.jacobian_pattern.fill(self._at("first", x)[~self._of_cost])

    def hessian(self, x: Floats, cost_weight: float, row_weights: Floats) -> Floats:
        on_cost = np.full(self.problem.size, cost_weight / self.problem.cost_scale)
        weights = self._spread(row_weights) / self._row_scales
        weights[self._concave] = weights[self._concave].clip(max=0)
        return self.hessian_pattern.fill(self._run("second", x, np.vstack([on_cost, weights])))

    def by_parameters(self, point: Point) -> Any:
        """The Lagrangian's gradient by the parameters, in their shape. It leaves out the bounds."""
        kernels = kernels_for(self.structure, by_parameters=True)
        weights = self._blocks(self._weights(point), zeros=True)
        blocks = self._inputs(self._blocks_at(point), weights)
        return self.structure.unflatten(sum(kernels.run("by_parameters", blocks)))

    def by_data(self, point: Point, name: str) -> Floats:
        """At each step, the Lagrangian's derivative by the logarithm of one of its data."""
        nudge = _NUDGE * (np.array(list(self.problem.steps)) == name)[:, None]

        def outputs(factors: Floats) -> Floats:
            blocks = self._inputs(self._blocks_at(point))
            nudged = [(z, data * factors, parameters) for z, data, parameters in blocks]
            return np.concatenate(self.kernels.run("values", nudged), axis=1)

        change = (outputs(1 + nudge) - outputs(1 - nudge))[:, : self.problem.size]
        return np.asarray((self._weights(point) * change).sum(axis=0) / (2 * _NUDGE))

    def flatten(self, point: Point) -> tuple[Floats, Floats, Floats]:
        """The scaled variables, the multipliers of their bounds, and those of the rows."""
        x, by_bounds = np.zeros((2, len(self._x_scales)))
        for name, places in self._places.items():
            x[places], by_bounds[places] = point.values[name], point.multipliers.get(name, 0.0)
        none = np.zeros(self.problem.size)
        by_rows = np.array([point.multipliers.get(name, none) for name in self.kernels.rows])
        return (
            x / self._x_scales,
            by_bounds * self._x_scales / self.problem.cost_scale,
            (by_rows * self._row_scales).T[self._kept.T] / self.problem.cost_scale,
        )

    def unflatten(self, x: Floats, by_bounds: Floats, by_rows: Floats) -> Point:
        cost_scale, places = self.problem.cost_scale, self._places
        x, by_bounds = x * self._x_scales, by_bounds / self._x_scales * cost_scale
        for name, value in self.problem.start.items():
            # Scaling there and back would not give the starting value exactly.
            x[places[name][0]] = value
        rows = self._spread(by_rows) / self._row_scales * cost_scale
        shares = np.bincount(np.concatenate(list(places.values())))
        return Point(
            {name: x[where] for name, where in places.items()},
            {name: (by_bounds / shares)[where] for name, where in places.items()}
            | dict(zip(self.kernels.rows, rows, strict=True)),
        )

    def _lay_out_variables(self) -> None:
        problem, names = self.problem, self.problem.states + self.problem.controls
        nodes = np.arange(problem.size + 1)
        places = {name: nodes * len(names) + k for k, name in enumerate(names)}
        places |= {name: places[name][:-1] for name in problem.controls}
        for name, tied in problem.tied.items():
            places[name][tied] = places[name][tied[..., :1]]
        used = np.unique(np.concatenate(list(places.values())))
        self._places = {name: np.searchsorted(used, where) for name, where in places.items()}
        self._x_scales, low, high = np.empty((3, len(used)))
        for name, where in self._places.items():
            self._x_scales[where] = problem.scales[name]
            low[where], high[where] = problem.bounds.get(name, _FREE)
            if name in problem.start:
                low[where[0]] = high[where[0]] = problem.start[name]
        self.x_bounds = (low / self._x_scales, high / self._x_scales)
        self._local = np.array(
            [self._places[name][:-1] for name in problem.states]
            + [self._places[name] for name in problem.controls]
            + [self._places[name][1:] for name in problem.states]
        )

    def _lay_out_rows(self) -> None:
        self._row_scales, low, high = np.empty((3, len(self.kernels.rows), self.problem.size))
        for k, name in enumerate(self.kernels.rows):
            self._row_scales[k] = self.problem.scales[name]
            low[k], high[k] = self.problem.bounds.get(name, _FREE)
        self._kept = np.isfinite(low) | np.isfinite(high)
        self._concave = np.isin(self.kernels.rows, self.problem.concave)
        self.row_bounds = tuple((side / self._row_scales).T[self._kept.T] for side in (low, high))

    def _lay_out_derivatives(self) -> None:
        count, variables = len(self.row_bounds[0]), len(self._x_scales)
        numbers = self._spread(np.arange(1.0, count + 1)).astype(np.int64) - 1
        outputs, inputs = self.kernels.jacobian
        self._of_cost = outputs == 0
        self._cost_columns = self._local[inputs[self._of_cost]]
        rows, columns = outputs[~self._of_cost] - 1, self._local[inputs[~self._of_cost]]
        factors = self._x_scales[columns] / self._row_scales[rows]
        self.jacobian_pattern = Pattern.of((count, variables), numbers[rows], columns, factors)
        a, b = (self._local[side] for side in self.kernels.hessian)
        factors = self._x_scales[a] * self._x_scales[b]
        shape = (variables, variables)
        self.hessian_pattern = Pattern.of(shape, np.minimum(a, b), np.maximum(a, b), factors)

    def _blocks_at(self, point: Point) -> Floats:
        return self._blocks((self.flatten(point)[0] * self._x_scales)[self._local])

    def _weights(self, point: Point) -> Floats:
        """The weights of the cost and of each row in the Lagrangian, at each step."""
        rows = (point.multipliers[row] for row in self.kernels.rows)
        return np.array([np.ones(self.problem.size), *rows])

    def _spread(self, flat: Floats) -> Floats:
        """A table of rows by steps from one value for each kept row, with zeros in the gaps."""
        table = np.zeros(self._kept.T.shape)
        table[self._kept.T] = flat
        return table.T

    def _at(self, kernel: str, x: Floats) -> Floats:
        """A kernel's result, cached since IPOPT asks for cost and rows apart at one point."""
        if kernel not in self._last or not np.array_equal(self._last[kernel][0], x):
            self._last[kernel] = (x.copy(), self._run(kernel, x))
        return self._last[kernel][1]

    def _run(self, kernel: str, x: Floats, *weights: Floats) -> Floats:
        variables = self._blocks((x * self._x_scales)[self._local])
        results = self.kernels.run(kernel, self._inputs(variables, *map(self._blocks, weights)))
        return np.concatenate(results, axis=1)[:, : self.problem.size]

    def _inputs(self, variables: Floats, *weights: Floats) -> list[tuple[Floats, ...]]:
        blocks = zip(variables, self._data, *weights, strict=True)
        return [(z, data, self._parameters, *rest) for z, data, *rest in blocks]

    @staticmethod
    def _blocks(table: Floats, *, zeros: bool = False) -> Floats:
        """The table cut into blocks of steps. The last is padded with its last step, or `zeros`."""
        size = table.shape[1]
        padded = np.empty((len(table), size + -size % BLOCK))
        padded[:, :size], padded[:, size:] = table, 0.0 if zeros else table[:, -1:]
        return np.ascontiguousarray(padded.reshape(len(table), -1, BLOCK).swapaxes(0, 1))
