"""The driver for whom the optimiser's own race resembles the log.

Gauss-Newton steps on real solves of two laps, towards the log's speed along the lap, its lap time
and its energy. The solver's sensitivities give the slopes of the time. Those of the rest are
differences at first, and then follow by Broyden's rule.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.power import motion_of, step_along
from jaxrace.fitting.car.stint import Stint
from jaxrace.fitting.estimate import Linear, uncertainties, weight_of
from jaxrace.results.race import RaceResult
from outer.match.car import Car
from outer.match.findings import Findings
from outer.match.laps import POINTS, MeanLap, logged_lap, raced_lap

# The car's race over two laps, with sensitivities. It raises if it fails.
Race = Callable[[Car], RaceResult]
CORNERING, BRAKING, TRACTION = "driver.cornering", "driver.braking", "driver.traction"
POWER_CAP, SPEED_CAP = "vehicle.max_power_kw", "vehicle.top_speed_mps"
# How far each may lie from what the log shows at a glance, as a logarithm.
_SPREADS = {CORNERING: 0.15, BRAKING: 0.4, TRACTION: 0.4}
_LEAST_SHARE, _GLANCE_S = 0.05, 0.3
# Lap time and energy count as met within these shares.
_WITHIN = np.array([1e-3, 4e-3])
_NUDGE, _LONGEST_STEP, _MOST_STEPS = -0.25, 1.5, 6  # in spreads
_IDLE = 0.05
_GROUPS = np.arange(POINTS) * 24 // POINTS
_PLATEAU, _ON_THE_PLATEAU = 0.04, 0.1  # of the top speed, and of the lap
_LEVEL_MPS2 = 0.5
# A peak of power that the fitted driver stays further under is no cap.
_NEAR_THE_CAP = 0.85


class _Trial(NamedTuple):
    """`misses` are of the speeds, and last of time and energy."""

    z: Floats
    misses: Floats
    time_slopes: Floats
    peak_w: float


def fit_driver(found: Findings, stint: Stint, race: Race) -> None:
    target = logged_lap(stint)
    caps = {key: cap for key, cap in _caps(found.car, stint, target) if found.asks(key)}
    car = found.car.changed({key: value for key, (value, _) in caps.items()})
    first = {key: share for key, share in _at_a_glance(car, stint) if found.asks(key)}
    keys, spread = list(first), np.array([_SPREADS[key] for key in first])

    def shares_at(z: Floats) -> dict[str, float]:
        return dict(zip(keys, np.array(list(first.values())) * np.exp(spread * z), strict=True))

    def trial(z: Floats) -> _Trial:
        changes = _as_keys(car, shares_at(z))
        result = race(car.changed(changes))
        lap = raced_lap(result)
        totals = np.array([lap.time_s / target.time_s, lap.energy / target.energy]) - 1
        by_time = [result.sensitivities.get(key, 0.0) * changes[key] for key in keys]
        slopes = spread * by_time / result.race_time_s / _WITHIN[0]
        misses = np.append(lap.speed_mps - target.speed_mps, totals / _WITHIN)
        return _Trial(z, misses, slopes, float(lap.power_w.max()))

    if keys:
        best, near = _gauss_newton(
            trial, np.log(_LEAST_SHARE / np.array([*first.values()])) / spread
        )
        sigma = uncertainties(near, np.ones(len(keys), dtype=bool)) * spread
        shares, doubts = shares_at(best.z), dict(zip(keys, sigma, strict=True))
        for key, effect in zip(keys, np.diag(near.information) - 1, strict=True):
            if effect < _IDLE and shares[key] <= car.figures.get(key, 1.0):
                found.not_fitted[key] = "It does not limit this driver anywhere on the lap."
                del shares[key]
        for key, value in _as_keys(car, shares).items():
            found.take(key, value, _uncertainty(found, key, value, doubts))
        if POWER_CAP in caps and best.peak_w < _NEAR_THE_CAP * 1000 * caps[POWER_CAP][0]:
            del caps[POWER_CAP]
    for key in filter(found.asks, (POWER_CAP, SPEED_CAP)):
        if key in caps:
            found.take(key, *caps[key])
        else:
            found.not_fitted[key] = "The log shows no cap below the case's."


def _gauss_newton(trial: Callable[[Floats], _Trial], lowest: Floats) -> tuple[_Trial, Linear]:
    count = len(lowest)
    best = trial(np.zeros(count))
    slopes = np.column_stack(
        [(trial(step).misses - best.misses) / _NUDGE for step in _NUDGE * np.eye(count)]
    )
    weights = np.append(np.full(POINTS, weight_of(best.misses[:POINTS], _GROUPS)), [1.0, 1.0])

    def cost(each: _Trial) -> float:
        return float(np.sum((weights * each.misses) ** 2) + each.z @ each.z)

    reach = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        slopes[POINTS] = best.time_slopes
        system = np.vstack([weights[:, None] * slopes, np.eye(count)])
        wanted = -np.append(weights * best.misses, best.z)
        step = lsq_linear(system, wanted, (np.maximum(-reach, lowest - best.z), reach)).x
        if cost(best) - np.sum((system @ step - wanted) ** 2) < 1:
            break
        tried = trial(best.z + step)
        slopes += np.outer(tried.misses - best.misses - slopes @ step, step) / (step @ step)
        best, reach = (tried, reach) if cost(tried) < cost(best) else (best, np.abs(step).max() / 2)
    misses, slopes = weights * best.misses, weights[:, None] * slopes
    return best, Linear(misses[:POINTS], slopes[:POINTS], _GROUPS, slopes[POINTS:])


def _at_a_glance(car: Car, stint: Stint) -> Iterator[tuple[str, float]]:
    """The shares of the tyres' grip that the log uses at its hardest."""
    system, rows = car.system(), stint.rows_of(stint.clean)
    step = step_along(system, motion_of(stint, _GLANCE_S), 0.0)
    driven = {drive.duty.axle for drive in system.powertrain.drives if drive.duty.drives}
    for key, used, mu in (
        (CORNERING, np.max([a.side_force / a.grip for a in step.axles], axis=0), system.car.mu_y),
        (BRAKING, -step.force / sum(axle.grip for axle in step.axles), system.car.mu_x),
        (TRACTION, step.force / sum(step.axles[k].grip for k in driven), system.car.mu_x),
    ):
        hardest = 0.93 if key == CORNERING else 0.98
        yield key, max(float(np.quantile(used[rows], hardest)) / mu, 1.01 * _LEAST_SHARE)


def _caps(car: Car, stint: Stint, lap: MeanLap) -> Iterator[tuple[str, tuple[float, float]]]:
    """The peak power, and a speed that the car holds with power to spare; with their scatter."""

    def usual(values: Floats, share: float) -> tuple[float, float]:
        peaks = [np.quantile(values[stint.rows_of([each])], share) for each in stint.clean]
        return float(np.median(peaks)), float(np.std(peaks, ddof=1) / len(peaks) ** 0.5)

    limits, (peak, doubt) = car.system().limits, usual(stint.run.power_w, 0.997)
    if peak < 0.93 * limits.power:
        yield POWER_CAP, (peak / 1000, doubt / 1000)
    speed = motion_of(stint, _GLANCE_S).speed
    top = np.quantile(lap.speed_mps, 0.97)
    flat = (lap.speed_mps > (1 - _PLATEAU) * top) & (lap.power_w < 0.7 * peak)
    level = np.abs(lap.speed_mps * np.gradient(lap.speed_mps, lap.s_m)) < _LEVEL_MPS2
    if (share := (flat & level).mean()) > _ON_THE_PLATEAU:
        cap = usual(speed, 1 - share / 2)
        if cap[0] < 0.99 * (limits.top_speed or np.inf):
            yield SPEED_CAP, cap


def _as_keys(car: Car, values: dict[str, float]) -> dict[str, float]:
    """A driver cannot use more than all the grip: then the tyres have more than the case says."""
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


def _uncertainty(found: Findings, key: str, value: float, shares: dict[str, float]) -> float:
    """`shares` are those of the driver's figures. The others move only with the tyres' grip."""
    if earlier := found.fitted.get(key):
        return earlier.uncertainty * value / earlier.value
    own = (CORNERING,) if key in ("vehicle.mu_y", "tyre.slip_angle_deg") else (BRAKING, TRACTION)
    return value * shares.get(key, max(shares.get(each, 0.0) for each in own))
