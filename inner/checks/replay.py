"""The check on an answer: its controls, replayed on finer steps from the start."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from inner.bridge.problem import Floats
from inner.trajectories.simulate import simulate
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Limit, Model, Over, Tolerance
from jaxrace.model.parts.chassis import grip_used
from jaxrace.model.parts.drives import vanishing_power
from jaxrace.model.system import JOULES_PER_KWH
from jaxrace.results.records import Check, EnergyBalance, Violation

PARTS = 4
_CLOSE, _DRIFT, _POWER = Tolerance(0.1), Tolerance(1.0), Tolerance(0.5)
# A name, an excess as a share or in the tolerance's own unit, and that tolerance.
Line = tuple[str, float, Tolerance]


def replay(found: Trajectory) -> Check:
    model, places = Model(found.system), np.arange(PARTS * found.mesh.size + 1) / PARTS
    controls = {name: np.repeat(values, PARTS) for name, values in found.controls.items()}
    near = {name: np.interp(places, places[::PARTS], path) for name, path in found.states.items()}
    fine = simulate(found.system, found.mesh.split(PARTS), controls, near=near)
    energy = _balance(model, fine)
    lines = [
        ("race time", abs(fine.race_time / found.race_time - 1), _CLOSE),
        ("energy balance", abs(energy.residual) / _turnover(energy), _CLOSE),
        *_limits(model, fine),
        *_laws(model, found, fine),
    ]
    worst: dict[str, Violation] = {}
    for name, share, tolerance in lines:
        excess = float(np.nan_to_num(share * (100 if tolerance.unit == "%" else 1), nan=1e9))
        if name not in worst or excess > worst[name].excess:
            allowed, unit, _ = tolerance
            worst[name] = Violation(limit=name, excess=excess, tolerance=allowed, unit=unit)
    violations = tuple(worst.values())
    return Check(
        holds=all(violation.excess <= violation.tolerance for violation in violations),
        worst=max(violations, key=lambda violation: violation.excess / violation.tolerance),
        violations=violations,
        race_time_s=fine.race_time,
        peak_grip=grip_used(fine.steps).max(),
        energy_kwh=energy,
    )


def _limits(model: Model, fine: Trajectory) -> Iterator[Line]:
    places = fine.mesh.places
    for moving in model.moving_limits:
        used = np.where(moving.applies(places), moving.used(fine.steps), 0.0)
        yield moving.label, _read(fine, used, moving.over).max() - 1, moving.tolerance
    for limit in model.limits:
        values = _read(fine, limit.on.value(fine.steps), limit.on.over)
        beyond = limit.side.sign * (values - limit.bound)
        beyond = beyond[limit.holds_at(places)[:: fine.mesh.size // len(beyond)]].max(initial=-1e9)
        yield limit.line or limit.label, beyond / _measure(limit, fine), limit.tolerance


def _measure(limit: Limit, fine: Trajectory) -> float:
    """What an excess is taken against, in the unit of the limit's quantity."""
    if limit.tolerance.unit != "%":
        return limit.slope
    return limit.size(fine.typical)


def _laws(model: Model, found: Trajectory, fine: Trajectory) -> Iterator[Line]:
    """The check's lines on how closely the answer followed each law, which no limit may show."""
    power = model.bounds()["power"][1]
    unmatched = _read(fine, vanishing_power(fine.steps), Over.TIME)
    yield "power balance", np.abs(unmatched).max() / power, _POWER
    for state in model.states:
        path, replayed = found.states[state.name], fine.states[state.name][::PARTS]
        span = max(np.ptp(path), np.ptp(replayed), state.size(fine.typical) if state.size else 0.0)
        drift = np.abs(replayed - path).max() / (span or 1.0)
        yield f"drift in {state.label or state.name}", drift, _DRIFT


def _read(fine: Trajectory, values: Array, over: Over) -> Floats:
    """The values at every fine step, or their mean `over` each of the answer's own steps."""
    values = values + np.zeros(fine.mesh.size)
    if over is Over.INSTANT:
        return np.asarray(values)
    weights = (fine.duration if over is Over.TIME else fine.mesh.length).reshape(-1, PARTS)
    return np.asarray(np.average(values.reshape(-1, PARTS), axis=1, weights=weights))


def _balance(model: Model, fine: Trajectory) -> EnergyBalance:
    kwh: dict[str, float] = defaultdict(float)
    for name, joules in model.energy:
        kwh[name] += float(np.sum(joules(fine.steps))) / JOULES_PER_KWH
    return EnergyBalance(**kwh, residual=2 * kwh["battery"] - sum(kwh.values()))


def _turnover(energy: EnergyBalance) -> float:
    """The total kWh that flowed. The battery's alone is no measure: downhill it can be near 0."""
    return sum(abs(value) for _, value in energy) / 2
