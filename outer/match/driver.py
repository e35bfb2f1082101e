"""Fits the driver for whom the optimiser's own race resembles the log.

Gauss-Newton steps on real solves of two laps, towards the log's speed along the lap, its lap time
and its energy. The solver's sensitivities give the gradient of the time. The rest of the Jacobian
starts as finite differences, and is then updated by Broyden's rule.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.power import motion_of, step_along
from jaxrace.fitting.car.stint import Stint
from jaxrace.fitting.estimate import Linearisation, uncertainties, weight_of
from jaxrace.results.race import RaceResult
from outer.match.car import LoggedCar
from outer.match.findings import Findings
from outer.match.laps import POINTS, MeanLap, logged_lap, raced_lap

# Solves the car's race over two laps, with sensitivities, and raises if that fails.
RaceSolver = Callable[[LoggedCar], RaceResult]
CORNERING, BRAKING, TRACTION = "driver.cornering", "driver.braking", "driver.traction"
POWER_CAP, SPEED_CAP = "vehicle.max_power_kw", "vehicle.top_speed_mps"
# The prior's standard deviation for the logarithm of each share, about its first guess.
_SPREADS = {CORNERING: 0.15, BRAKING: 0.4, TRACTION: 0.4}
_LEAST_SHARE, _SMOOTHING_S = 0.05, 0.3
# Lap time and energy count as met within these shares.
_TOLERANCES = np.array([1e-3, 4e-3])
_PROBE, _LONGEST_STEP, _MOST_STEPS = -0.25, 1.5, 6  # the first two in standard deviations
_LEAST_INFORMATION = 0.05
_GROUPS = np.arange(POINTS) * 24 // POINTS
_PLATEAU, _ON_THE_PLATEAU = 0.04, 0.1  # of the top speed, and of the lap
_LEVEL_MPS2 = 0.5
# The logged peak of power is no cap if the fitted driver stays below this share of it.
_NEAR_THE_CAP = 0.85


class _Trial(NamedTuple):
    """One solve at `z`. Its `residuals` are the speeds', then the lap time's and the energy's."""

    z: Floats
    residuals: Floats
    time_gradient: Floats
    peak_w: float


def fit_driver(findings: Findings, stint: Stint, race: RaceSolver) -> None:
    target = logged_lap(stint)
    caps = {key: cap for key, cap in _caps(findings.car, stint, target) if findings.wants(key)}
    car = findings.car.changed({key: value for key, (value, _) in caps.items()})
    first = {key: share for key, share in _first_guess(car, stint) if findings.wants(key)}
    keys, spread = list(first), np.array([_SPREADS[key] for key in first])

    def shares_at(z: Floats) -> dict[str, float]:
        return dict(zip(keys, np.array(list(first.values())) * np.exp(spread * z), strict=True))

    def trial(z: Floats) -> _Trial:
        changes = _as_keys(car, shares_at(z))
        result = race(car.changed(changes))
        lap = raced_lap(result)
        totals = np.array([lap.time_s / target.time_s, lap.energy / target.energy]) - 1
        by_time = [result.sensitivities.get(key, 0.0) * changes[key] for key in keys]
        gradient = spread * by_time / result.race_time_s / _TOLERANCES[0]
        residuals = np.append(lap.speed_mps - target.speed_mps, totals / _TOLERANCES)
        return _Trial(z, residuals, gradient, float(lap.power_w.max()))

    if keys:
        best, linearised = _gauss_newton(
            trial, np.log(_LEAST_SHARE / np.array([*first.values()])) / spread
        )
        sigma = uncertainties(linearised, np.ones(len(keys), dtype=bool)) * spread
        shares, errors = shares_at(best.z), dict(zip(keys, sigma, strict=True))
        for key, effect in zip(keys, np.diag(linearised.information) - 1, strict=True):
            if effect < _LEAST_INFORMATION and shares[key] <= car.figures.get(key, 1.0):
                findings.not_fitted[key] = "It does not limit this driver anywhere on the lap."
                del shares[key]
        for key, value in _as_keys(car, shares).items():
            findings.record(key, value, _uncertainty(findings, key, value, errors))
        if POWER_CAP in caps and best.peak_w < _NEAR_THE_CAP * 1000 * caps[POWER_CAP][0]:
            del caps[POWER_CAP]
    for key in filter(findings.wants, (POWER_CAP, SPEED_CAP)):
        if key in caps:
            findings.record(key, *caps[key])
        else:
            findings.not_fitted[key] = "The log shows no cap below the case's."


def _gauss_newton(
    trial: Callable[[Floats], _Trial], lowest: Floats
) -> tuple[_Trial, Linearisation]:
    count = len(lowest)
    best = trial(np.zeros(count))
    jacobian = np.column_stack(
        [(trial(step).residuals - best.residuals) / _PROBE for step in _PROBE * np.eye(count)]
    )
    weights = np.append(np.full(POINTS, weight_of(best.residuals[:POINTS], _GROUPS)), [1.0, 1.0])

    def cost(each: _Trial) -> float:
        return float(np.sum((weights * each.residuals) ** 2) + each.z @ each.z)

    radius = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        jacobian[POINTS] = best.time_gradient
        system = np.vstack([weights[:, None] * jacobian, np.eye(count)])
        wanted = -np.append(weights * best.residuals, best.z)
        step = lsq_linear(system, wanted, (np.maximum(-radius, lowest - best.z), radius)).x
        if cost(best) - np.sum((system @ step - wanted) ** 2) < 1:
            break
        tried = trial(best.z + step)
        unpredicted = tried.residuals - best.residuals - jacobian @ step
        jacobian += np.outer(unpredicted, step) / (step @ step)
        if cost(tried) < cost(best):
            best = tried
        else:
            radius = np.abs(step).max() / 2
    residuals, jacobian = weights * best.residuals, weights[:, None] * jacobian
    return best, Linearisation(residuals[:POINTS], jacobian[:POINTS], _GROUPS, jacobian[POINTS:])


def _first_guess(car: LoggedCar, stint: Stint) -> Iterator[tuple[str, float]]:
    """The shares of the tyres' grip that the log uses at its hardest."""
    system, rows = car.system(), stint.rows_of(stint.clean)
    step = step_along(system, motion_of(stint, _SMOOTHING_S), 0.0)
    driven = {drive.duty.axle for drive in system.powertrain.drives if drive.duty.drives}
    for key, used, mu in (
        (CORNERING, np.max([a.side_force / a.grip for a in step.axles], axis=0), system.car.mu_y),
        (BRAKING, -step.force / sum(axle.grip for axle in step.axles), system.car.mu_x),
        (TRACTION, step.force / sum(step.axles[k].grip for k in driven), system.car.mu_x),
    ):
        hardest = 0.93 if key == CORNERING else 0.98
        yield key, max(float(np.quantile(used[rows], hardest)) / mu, 1.01 * _LEAST_SHARE)


def _caps(car: LoggedCar, stint: Stint, lap: MeanLap) -> Iterator[tuple[str, tuple[float, float]]]:
    """The caps on power and speed that the log shows, each with its standard error.

    The first is the peak power, and the second a speed that the car holds with power to spare.
    """

    def over_laps(values: Floats, share: float) -> tuple[float, float]:
        peaks = [np.quantile(values[stint.rows_of([each])], share) for each in stint.clean]
        return float(np.median(peaks)), float(np.std(peaks, ddof=1) / len(peaks) ** 0.5)

    limits, (peak, error) = car.system().limits, over_laps(stint.run.power_w, 0.997)
    if peak < 0.93 * limits.power:
        yield POWER_CAP, (peak / 1000, error / 1000)
    speed = motion_of(stint, _SMOOTHING_S).speed
    top = np.quantile(lap.speed_mps, 0.97)
    flat = (lap.speed_mps > (1 - _PLATEAU) * top) & (lap.power_w < 0.7 * peak)
    level = np.abs(lap.speed_mps * np.gradient(lap.speed_mps, lap.s_m)) < _LEVEL_MPS2
    if (share := (flat & level).mean()) > _ON_THE_PLATEAU:
        cap = over_laps(speed, 1 - share / 2)
        if cap[0] < 0.99 * (limits.top_speed or np.inf):
            yield SPEED_CAP, cap


def _as_keys(car: LoggedCar, values: dict[str, float]) -> dict[str, float]:
    """The shares of grip as case keys. A share above 1 raises the tyres' friction instead."""
    changes, f = dict(values), car.figures
    for mu, slip, keys in (
        ("vehicle.mu_y", "tyre.slip_angle_deg", (CORNERING,)),
        ("vehicle.mu_x", "tyre.slip_ratio", (BRAKING, TRACTION)),
    ):
        if (more := max(values.get(key, 0.0) for key in keys)) > 1:
            changes |= {key: values.get(key, f.get(key, 1.0)) / more for key in keys}
            changes[mu] = f[mu] * more
            # A slip is given at the limit, and must cost what it did.
            changes |= {slip: f[slip] * more} if f.get(slip) else {}
    return changes


def _uncertainty(findings: Findings, key: str, value: float, shares: dict[str, float]) -> float:
    """A key's standard error, from the relative errors of the driver's `shares` of grip.

    The other keys move only with the tyres' grip, and take the error of the shares that moved them.
    """
    if earlier := findings.fitted.get(key):
        return earlier.uncertainty * value / earlier.value
    own = (CORNERING,) if key in ("vehicle.mu_y", "tyre.slip_angle_deg") else (BRAKING, TRACTION)
    return value * shares.get(key, max(shares.get(each, 0.0) for each in own))
