"""Least squares for a curve that is given by its values at knots."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from jaxrace.files.numbers import Floats
from jaxrace.model.battery import Battery, open_circuit_voltage
from jaxrace.model.curve import curve_through

_MAX_FITTED_POINTS = 2000


def hat_functions(points: Floats, knots: Floats) -> sparse.csr_array:
    """The matrix that interpolates linearly from values at `knots` to `points`."""
    position = np.interp(points, knots, np.arange(len(knots)))
    left = np.minimum(position.astype(int), len(knots) - 2)
    entries = np.r_[1 - (position - left), position - left]
    places = np.tile(np.arange(len(points)), 2), np.r_[left, left + 1]
    return sparse.csr_array((entries, places), shape=(len(points), len(knots)))


def normal_equations(basis: sparse.csr_array) -> SuperLU:
    """The LU factors of `basis.T @ basis`. Slight damping fixes knots that no point touches."""
    return splu((basis.T @ basis + 1e-10 * sparse.eye_array(basis.shape[1])).tocsc())


def thinned(soc: Floats, voltage: Floats, most: int) -> tuple[Floats, Floats, Floats]:
    """Fit a PCHIP to sorted points. Returns its knots, their voltages and their points' count.

    The worst piece is halved again and again, and Schwarz's criterion (BIC) picks the stage beyond
    which more knots follow only noise.
    """
    knots = soc[[0, -1]]
    group = np.arange(len(soc)) // -(-len(soc) // _MAX_FITTED_POINTS)
    soc, voltage = (np.bincount(group, values) / np.bincount(group) for values in (soc, voltage))
    stages = []
    while len(knots) <= most:
        basis = hat_functions(soc, knots)
        equations, values, residuals = normal_equations(basis), np.zeros(len(knots)), voltage
        # The linear basis is near enough to the PCHIP to serve as its Jacobian.
        for _ in range(3):
            values = values + equations.solve(basis.T @ residuals)
            cell = Battery(1.0, 0.0, 0.0, curve=curve_through(knots.tolist(), values.tolist()))
            residuals = voltage - open_circuit_voltage(cell, soc)
        squares = residuals**2 + 1e-12
        score = len(soc) * np.log(squares.sum()) + len(knots) * np.log(len(soc))
        stages.append((score, (knots, values, basis.sum(axis=0))))
        free = ~np.isin(soc, knots)
        piece = np.searchsorted(knots, soc[free])
        worst = soc[free][piece == np.bincount(piece, squares[free]).argmax()]
        knots = np.union1d(knots, worst[len(worst) // 2])
    knots, values, counts = min(stages, key=lambda stage: stage[0])[1]
    knots, first = np.unique(knots.round(5), return_index=True)
    return knots, values[first], counts[first]
