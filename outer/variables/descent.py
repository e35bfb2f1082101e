"""Bounded quasi-Newton steps for one pack's variables, on the exact slopes of its solves.

The caller races each step, so that several packs can descend side by side, and hands the curvature
on from one pack to the next. A library's own loop would allow neither.
"""

import numpy as np

from jaxrace.tracks.track import Floats
from outer.samples import Sample

# As shares of a variable's range: the first step, and the finest.
_FIRST_STEP, _DIGITS = 0.3, 3
_LEAST_SLOPE = 1e-5
_MOST_STEPS = 25
# Powell's damping: one step lowers the curvature along it to no less than this share.
_DAMPING = 0.2


class Descent:
    """`best` is the best sample so far. It `is_settled` unless it ran out of steps."""

    def __init__(self, first: Sample, curvature: Floats | None) -> None:
        guessed = np.diag(np.maximum(np.abs(first.slopes), _LEAST_SLOPE) / _FIRST_STEP)
        self.best, self.curvature = first, guessed if curvature is None else curvature
        self._reach, self._steps = _FIRST_STEP, 0

    @property
    def is_settled(self) -> bool:
        return self._steps < _MOST_STEPS

    def next_point(self, least_gain: float) -> Floats | None:
        """None if the best step is not expected to gain that much."""
        from scipy.optimize import lsq_linear

        here, slopes = self.best.point, self.best.slopes
        root = np.linalg.cholesky(self.curvature + _LEAST_SLOPE * np.eye(len(here)))
        bounds = (np.maximum(-here, -self._reach), np.minimum(1 - here, self._reach))
        best = lsq_linear(root.T, -np.linalg.solve(root, slopes), bounds, "bvls", tol=1e-14).x
        step = (point := np.round(here + best, _DIGITS)) - here
        gain = -slopes @ step - step @ self.curvature @ step / 2
        # A variable that ends just short of its bound would not be said to lie on it.
        onto_bound = gain > least_gain / 10 and np.any(np.isin(point, (0, 1)) & (step != 0))
        return point if self.is_settled and (gain > least_gain or onto_bound) else None

    def add(self, tried: Sample) -> None:
        self._steps += 1
        step = tried.point - self.best.point
        if tried.finished:
            self._learn(step, tried.slopes - self.best.slopes)
        if tried.value < self.best.value:
            self.best, self._reach = tried, max(self._reach, 2 * np.abs(step).max())
        else:
            self._reach = np.abs(step).max() / 2

    def _learn(self, step: Floats, change: Floats) -> None:
        """The BFGS update."""
        expected = self.curvature @ step
        thought, seen = step @ expected, step @ change
        if seen < _DAMPING * thought:
            share = (1 - _DAMPING) * thought / (thought - seen)
            change = share * change + (1 - share) * expected
        learnt = np.outer(change, change) / (step @ change)
        self.curvature = self.curvature + learnt - np.outer(expected, expected) / thought
