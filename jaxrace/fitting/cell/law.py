"""Least squares on several tests at once, for resistances that vary with charge and temperature.

Each test keeps an OCV curve of its own, so that the OCV's small change with temperature is not
taken for resistance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.knots import normal_equations
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.first_guess import ocv_basis
from jaxrace.fitting.cell.refine import bounded, robust_weights
from jaxrace.fitting.cell.simulate import CurrentProfile, voltage_drop
from jaxrace.fitting.least_squares import least_squares
from jaxrace.model.battery import Battery, Rc, battery_at
from jaxrace.model.curve import Curve, curve_through
from jaxrace.model.integrate import Array

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 10
_SETTLED = 0.01  # change in the logarithm of a factor
_STIFFNESS = 0.002  # a kink of e in the factor costs as much as this relative error
ACTIVATION_UNIT = 2e4  # J/mol


class FitRows(NamedTuple):
    """The rows of one test that are fitted. `knots` are those of its OCV, on `profile.soc`."""

    profile: CurrentProfile
    current: Floats
    voltage: Floats
    soc: Floats
    celsius: Floats
    seen: NDArray[np.bool_]
    knots: Floats
    weight: float


class LawForm(NamedTuple):
    """Which parameters are free. `ties` maps them to the factor's logarithm at each of `soc`."""

    pairs: Array  # 1 for each pair in use, so that one compilation serves all
    log_time_range: Array
    activation: Array  # the unit of the activation energy, or 0 if it is not fitted
    soc: Array
    ties: Array


class Law(NamedTuple):
    """The resistances' dependence on charge and temperature, with each test's OCV `voltages`.

    `values` holds the logarithms of three resistances, two `unbounded` time constants, the
    activation energy in units of `form.activation`, and the logarithms of the free factors.
    """

    values: Floats
    form: LawForm
    voltages: Sequence[Floats] = ()
    rms: float = np.inf
    converged: bool = False

    @property
    def factors(self) -> Floats:
        return np.exp(self.form.ties @ self.values[6:])

    @property
    def battery(self) -> Battery:
        battery = jax.tree.map(float, _battery(self.values, self.form))
        return battery._replace(by_soc=curve_through(self.form.soc, self.factors.tolist()))


class _LawProblem(NamedTuple):
    form: LawForm
    tests: list[FitRows]
    last: Array  # the values of the round before
    by_soc: Curve | None  # and their curve
    weights: list[Array]
    bases: list[Array]
    inverses: list[Array]


def fitted_law(tests: list[FitRows], start: Law, most_knots: int) -> Law:
    """The best law near `start`, by iteratively reweighted least squares."""
    law, weights = start, [test.seen.astype(float) for test in tests]
    for done in range(1, _MOST_ROUNDS + 1):
        bases = [ocv_basis(t.profile.soc, t.knots, w) for t, w in zip(tests, weights, strict=True)]
        equations = [normal_equations(basis) for basis in bases]
        spare = [(0, most_knots - len(test.knots)) for test in tests]
        problem = _LawProblem(
            law.form,
            [test._replace(knots=np.empty(0)) for test in tests],
            law.values,
            law.battery.by_soc,
            weights,
            [np.pad(basis.toarray(), pad) for basis, pad in zip(bases, spare, strict=True)],
            [np.pad(e.solve(np.eye(e.shape[0])), p) for e, p in zip(equations, spare, strict=True)],
        )
        values, converged, ocvs = jax.tree.map(np.asarray, _solve(law.values, problem))
        voltages, squares = [], []
        for test, weight, basis, own, ocv in zip(
            tests, weights, bases, equations, ocvs, strict=True
        ):
            voltages.append(own.solve(basis[: len(ocv)].T @ (weight * ocv)))
            errors = (np.interp(test.profile.soc, test.knots, voltages[-1]) - ocv)[test.seen]
            weight[test.seen] = robust_weights(errors, test.voltage[test.seen])
            squares.append(np.sum((test.weight * weight[test.seen] * errors) ** 2))
        moved = np.abs(values - law.values)[6:].max(initial=0)
        rms = float(np.sqrt(np.mean(squares)))
        law = Law(values, law.form, voltages, rms, bool(converged) and np.isfinite(rms))
        if not np.isfinite(rms):
            return law._replace(values=problem.last)
        if converged and done >= _FEWEST_ROUNDS and moved < _SETTLED:
            break
    return law


def _battery(values: Array, form: LawForm) -> Battery:
    ohms, taus = jnp.exp(values[:3]), bounded(values[3:5], form.log_time_range)
    rc = tuple(Rc(form.pairs[k] * ohms[k + 1], taus[k]) for k in range(2))
    return Battery(1.0, ohms[0], 0.0, rc=rc, activation=form.activation * values[5])


def _implied_ocvs(values: Array, problem: _LawProblem) -> list[Array]:
    """The OCV at each row of each test, if this law is right.

    A PCHIP is not traced, so the last round's is multiplied by straight lines, which tend to 1.
    """
    form, battery = problem.form, _battery(values, problem.form)._replace(by_soc=problem.by_soc)
    change = jnp.exp(form.ties @ (values - problem.last)[6:])
    slopes = jnp.diff(change) / jnp.diff(form.soc)
    lines = Curve(form.soc[:-1], jnp.pad(jnp.stack([change[:-1], slopes], 1), ((0, 0), (0, 2))))

    def at(soc: Array, celsius: Array) -> Battery:
        return battery_at(battery_at(battery, soc, celsius)._replace(by_soc=lines), soc, None)

    return [
        test.voltage + voltage_drop(at, test.profile, test.current, test.soc, test.celsius)
        for test in problem.tests
    ]


def _residuals(values: Array, problem: _LawProblem) -> Array:
    """Each test's residuals after its best OCV curve, then penalties on the factor's kinks."""
    residuals = []
    for k, ocv in enumerate(_implied_ocvs(values, problem)):
        basis = problem.bases[k]
        ocv = jnp.pad(problem.weights[k] * ocv, (0, len(basis) - len(ocv)))
        ocv -= basis @ (problem.inverses[k] @ (ocv @ basis))
        residuals.append(problem.tests[k].weight * ocv)
    return jnp.concatenate([*residuals, _STIFFNESS * jnp.diff(problem.form.ties @ values[6:], 2)])


@jax.jit
def _solve(start: Array, problem: _LawProblem) -> tuple[Array, Array, list[Array]]:
    values, converged = least_squares(_residuals, start, problem)
    return values, converged, _implied_ocvs(values, problem)
