"""A smooth function through solved points, with their exact slopes."""

from collections.abc import Sequence

import numpy as np

from jaxrace.files.numbers import Floats
from outer.local.box import Sample


class LocalModel:
    """A plane plus cubes of the distances to the samples: in one dimension, the cubic spline.

    It has nothing to tune, and from a single sample it is the tangent plane. Distances count each
    axis by its `weights`. With a `prior`, such as a like pack's model, it fits the residual.
    """

    def __init__(
        self, samples: Sequence[Sample], weights: Floats, prior: "LocalModel | None" = None
    ) -> None:
        self._weights, self.prior = weights, prior
        points, values, slopes = (
            np.array([getattr(each, name) for each in samples])
            for name in ("point", "value", "slopes")
        )
        if prior is not None:
            values, slopes = values - prior(points), slopes - [*map(prior.slopes, points)]
        self._points = points = points * weights
        count, width = points.shape
        gaps = points[:, None] - points
        lengths = np.linalg.norm(gaps, axis=-1)[..., None, None]
        bends = lengths * np.eye(width) + gaps[..., None] * gaps[..., None, :] / (lengths + 1e-300)
        slope_rows = np.concatenate(
            [
                3 * (lengths[..., 0] * gaps).transpose(0, 2, 1),
                -3 * bends.transpose(0, 2, 1, 3).reshape(count, width, -1),
                np.broadcast_to(np.eye(width, width + 1, 1), (count, width, width + 1)),
            ],
            axis=-1,
        )
        rows = np.vstack([self._basis(points), slope_rows.reshape(count * width, -1)])
        plane = rows[:, -width - 1 :].T
        system = np.vstack([rows, np.pad(plane, ((0, 0), (0, width + 1)))])
        self._level = values[0]
        known = [values - self._level, *slopes / weights, np.zeros(width + 1)]
        self._factors = np.linalg.lstsq(system, np.concatenate(known), rcond=None)[0]

    def __call__(self, points: Floats) -> Floats:
        own = self._level + self._basis(points * self._weights) @ self._factors
        return np.asarray(own if self.prior is None else own + self.prior(points))

    def slopes(self, point: Floats) -> Floats:
        nudges = 1e-5 * np.eye(len(point))
        above, below = np.split(self(point + np.vstack([nudges, -nudges])), 2)
        return np.asarray((above - below) / 2e-5)

    def _basis(self, points: Floats) -> Floats:
        gaps = points[:, None] - self._points
        lengths = np.linalg.norm(gaps, axis=-1)
        leaning = -3 * (lengths[..., None] * gaps).reshape(len(points), -1)
        return np.hstack([lengths**3, leaning, np.ones((len(points), 1)), points])
