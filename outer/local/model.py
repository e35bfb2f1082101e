"""A smooth function through solved points, with their exact slopes."""

from collections.abc import Sequence

import numpy as np

from jaxrace.tracks.track import Floats
from outer.local.box import Sample

# No axis counts for less than this share of the steepest, since its slope may grow elsewhere.
_LEAST_WEIGHT = 0.1


def weights_of(samples: Sequence[Sample]) -> Floats:
    """How much a distance along each axis counts: more where these samples are steeper."""
    steepness = np.mean([each.slopes**2 for each in samples], axis=0) ** 0.25
    return np.asarray(np.maximum(steepness / (steepness.max() or 1.0), _LEAST_WEIGHT))


class LocalModel:
    """A plane plus cubes of the distances to the samples: in one dimension, the cubic spline.

    It has nothing to tune, and from a single sample it is the tangent plane. Distances count each
    axis by its `weights`.
    """

    def __init__(self, samples: Sequence[Sample], weights: Floats) -> None:
        self._weights = weights
        self._points = points = np.array([each.point for each in samples]) * weights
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
        self._level = samples[0].value
        known = [
            np.array([each.value - self._level for each in samples]),
            *(each.slopes / weights for each in samples),
            np.zeros(width + 1),
        ]
        self._factors = np.linalg.lstsq(system, np.concatenate(known), rcond=None)[0]

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self._level + self._basis(points * self._weights) @ self._factors)

    def slopes(self, point: Floats) -> Floats:
        nudges = 1e-5 * np.eye(len(point))
        above, below = np.split(self(point + np.vstack([nudges, -nudges])), 2)
        return np.asarray((above - below) / 2e-5)

    def _basis(self, points: Floats) -> Floats:
        gaps = points[:, None] - self._points
        lengths = np.linalg.norm(gaps, axis=-1)
        leaning = -3 * (lengths[..., None] * gaps).reshape(len(points), -1)
        return np.hstack([lengths**3, leaning, np.ones((len(points), 1)), points])
