"""Figures from measurements and a prior: their values, their uncertainties, and which to hold.

Misses that lie together share their causes, so the uncertainty comes from leaving out one group of
them at a time, and not from their scatter alone.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.fitting.least_squares import BoundedFit
from jaxrace.model.integrate import Array

# A figure is held unless the data bring its uncertainty below this share of the prior's.
_TOLD = 0.7
_ALIKE = 0.5  # correlation
_ROUNDS = 2
_LEAST_SCATTER = 1e-4  # of the first guess's misses


class Unknown(NamedTuple):
    """It lies about `prior`, within `low` and `high`. Where the data cannot tell, it is `held`.

    One whose `held` is None serves the fit alone, and is always free.
    """

    key: str
    held: float | None
    prior: float
    spread: float
    low: float = 0.0
    high: float = np.inf


class Estimate(NamedTuple):
    """`values` has every unknown, `uncertainty` those that are free, and `reasons` the others."""

    values: dict[str, float]
    uncertainty: dict[str, float]
    reasons: dict[str, str]
    at_bounds: tuple[str, ...] = ()
    converged: bool = True


class Linear(NamedTuple):
    """A fit near its answer, by each unknown in units of its spread.

    `misses` are weighted, and lie in `groups`. `anchors` are the slopes of further measurements,
    each in units of its own uncertainty.
    """

    misses: Floats
    slopes: Floats
    groups: NDArray[np.intp]
    anchors: Floats

    @property
    def information(self) -> Floats:
        data = self.slopes.T @ self.slopes + self.anchors.T @ self.anchors
        return data + np.eye(len(data))


# From the unknowns by key: the misses of the samples, and those of the anchors.
Misses = Callable[[Mapping[str, Array]], tuple[Array, Array]]


def estimate(misses: Misses, unknowns: Sequence[Unknown], groups: NDArray[np.intp]) -> Estimate:
    """Fit all, hold those that the data cannot tell, and fit the rest again."""
    keys, count = [unknown.key for unknown in unknowns], len(groups)
    prior, spread, low, high = (
        np.array(each) for each in zip(*(u[2:] for u in unknowns), strict=True)
    )
    held = (np.array([u.prior if u.held is None else u.held for u in unknowns]) - prior) / spread
    bounds = ((low - prior) / spread, (high - prior) / spread)

    def residuals(z: Array, free: Array, weight: Array) -> Array:
        values = prior + spread * jnp.where(free, z, held)
        samples, anchors = misses(dict(zip(keys, values, strict=True)))
        return jnp.concatenate([weight * samples, anchors, z])

    def linear(z: Floats, weight: float) -> Linear:
        found, slopes = fit.linearised(z, everything, weight)
        return Linear(found[:count], slopes[:count], groups, slopes[count : -len(keys)])

    fit, everything = BoundedFit(residuals), np.ones(len(keys), dtype=bool)
    z = np.zeros(len(keys)).clip(*bounds)
    first = weight = weight_of(linear(z, 1.0).misses, groups)
    for _ in range(_ROUNDS):
        z, converged = fit.run(z, bounds, everything, weight)
        weight = min(weight / _overconfidence(linear(z, weight)), first / _LEAST_SCATTER)
    reasons = untold(linear(z, weight), unknowns)
    free = np.array([key not in reasons for key in keys])
    z, converged = fit.run(z, bounds, free, weight)
    z = np.where(free, z, held)
    sigma = uncertainties(linear(z, weight), free) * spread
    edge = free & (np.minimum(z - bounds[0], bounds[1] - z) < 1e-3)
    return Estimate(
        values=dict(zip(keys, (prior + spread * z).tolist(), strict=True)),
        uncertainty={key: float(sigma[k]) for k, key in enumerate(keys) if free[k]},
        reasons=reasons,
        at_bounds=tuple(key for k, key in enumerate(keys) if edge[k]),
        converged=converged,
    )


def weight_of(misses: Floats, groups: NDArray[np.intp]) -> float:
    """One over their scatter, and less by how far neighbours and groups miss together."""
    misses = misses - misses.mean()
    square = float(misses @ misses) or 1e-300
    together = float(np.sum(np.bincount(groups, misses) ** 2)) / square
    like_next = min(float(misses[1:] @ misses[:-1]) / square, 0.8)
    return (len(misses) / square / max(together, (1 + like_next) / (1 - like_next), 1.0)) ** 0.5


def _overconfidence(near: Linear) -> float:
    """How many times further the groups pull the figures than the weight expects."""
    inverse = np.linalg.inv(near.information)
    pulls = np.array([np.bincount(near.groups, column * near.misses) for column in near.slopes.T])
    expected = np.trace(inverse @ near.slopes.T @ near.slopes)
    groups = len(np.unique(near.groups))
    found = np.trace(inverse @ pulls @ pulls.T) * groups / max(groups - expected, 1)
    return float(np.sqrt(found / expected)) if found and expected else 1.0


def untold(near: Linear, unknowns: Sequence[Unknown]) -> dict[str, str]:
    """The figures to hold, the least told first, each with its reason."""
    free, reasons = list(range(len(unknowns))), {}
    while figures := [place for place, k in enumerate(free) if unknowns[k].held is not None]:
        information = near.information[np.ix_(free, free)]
        covariance = np.linalg.inv(information)
        sigma = np.sqrt(np.diag(covariance))
        worst = max(figures, key=lambda place: sigma[place])
        if sigma[worst] < _TOLD:
            break
        likeness = np.abs(covariance[worst]) / sigma / sigma[worst]
        others = sorted((place for place in figures if place != worst), key=lambda p: -likeness[p])
        alike = [p for p in others if likeness[p] > _ALIKE * likeness[others[0]]][:2]
        reason = "It changes too little of what this log shows."
        if information[worst, worst] ** -0.5 < _TOLD:
            names = " and ".join(unknowns[free[place]].key for place in alike)
            reason = f"This log cannot tell it apart from {names or 'its own unknowns'}."
        reasons[unknowns[free.pop(worst)].key] = reason
    return reasons


def uncertainties(near: Linear, free: NDArray[np.bool_]) -> Floats:
    """Of those that are `free`: from the data, from their priors, and from those that are held."""
    information = near.information[np.ix_(free, free)]
    inverse = np.linalg.inv(information)
    moves = []
    for group in np.unique(near.groups):
        slopes = near.slopes[near.groups == group][:, free]
        pull = slopes.T @ near.misses[near.groups == group]
        moves.append(np.linalg.solve(information - slopes.T @ slopes, pull))
    moves += [*inverse, *(near.anchors[:, free] @ inverse)]
    moves += [*(near.information[np.ix_(~free, free)] @ inverse)]
    sigma = np.zeros(len(free))
    sigma[free] = np.linalg.norm(moves, axis=0)
    return sigma
