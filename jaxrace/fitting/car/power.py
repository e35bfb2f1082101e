"""The power that a car needs along a logged speed, and the fit that makes it the logged power.

The parameters are fitted on the rows where power flows: there no brake hides anything, and the
balance is linear in the speed's noise. Energy, though, is lost wherever the speed dips, so how much
of the speed's ripple is real is fitted too, to the energy of the same laps.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from jaxrace.files.numbers import Floats, Mask
from jaxrace.fitting.car.speed import MOVING_MPS, driving_rows
from jaxrace.fitting.car.stint import LoggedLap, Stint
from jaxrace.fitting.car.traceable import Build, traceable
from jaxrace.fitting.estimate import ParameterFit, Unknown, estimate
from jaxrace.model.integrate import Array, library_of
from jaxrace.model.motor import after_losses, before_losses
from jaxrace.model.step import Step, brake_controls, controls_for
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, axle_loads, kinetic_of, resistance

RIPPLE = Unknown("ripple_s", None, prior=0.15, spread=0.15, low=0.01, high=1.0)
_LAG = Unknown("speed_lag_s", None, prior=0.0, spread=0.1, low=-0.5, high=0.5)
_SECTORS = 24
_ENERGY_WITHIN, _REGENERATED_WITHIN = 1e-3, 0.03
_REGENERATES = 0.1  # of the driving power


class Motion(NamedTuple):
    speed: Array
    acceleration: Array
    road: Road


def step_along(system: System, motion: Motion, least_power: Array) -> Step:
    """The model's `Step` at each row. Regeneration stops at `least_power` at the wheels."""
    car, xp = system.car, library_of(motion.speed * system.car.mass)
    speed = xp.maximum(motion.speed, 0.1)
    kinetic, force = kinetic_of(speed), car.inertia * motion.acceleration
    for _ in range(2):  # the force moves load, and so changes the tyres' drag
        force = car.inertia * motion.acceleration + resistance(car, kinetic, force, motion.road)
    xp, loads = library_of(force), axle_loads(car, kinetic, force, motion.road)
    driven = xp.maximum(force, least_power / speed)
    controls: dict[str, Array] = {}
    drives = system.powertrain.drives
    pushing = [drive.duty.drives * loads[drive.duty.axle] for drive in drives]
    holding = [drive.duty.regenerates * loads[drive.duty.axle] for drive in drives]
    holding = holding if system.powertrain.regenerates else pushing
    for drive, push, hold in zip(drives, pushing, holding, strict=True):
        share = xp.where(driven > 0, push / sum(pushing), hold / sum(holding))
        controls |= controls_for(drive, share * driven)
    pedals = brake_controls(car)
    controls |= dict.fromkeys(pedals, (driven - force) / len(pedals))
    states = {"kinetic": kinetic}
    return Step(system, motion.road, speed, states, controls, states)


def power_along(system: System, motion: Motion, volts: Floats) -> tuple[Array, Step]:
    """The power at the pack's terminals, with all the regeneration allowed, and the `Step`."""
    powertrain, regen = system.powertrain, system.limits.regen_power
    least = powertrain.auxiliary if regen is None else -regen
    step = step_along(system, motion, -2000.0 - 1.5 * (0.0 if regen is None else regen))
    bus = before_losses(powertrain.efficiency, step.demand * step.speed) + powertrain.auxiliary
    power = bus + powertrain.resistance * (bus / volts) ** 2
    return library_of(power).maximum(power, least), step


def motion_of(stint: Stint, ripple_s: Array) -> Motion:
    """The logged motion, smoothed over `ripple_s` by a filter that keeps the speed's peaks."""
    xp, step, count = library_of(ripple_s), stint.run.step_s, len(stint.speed_mps)
    size = next_fast_len(2 * count, real=True)
    ring = np.interp(np.arange(size), [*range(count), size], [*stint.speed_mps, stint.speed_mps[0]])
    omega = 2 * np.pi * np.fft.rfftfreq(size, step)
    blur = xp.exp(-((ripple_s * omega) ** 2) / 2)
    spectrum = np.fft.rfft(ring) * blur * (2 - blur)
    speed, acceleration = (xp.fft.irfft(spectrum * by, size)[:count] for by in (1, 1j * omega))
    return Motion(speed, acceleration, stint.road)


def regenerates(stint: Stint) -> bool:
    power = stint.run.power_w[stint.rows_of(stint.clean)]
    return bool(np.quantile(power, 0.02) < -_REGENERATES * np.quantile(power, 0.9))


def fit_power(
    stint: Stint, laps: list[LoggedLap], build: Build, unknowns: Sequence[Unknown]
) -> ParameterFit:
    run, seen = stint.run, stint.rows_of(laps)
    width_s = max(0.25, 1.5 * run.step_s)
    reach = 2 * run.rows(2.5 * width_s) + 1
    usable = ~maximum_filter1d(~stint.good, reach) & seen
    driving = driving_rows(run, width_s) & usable
    regenerating = ~maximum_filter1d(run.power_w > -0.04 * run.power_w.max(), reach) & usable
    rows = np.flatnonzero(driving | (regenerating & regenerates(stint)))

    def blurred(values: Floats) -> Floats:
        return gaussian_filter1d(values, width_s / run.step_s)

    # Smooth v²/2 and not v, so that the filter keeps the balance of energy exactly.
    speed, road = blurred(stint.speed_mps), stint.road
    kinetic = blurred(kinetic_of(stint.speed_mps))
    acceleration = np.gradient(kinetic, run.step_s) / speed.clip(min=0.1)
    road = road._replace(curvature=np.sqrt(blurred(road.curvature**2)))
    road = _at(Motion(speed, acceleration, road), rows).road
    power, heating, volts = (
        blurred(x)[rows] for x in (run.power_w, run.current_a**2, run.voltage_v)
    )
    build = traceable(build, unknowns)
    idle, energy = _idle_power(stint), run.power_w[seen].sum()

    def residuals(parameters: Mapping[str, Array]) -> tuple[Array, Array]:
        system = build(parameters)
        powertrain, car = system.powertrain, system.car
        later = run.time_s[rows] + parameters[_LAG.key]
        moved = [jnp.interp(later, run.time_s, values) for values in (speed, acceleration)]
        predicted, step = power_along(system, Motion(moved[0], moved[1], road), volts)
        bus = power - powertrain.resistance * heating - powertrain.auxiliary
        # Compared at the wheels and per kilogram, so that no parameter scales the speed's noise.
        excess = step.demand * step.speed - after_losses(powertrain.efficiency, bus)
        if (regen := system.limits.regen_power) is not None:
            excess = jnp.where(predicted > -regen, excess, predicted - power)
        whole = _at(motion_of(stint, parameters[RIPPLE.key]), seen)
        watts = power_along(system, whole, run.voltage_v[seen])[0]
        anchors = [(watts.sum() / energy - 1) / _ENERGY_WITHIN]
        if regen is not None and regenerates(stint):
            # Most braking is too brief for a row of its own.
            back = jnp.minimum(watts, 0).sum() / run.power_w[seen].clip(max=0).sum()
            anchors.append((back - 1) / _REGENERATED_WITHIN)
        if idle is not None:
            anchors.append((powertrain.auxiliary - idle[0]) / idle[1])
        return excess / car.inertia, jnp.stack(anchors)

    return estimate(residuals, [*unknowns, RIPPLE, _LAG], stint.sectors(_SECTORS)[rows])


def _at(motion: Motion, rows: Array) -> Motion:
    road = Road(*(column[rows] for column in motion.road[:3]))
    return Motion(motion.speed[rows], motion.acceleration[rows], road)


def _idle_power(stint: Stint) -> tuple[float, float] | None:
    """The power drawn with no drive, at rest or on the brakes, and its uncertainty.

    The greater of the two counts, since at rest the car may be switched off.
    """
    run, speed = stint.run, gaussian_filter1d(stint.speed_mps, stint.run.rows(0.25))
    slowing = np.gradient(speed, run.step_s)
    places: list[Mask] = [~maximum_filter1d(speed > MOVING_MPS / 4, run.rows(2.0))]
    if not regenerates(stint):
        hard = slowing < 0.5 * np.quantile(slowing[stint.rows_of(stint.clean)], 0.01)
        places.append(~maximum_filter1d(~hard, run.rows(0.5)))
    found = []
    for rows in places:
        if len(power := run.power_w[rows & stint.good]) >= run.rows(5.0):
            # A hall sensor's offset is no power, so a reading below zero adds uncertainty.
            middle, spread = float(np.median(power)), np.subtract(*np.quantile(power, [0.84, 0.16]))
            uncertainty = np.hypot(0.63 * spread / len(power) ** 0.5, min(middle, 0.0))
            found.append((max(middle, 0.0), max(float(uncertainty), 1.0)))
    return max(found, key=lambda pair: (pair[0], -pair[1]), default=None)
