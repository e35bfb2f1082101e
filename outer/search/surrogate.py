"""The Gaussian process over the legal packs."""

from typing import Any

import numpy as np

from jaxrace.case import Design
from jaxrace.tracks.track import Floats
from outer.search.gaussian import posterior
from outer.search.history import SearchHistory
from outer.space import Space

# The process models log(time - best + this share of best), so that hopeless packs do not set
# the scale on which good ones are told apart.
_SOFTENING = 0.02
# An exact slope enters as a second point this near, in the logarithm of pack size.
_NUDGE = 0.004


class Surrogate:
    """Fitted to the packs that finish. Failed ones would crash the fit, and stay out of it.

    It models the times less their `shift`, which is what is smooth in them.
    """

    def __init__(self, space: Space, history: SearchHistory, seed: int) -> None:
        self.space, self._seed, self._leading = space, seed, history.best_time
        self._shifts = np.array([history.shift(design) for design in space.designs])
        times = {d: time - self._shifts[space.index[d]] for d, time in history.times().items()}
        self.best = min(times.values())
        points, values = [], []
        for design, time in times.items():
            at = space.features[space.index[design]]
            points.append(at)
            values.append(np.log(self._excess(time)))
            for axis, slope in enumerate(self._slopes(history, design)):
                points.append(at + _NUDGE * np.eye(len(at))[axis])
                values.append(values[-1 - axis] + _NUDGE * slope / self._excess(time))
        self._centre = float(np.mean(values))
        self._points, self._values = np.array(points), np.array(values) - self._centre
        self._fit(None)

    def band(self) -> tuple[Floats, Floats, Floats]:
        """For every pack of the space: the likeliest time, and the ends of its 95% band."""
        times = (self._times(self._mean + sigmas * self._spread) for sigmas in (0, -1.96, 1.96))
        return next(times), next(times), next(times)

    def expected_gain(self) -> Floats:
        """For every pack: the expected improvement on the best time, as a share of it."""
        return np.asarray(self._gain * _SOFTENING)

    def believe(self, design: Design) -> None:
        """Take a pack's prediction as its result, so that the next of a batch goes elsewhere."""
        k = self.space.index[design]
        self._values = np.append(self._values, self._mean[k])
        self._points = np.vstack([self._points, self.space.features[k]])
        self._leading = min(self._leading, self._times(self._mean)[k])
        self._fit(self._scales)

    def _fit(self, scales: Floats | None) -> None:
        to_lead = np.maximum(self._excess(self._leading - self._shifts), 1e-9 * self.best)
        known = (self._points, self._values, self.space.features, np.log(to_lead) - self._centre)
        self._mean, self._spread, self._gain, self._scales = posterior(*known, self._seed, scales)

    def _slopes(self, history: SearchHistory, design: Design) -> list[float]:
        """Along mass at constant voltage, then along voltage at constant mass."""
        if (slopes := history.coarse.packs.get(design, history.packs[design]).slopes) is None:
            return []
        by_series, by_parallel = slopes
        return [by_parallel, by_series - by_parallel][: self.space.axes]

    def _excess(self, time: Any) -> Any:
        return time - self.best * (1 - _SOFTENING)

    def _times(self, values: Floats) -> Floats:
        excess = np.exp(np.minimum(values + self._centre, 50))
        return np.asarray(excess + self.best * (1 - _SOFTENING) + self._shifts)
