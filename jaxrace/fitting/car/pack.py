"""A pack's voltage and temperature under a logged current, and the figures that fit them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.stint import Lap, Stint
from jaxrace.fitting.car.traceable import Build, traceable
from jaxrace.fitting.estimate import Estimate, Unknown, estimate
from jaxrace.logs.run import Run
from jaxrace.model import battery as cells
from jaxrace.model.battery import BatteryState
from jaxrace.model.integrate import Array
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after

# Of the voltage behind the current.
LAG = Unknown("voltage_lag_s", None, prior=0.0, spread=0.2, low=-1.0, high=1.0)
_GROUPS = 16


class Played(NamedTuple):
    """At each row. `heat_w` is the mean over the step that follows it."""

    soc: Array
    voltage_v: Array
    heat_w: Array


def flowing(run: Run) -> Floats:
    """The current, with the mean of the driving in the longer gaps, where it is not known."""
    long = np.zeros_like(run.logged)
    for start, end in run.stretches(~run.logged):
        long |= (end - start > 3.0) & (run.time_s >= start) & (run.time_s <= end)
    moving = run.speed_mps > run.speed_mps.max() / 10
    return np.where(long & moving, run.current_a[run.logged & moving].mean(), run.current_a)


def play(system: System, run: Run) -> Played:
    """From the system's starting charge and from rest, as warm as the log or the model says."""
    if run.temperature_c is not None or system.battery.activation is None:
        return _played(system, run, run.temperature_c)
    played = _played(system, run, system.start.temperature)
    for _ in range(2):  # heat and resistance depend on each other
        played = _played(system, run, temperature_of(system, run, played.heat_w))
    return played


def _played(system: System, run: Run, warmth: Array | None) -> Played:
    battery, current = system.battery, flowing(run)
    between = np.append((current[1:] + current[:-1]) / 2, current[-1])
    soc = system.start.soc - (np.cumsum(between) - between) * run.step_s / battery.capacity
    there = cells.battery_at(battery, soc, warmth)
    # A pair's step is linear in its voltage: what it keeps of one volt, and what the current adds.
    zeros, ones = (tuple(jnp.full_like(soc, volts) for _ in battery.rc) for volts in (0.0, 1.0))
    kept = cells.advance(there, BatteryState(soc, ones), 0.0, run.step_s)[0].rc_voltages
    added = cells.advance(there, BatteryState(soc, zeros), between, run.step_s)[0].rc_voltages
    state = BatteryState(soc, tuple(map(_followed, (0.0,) * len(kept), kept, added)))
    heat = cells.heat_over_step(there, state, between, run.step_s) / run.step_s
    heat += there.resistance * (current**2 - between**2)  # what the mean smoothed away
    return Played(soc, cells.terminal_voltage(there, state, current), heat)


def voltage_of(system: System, run: Run, lag_s: Array) -> Array:
    return jnp.interp(run.time_s - lag_s, run.time_s, play(system, run).voltage_v)


def temperature_of(system: System, run: Run, heat_w: Floats) -> Array:
    assert system.cooling is not None
    added, warmer = (temperature_after(system.cooling, t, heat_w, run.step_s) for t in (0.0, 1.0))
    return _followed(system.start.temperature, warmer - added, added)


def _followed(start: Array, kept: Array, added: Array) -> Array:
    def step(value: Array, row: tuple[Array, Array]) -> tuple[Array, Array]:
        return row[0] * value + row[1], value

    return jax.lax.scan(step, jnp.asarray(start, dtype=added.dtype), (kept, added))[1]


def fit_voltage(
    stint: Stint, unseen: list[Lap], build: Build, unknowns: Sequence[Unknown]
) -> Estimate:
    """On all of the log but the `unseen` laps: its rests tell the most."""
    run, seen = stint.run, stint.run.logged.copy()
    for lap in unseen:
        seen[lap.rows] = False
    rows = np.flatnonzero(seen)
    build = traceable(build, unknowns)

    def misses(figures: Mapping[str, Array]) -> tuple[Array, Array]:
        volts = voltage_of(build(figures), run, figures[LAG.key])
        return (volts - run.voltage_v)[rows], jnp.zeros(0)

    return estimate(misses, [*unknowns, LAG], _groups(len(rows)))


def fit_heat(run: Run, heat_w: Floats, build: Build, unknowns: Sequence[Unknown]) -> Estimate:
    logged, rows = run.temperature_c, np.flatnonzero(run.logged)[:: run.rows(1.0)]
    build = traceable(build, unknowns)

    def misses(figures: Mapping[str, Array]) -> tuple[Array, Array]:
        return (temperature_of(build(figures), run, heat_w) - logged)[rows], jnp.zeros(0)

    return estimate(misses, unknowns, _groups(len(rows)))


def _groups(count: int) -> np.ndarray:
    return np.arange(count) * _GROUPS // count
