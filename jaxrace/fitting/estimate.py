"""Fits parameters to data and priors, with standard errors, and holds the unidentifiable.

Neighbouring residuals share their causes, so the uncertainty comes from leaving out one group of
them at a time (a jackknife), and not from their scatter alone.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.fitting.least_squares import BoundedFit
from jaxrace.model.integrate import Array

# A parameter is held unless the data bring its uncertainty below this share of the prior's.
_IDENTIFIED = 0.7
_CONFOUNDED = 0.5  # share of the strongest correlation
_ROUNDS = 2
_LEAST_SCATTER = 1e-4  # as a share of the first guess's scatter


class Unknown(NamedTuple):
    """A parameter to fit: a normal prior of mean `prior` and deviation `spread`, and bounds.

    If the data cannot identify it, it is fixed at `held`. One whose `held` is None is a nuisance
    parameter, and is always free.
    """

    key: str
    held: float | None
    prior: float
    spread: float
    low: float = 0.0
    high: float = np.inf


class ParameterFit(NamedTuple):
    """A fit's result. `values` has every unknown, and `uncertainty` the free ones' standard errors.
    `reasons` says why each of the others was held.
    """

    values: dict[str, float]
    uncertainty: dict[str, float]
    reasons: dict[str, str]
    at_bounds: tuple[str, ...] = ()
    converged: bool = True


class Linearisation(NamedTuple):
    """A fit linearised at its solution, with each unknown in units of its prior's spread.

    `residuals` are weighted, and `groups` gives each one's group. `anchors` is the Jacobian of
    further single measurements, each in units of its own uncertainty.
    """

    residuals: Floats
    jacobian: Floats
    groups: NDArray[np.intp]
    anchors: Floats

    @property
    def information(self) -> Floats:
        data = self.jacobian.T @ self.jacobian + self.anchors.T @ self.anchors
        return data + np.eye(len(data))


# Takes the unknowns' values by key. Returns the residuals of the samples, and those of the anchors.
ResidualFunction = Callable[[Mapping[str, Array]], tuple[Array, Array]]


def estimate(
    residuals: ResidualFunction, unknowns: Sequence[Unknown], groups: NDArray[np.intp]
) -> ParameterFit:
    """Fit every unknown, hold those that the data cannot identify, and fit the rest again."""
    keys, count = [unknown.key for unknown in unknowns], len(groups)
    prior, spread, low, high = (
        np.array(each) for each in zip(*(u[2:] for u in unknowns), strict=True)
    )
    held = (np.array([u.prior if u.held is None else u.held for u in unknowns]) - prior) / spread
    bounds = ((low - prior) / spread, (high - prior) / spread)

    def stacked(z: Array, free: Array, weight: Array) -> Array:
        values = prior + spread * jnp.where(free, z, held)
        samples, anchors = residuals(dict(zip(keys, values, strict=True)))
        return jnp.concatenate([weight * samples, anchors, z])

    def linear(z: Floats, weight: float) -> Linearisation:
        values, jacobian = fit.linearised(z, everything, weight)
        return Linearisation(values[:count], jacobian[:count], groups, jacobian[count : -len(keys)])

    fit, everything = BoundedFit(stacked), np.ones(len(keys), dtype=bool)
    z = np.zeros(len(keys)).clip(*bounds)
    first = weight = weight_of(linear(z, 1.0).residuals, groups)
    for _ in range(_ROUNDS):
        z, converged = fit.run(z, bounds, everything, weight)
        weight = min(weight / _overconfidence(linear(z, weight)), first / _LEAST_SCATTER)
    reasons = unidentified(linear(z, weight), unknowns)
    free = np.array([key not in reasons for key in keys])
    z, converged = fit.run(z, bounds, free, weight)
    z = np.where(free, z, held)
    sigma = uncertainties(linear(z, weight), free) * spread
    edge = free & (np.minimum(z - bounds[0], bounds[1] - z) < 1e-3)
    return ParameterFit(
        values=dict(zip(keys, (prior + spread * z).tolist(), strict=True)),
        uncertainty={key: float(sigma[k]) for k, key in enumerate(keys) if free[k]},
        reasons=reasons,
        at_bounds=tuple(key for k, key in enumerate(keys) if edge[k]),
        converged=converged,
    )


def weight_of(residuals: Floats, groups: NDArray[np.intp]) -> float:
    """The residuals' weight: one over their scatter, reduced where they are correlated."""
    residuals = residuals - residuals.mean()
    square = float(residuals @ residuals) or 1e-300
    by_group = float(np.sum(np.bincount(groups, residuals) ** 2)) / square
    lag_one = min(float(residuals[1:] @ residuals[:-1]) / square, 0.8)
    return (len(residuals) / square / max(by_group, (1 + lag_one) / (1 - lag_one), 1.0)) ** 0.5


def _overconfidence(local: Linearisation) -> float:
    """The ratio of the scatter between the groups to that which the weight implies."""
    inverse = np.linalg.inv(local.information)
    gradients = np.array(
        [np.bincount(local.groups, column * local.residuals) for column in local.jacobian.T]
    )
    expected = np.trace(inverse @ local.jacobian.T @ local.jacobian)
    groups = len(np.unique(local.groups))
    observed = np.trace(inverse @ gradients @ gradients.T) * groups / max(groups - expected, 1)
    return float(np.sqrt(observed / expected)) if observed and expected else 1.0


def unidentified(local: Linearisation, unknowns: Sequence[Unknown]) -> dict[str, str]:
    """The keys to hold, the least identified first, each with the reason for the user."""
    free, reasons = list(range(len(unknowns))), {}
    while holdable := [place for place, k in enumerate(free) if unknowns[k].held is not None]:
        information = local.information[np.ix_(free, free)]
        covariance = np.linalg.inv(information)
        sigma = np.sqrt(np.diag(covariance))
        worst = max(holdable, key=lambda place: sigma[place])
        if sigma[worst] < _IDENTIFIED:
            break
        correlation = np.abs(covariance[worst]) / sigma / sigma[worst]
        others = sorted((p for p in holdable if p != worst), key=lambda p: -correlation[p])
        alike = [p for p in others if correlation[p] > _CONFOUNDED * correlation[others[0]]][:2]
        reason = "It changes too little of what this log shows."
        if information[worst, worst] ** -0.5 < _IDENTIFIED:
            names = " and ".join(unknowns[free[place]].key for place in alike)
            reason = f"This log cannot tell it apart from {names or 'its own unknowns'}."
        reasons[unknowns[free.pop(worst)].key] = reason
    return reasons


def uncertainties(local: Linearisation, free: NDArray[np.bool_]) -> Floats:
    """The `free` unknowns' standard errors, from the data, the priors and the held ones."""
    information = local.information[np.ix_(free, free)]
    inverse = np.linalg.inv(information)
    moves = []
    for group in np.unique(local.groups):
        jacobian = local.jacobian[local.groups == group][:, free]
        gradient = jacobian.T @ local.residuals[local.groups == group]
        moves.append(np.linalg.solve(information - jacobian.T @ jacobian, gradient))
    moves += [*inverse, *(local.anchors[:, free] @ inverse)]
    moves += [*(local.information[np.ix_(~free, free)] @ inverse)]
    sigma = np.zeros(len(free))
    sigma[free] = np.linalg.norm(moves, axis=0)
    return sigma
