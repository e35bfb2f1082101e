"""Nonlinear least squares on the resistances and time constants, through the battery model."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.knots import normal_equations
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.first_guess import Guess, ocv_basis, time_constant_range
from jaxrace.fitting.cell.simulate import CurrentProfile, states
from jaxrace.fitting.least_squares import least_squares
from jaxrace.logs.pulses import PulseTest
from jaxrace.model.battery import Battery, Rc, terminal_voltage
from jaxrace.model.integrate import Array

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 8


class _CircuitProblem(NamedTuple):
    profile: CurrentProfile
    current: Array
    voltage: Array
    weights: Array
    ohms: Array  # the unit of each resistance; 0 turns a pair off, so one compilation serves all
    log_time_range: Array
    basis: Array  # from the OCV at the knots to the weighted OCV at the rows
    inverse: Array  # of its normal equations


def refined(
    test: PulseTest,
    profile: CurrentProfile,
    knots: Floats,
    rows: NDArray[np.intp],
    seen: NDArray[np.bool_],
    guess: Guess,
) -> tuple[Guess, Floats]:
    """The best circuit near a guess, and its OCV, by iteratively reweighted least squares.

    Rows not `seen` stay, with no weight, so that every fit of a test shares one compilation.
    """
    pairs = len(guess.time_constants)
    unit = max(np.abs(guess.resistances).sum(), 1e-9)
    ohms = unit * (np.arange(3) <= pairs)
    bounds = np.log(time_constant_range(test))
    taus = unbounded(guess.time_constants, bounds) if pairs else np.zeros(2)
    values = np.r_[np.resize(guess.resistances, 3) / unit, taus]
    current, voltage = test.current_a[rows], test.voltage_v[rows]
    weights = seen.astype(float)
    for done in range(1, _MOST_ROUNDS + 1):
        basis = ocv_basis(profile.soc, knots, weights)
        equations = normal_equations(basis)
        dense = basis.toarray(), equations.solve(np.eye(len(knots)))
        problem = _CircuitProblem(profile, current, voltage, weights, ohms, bounds, *dense)
        values, converged, ocv, taus = map(np.asarray, _solve(values, problem))
        voltages = equations.solve(basis.T @ ocv)
        errors = (basis @ voltages - ocv)[: len(rows)][seen] / weights[seen]
        weights[seen] = robust_weights(errors, voltage[seen])
        if converged and done >= _FEWEST_ROUNDS:
            break
    rms = float(np.sqrt(np.mean((weights[seen] * errors) ** 2)))
    return Guess(rms, (values[:3] * ohms)[: pairs + 1], taus[:pairs], bool(converged)), voltages


def robust_weights(errors: Floats, voltage: Floats) -> Floats:
    """Cauchy's weights, so that neither a glitch nor the knee near empty bends the rest."""
    scale = max(5 * np.median(np.abs(errors)), 0.005 * np.ptp(voltage), 1e-4)
    return 1 / np.hypot(1, errors / scale)


def unbounded(time_constants: Floats, log_range: Floats) -> Floats:
    """Two parameters that a solver may move freely, from one time constant or two."""
    (low, high), logs = log_range, np.log(np.resize(time_constants, 2))
    return np.log((logs - low) / (high - logs))


def bounded(parameters: Array, log_range: Array) -> Array:
    """The time constants that `unbounded` parameters stand for."""
    low, high = log_range
    return jnp.exp(low + (high - low) * jax.nn.sigmoid(parameters))


def _implied_ocv(values: Array, problem: _CircuitProblem) -> Array:
    """The weighted OCV at each row if this circuit is right, then zeros for the bending rows."""
    ohms, taus = values[:3] * problem.ohms, bounded(values[3:], problem.log_time_range)
    rc = (Rc(ohms[1], taus[0]), Rc(ohms[2], taus[1]))
    battery = Battery(problem.profile.charge, ohms[0], voltage=0.0, rc=rc)
    state = states(battery, problem.profile)
    ocv = problem.voltage - terminal_voltage(battery, state, problem.current)
    return jnp.pad(problem.weights * ocv, (0, len(problem.basis) - len(ocv)))


def _residuals(values: Array, problem: _CircuitProblem) -> Array:
    """The residuals after the best OCV curve, which is linear and so needs no search."""
    ocv = _implied_ocv(values, problem)
    return ocv - problem.basis @ (problem.inverse @ (ocv @ problem.basis))


@jax.jit
def _solve(start: Array, problem: _CircuitProblem) -> tuple[Array, Array, Array, Array]:
    """One round's parameters, whether they converged, the implied OCV and the time constants."""
    values, converged = least_squares(_residuals, start, problem)
    taus = bounded(values[3:], problem.log_time_range)
    return values, converged, _implied_ocv(values, problem), taus
