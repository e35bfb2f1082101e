"""A pack's voltage and temperature under a logged current, and the fits of their parameters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.stint import LoggedLap, Stint
from jaxrace.fitting.car.traceable import Build, traceable
from jaxrace.fitting.estimate import ParameterFit, Unknown, estimate
from jaxrace.logs.run import LoggedRun
from jaxrace.model import battery as cells
from jaxrace.model.battery import BatteryState
from jaxrace.model.integrate import Array
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after

# The delay with which the voltage is logged after the current.
LAG = Unknown("voltage_lag_s", None, prior=0.0, spread=0.2, low=-1.0, high=1.0)
_GROUPS = 16


class PackResponse(NamedTuple):
    """The pack's state at each row of a log. `heat_w` is the mean over the following step."""

    soc: Array
    voltage_v: Array
    heat_w: Array


def flowing(run: LoggedRun) -> Floats:
    """The current at each row. In long gaps while the car moves, it is the driving's mean."""
    long = np.zeros_like(run.logged)
    for start, end in run.stretches(~run.logged):
        long |= (end - start > 3.0) & (run.time_s >= start) & (run.time_s <= end)
    moving = run.speed_mps > run.speed_mps.max() / 10
    return np.where(long & moving, run.current_a[run.logged & moving].mean(), run.current_a)


def play(system: System, run: LoggedRun) -> PackResponse:
    """Simulate the pack under the logged current, from rest at the system's starting charge.

    The cells' temperature is the log's if it has one, and else the model's.
    """
    if run.temperature_c is not None or system.battery.activation is None:
        return _played(system, run, run.temperature_c)
    played = _played(system, run, system.start.temperature)
    for _ in range(2):  # heat and resistance depend on each other
        played = _played(system, run, temperature_of(system, run, played.heat_w))
    return played


def _played(system: System, run: LoggedRun, temperature: Array | None) -> PackResponse:
    battery, current = system.battery, flowing(run)
    between = np.append((current[1:] + current[:-1]) / 2, current[-1])
    soc = system.start.soc - (np.cumsum(between) - between) * run.step_s / battery.capacity
    at_rows = cells.battery_at(battery, soc, temperature)
    # A pair's step is linear in its voltage: what it keeps of one volt, and what the current adds.
    zeros, ones = (tuple(jnp.full_like(soc, volts) for _ in battery.rc) for volts in (0.0, 1.0))
    kept = cells.advance(at_rows, BatteryState(soc, ones), 0.0, run.step_s)[0].rc_voltages
    added = cells.advance(at_rows, BatteryState(soc, zeros), between, run.step_s)[0].rc_voltages
    state = BatteryState(soc, tuple(map(_linear_recurrence, (0.0,) * len(kept), kept, added)))
    heat = cells.heat_over_step(at_rows, state, between, run.step_s) / run.step_s
    heat += at_rows.resistance * (current**2 - between**2)  # what the mean smoothed away
    return PackResponse(soc, cells.terminal_voltage(at_rows, state, current), heat)


def voltage_of(system: System, run: LoggedRun, lag_s: Array) -> Array:
    return jnp.interp(run.time_s - lag_s, run.time_s, play(system, run).voltage_v)


def temperature_of(system: System, run: LoggedRun, heat_w: Floats) -> Array:
    assert system.cooling is not None
    added, warmer = (temperature_after(system.cooling, t, heat_w, run.step_s) for t in (0.0, 1.0))
    return _linear_recurrence(system.start.temperature, warmer - added, added)


def _linear_recurrence(start: Array, kept: Array, added: Array) -> Array:
    def step(value: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        return row[0] * value + row[1], value

    return jax.lax.scan(step, jnp.asarray(start, dtype=added.dtype), (kept, added))[1]


def fit_voltage(
    stint: Stint, unseen: list[LoggedLap], build: Build, unknowns: Sequence[Unknown]
) -> ParameterFit:
    """Fit the voltage on all of the log but the `unseen` laps, since its rests tell the most."""
    run, seen = stint.run, stint.run.logged.copy()
    for lap in unseen:
        seen[lap.rows] = False
    rows = np.flatnonzero(seen)
    build = traceable(build, unknowns)

    def residuals(parameters: Mapping[str, Array]) -> tuple[Array, Array]:
        volts = voltage_of(build(parameters), run, parameters[LAG.key])
        return (volts - run.voltage_v)[rows], jnp.zeros(0)

    return estimate(residuals, [*unknowns, LAG], _groups(len(rows)))


def fit_heat(
    run: LoggedRun, heat_w: Floats, build: Build, unknowns: Sequence[Unknown]
) -> ParameterFit:
    logged, rows = run.temperature_c, np.flatnonzero(run.logged)[:: run.rows(1.0)]
    build = traceable(build, unknowns)

    def residuals(parameters: Mapping[str, Array]) -> tuple[Array, Array]:
        return (temperature_of(build(parameters), run, heat_w) - logged)[rows], jnp.zeros(0)

    return estimate(residuals, unknowns, _groups(len(rows)))


def _groups(count: int) -> np.ndarray:
    return np.arange(count) * _GROUPS // count
