"""scikit-optimize's Gaussian process over the legal packs."""

import warnings
from typing import Any

import numpy as np

from jaxrace.case import Design
from jaxrace.tracks.track import Floats
from outer.search.history import SearchHistory
from outer.space import Space

# The process models log(time - best + this share of best), so that hopeless packs do not set
# the scale on which good ones are told apart.
_SOFTENING = 0.02
# An exact slope enters as a second point this near, in the logarithm of pack size.
_NUDGE = 0.004
_NOISE = 1e-9


def preload() -> None:
    """The import takes as long as a few solves, so a study starts it in the background."""
    import skopt  # noqa: F401


class Surrogate:
    """Fitted to the packs that finish. Failed ones would crash the fit, and stay out of it.

    It models the times less their `shift`, which is what is smooth in them.
    """

    def __init__(self, space: Space, history: SearchHistory, seed: int) -> None:
        # Waits for the background import: two threads in one package can see half of it.
        preload()
        from skopt.learning import GaussianProcessRegressor
        from skopt.learning.gaussian_process.kernels import ConstantKernel, Matern

        self.space, self._leading = space, history.best_time
        self._shifts = np.array([history.shift(design) for design in space.designs])
        times = {d: time - self._shifts[space.index[d]] for d, time in history.times().items()}
        self.best = min(times.values())
        points, values = [], []
        for design, time in times.items():
            at = space.features[space.index[design]]
            points.append(at)
            values.append(self._warp(time))
            for axis, slope in enumerate(self._slopes(history, design)):
                points.append(at + _NUDGE * np.eye(len(at))[axis])
                values.append(values[-1 - axis] + _NUDGE * slope / self._excess(time))
        self._centre = float(np.mean(values))
        self._points, self._values = np.array(points), np.array(values) - self._centre
        lengths = np.ones(space.features.shape[1])
        kernel = ConstantKernel(1.0, (0.05, 100.0)) * Matern(lengths, (0.15, 5.0), nu=2.5)
        # The object, not the string "GP", which fails with newer scikit-learn.
        self._process = GaussianProcessRegressor(kernel, alpha=_NOISE, random_state=seed)
        self._quietly(self._process.fit, self._points, self._values)

    def band(self) -> tuple[Floats, Floats, Floats]:
        """For every pack of the space: the likeliest time, and the ends of its 95% band."""
        mean, spread = self._quietly(self._process.predict, self.space.features, return_std=True)
        times = (self._unwarp(mean + sigmas * spread) + self._shifts for sigmas in (0, -1.96, 1.96))
        return next(times), next(times), next(times)

    def expected_gain(self) -> Floats:
        """For every pack: the expected improvement on the best time, as a share of it."""
        from skopt.acquisition import gaussian_ei

        gain = self._quietly(gaussian_ei, self.space.features, self, 0.0, xi=0.0)
        return np.asarray(gain * _SOFTENING)

    def predict(self, features: Floats, return_std: bool) -> tuple[Floats, Floats]:
        """For scikit-optimize: every pack of the space, against what it must reach to lead."""
        mean, spread = self._process.predict(features, return_std=return_std)
        target = np.log(np.maximum(self._excess(self._leading - self._shifts), 1e-9 * self.best))
        return mean + self._centre - target, spread

    def believe(self, design: Design) -> None:
        """Take a pack's prediction as its result, so that the next of a batch goes elsewhere."""
        at = self.space.features[[self.space.index[design]]]
        self._values = np.append(self._values, self._process.predict(at))
        self._points = np.vstack([self._points, at])
        believed = self._unwarp(self._values[-1]) + self._shifts[self.space.index[design]]
        self._leading = min(self._leading, float(believed))
        self._process.set_params(kernel=self._process.kernel_, optimizer=None)
        self._quietly(self._process.fit, self._points, self._values)

    def _slopes(self, history: SearchHistory, design: Design) -> list[float]:
        """Along mass at constant voltage, then along voltage at constant mass."""
        if (slopes := history.coarse.packs.get(design, history.packs[design]).slopes) is None:
            return []
        by_series, by_parallel = slopes
        if self.space.axes == 2:
            return [by_parallel, by_series - by_parallel]
        return [by_parallel]

    def _excess(self, time: Any) -> Any:
        return time - self.best * (1 - _SOFTENING)

    def _warp(self, time: float) -> float:
        return float(np.log(self._excess(time)))

    def _unwarp(self, values: Floats) -> Floats:
        return np.exp(np.minimum(values + self._centre, 50)) + self.best * (1 - _SOFTENING)

    @staticmethod
    def _quietly(function: Any, *arguments: Any, **options: Any) -> Any:
        """A length scale at its bound, or a variance that rounds below zero, is no news."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return function(*arguments, **options)
