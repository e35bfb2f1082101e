"""scikit-optimize's Gaussian process over the legal packs."""

import warnings
from copy import copy, deepcopy
from types import SimpleNamespace
from typing import Any

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Kind
from jaxrace.tracks.track import Floats
from outer.space import Space
from outer.study.ladder import Ladder

# The process models log(value - best + this share of the objective's scale), so that hopeless
# packs do not set the scale on which good ones are told apart.
_SOFTENING = 0.02
# An exact slope enters as a second point this near, in the logarithm of pack size.
_NUDGE = 0.004


class Surrogate:
    """The value of every legal pack, as the raced ones suggest. Failed packs stay out of the fit.

    It models what is smooth: the value on the rung on which packs first race, less the cost of the
    segments, whose mass comes in steps. Its arrays are in the order of `space.designs`.
    """

    def __init__(self, space: Space, ladder: Ladder, rung: Kind) -> None:
        self._space, values = space, ladder.values()
        per_kg = ladder.packs[next(iter(values))].slope("vehicle.mass_kg") or 0.0
        self._shifts = np.array(
            [ladder.correction(d, rung).shift + per_kg * d.segments_kg for d in space.designs]
        )
        smooth = {d: value - self._shifts[space.index[d]] for d, value in values.items()}
        self._leading = min(values.values())
        self._softening = _SOFTENING * ladder.objective.scale(self._leading)
        self._floor = min(smooth.values()) - self._softening
        points, heights = [], []
        for design, value in smooth.items():
            at, excess = space.features[space.index[design]], value - self._floor
            points.append(at)
            heights.append(np.log(excess))
            for axis, slope in enumerate(self._slopes(ladder.roughest(design).by_counts)):
                points.append(at + _NUDGE * np.eye(len(at))[axis])
                heights.append(np.log(excess) + _NUDGE * slope / excess)
        self._centre = float(np.mean(heights))
        self._points, self._heights = np.array(points), np.array(heights) - self._centre
        self._process = _gaussian_process(space.features.shape[1], space.case.search.seed)
        self._fit()

    def band(self) -> tuple[Floats, Floats, Floats]:
        """Each pack's likeliest value, and the lower and the upper end of its 95% band."""
        return self._values(0), self._values(-1.96), self._values(1.96)

    def expected_gain(self) -> Floats:
        """Each pack's expected improvement on the best value so far."""
        from skopt.acquisition import gaussian_ei

        to_lead = np.maximum(self._leading - self._shifts - self._floor, 1e-9 * self._softening)
        gaps = self._mean + self._centre - np.log(to_lead)
        against_leader: Any = SimpleNamespace(predict=lambda *_, **__: (gaps, self._spread))
        return np.asarray(gaussian_ei(self._space.features, against_leader, 0.0, xi=0.0)) * (
            self._softening
        )

    def believing(self, design: Design) -> "Surrogate":
        """A copy that takes a pack's prediction as its result, so that a batch spreads out."""
        k, other = self._space.index[design], copy(self)
        other._heights = np.append(self._heights, self._mean[k])
        other._points = np.vstack([self._points, self._space.features[k]])
        other._leading = min(self._leading, self._values(0)[k])
        kernel = self._process.kernel.clone_with_theta(self._process.kernel_.theta)
        other._process = deepcopy(self._process).set_params(kernel=kernel, optimizer=None)
        other._fit()
        return other

    def _fit(self) -> None:
        with warnings.catch_warnings():
            # A length scale at its bound, or a variance that rounds below zero, is no news.
            warnings.simplefilter("ignore")
            fitted = self._process.fit(self._points, self._heights)
            self._mean, self._spread = fitted.predict(self._space.features, return_std=True)

    def _slopes(self, by_counts: Floats | None) -> list[float]:
        """The slopes along mass at constant voltage, and along voltage at constant mass."""
        if by_counts is None:
            return []
        by_series, by_parallel = by_counts
        return [by_parallel, by_series - by_parallel][: self._space.axes]

    def _values(self, sigmas: float) -> Floats:
        heights = np.minimum(self._mean + sigmas * self._spread + self._centre, 50)
        return np.asarray(np.exp(heights) + self._floor + self._shifts)


def _gaussian_process(features: int, seed: int) -> Any:
    from skopt.learning import GaussianProcessRegressor
    from skopt.learning.gaussian_process.kernels import ConstantKernel, Matern

    kernel = ConstantKernel(1.0, (0.05, 100.0)) * Matern(np.ones(features), (0.15, 5.0), nu=2.5)
    # The object, not the string "GP", which fails with newer scikit-learn.
    return GaussianProcessRegressor(kernel, alpha=1e-9, random_state=seed)
