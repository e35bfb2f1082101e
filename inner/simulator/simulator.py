"""Whole races: the backward pass for the ceiling, and then the forward pass under it."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise

import jax
import numpy as np
from loky import cpu_count

from inner.bridge.kernels import flatten
from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.simulator.kernels import (
    BACKWARD_BLOCK,
    EXTRAS,
    FORWARD_BLOCK,
    DriverKernels,
    kernels_for,
    stretch_table,
)
from inner.simulator.lift import lift_line
from inner.simulator.limits import Caps, leans_on_regeneration
from inner.simulator.run import BROKEN, Run
from inner.trajectories.trajectory import Trajectory
from jaxrace.case.strategy import Settings
from jaxrace.model.parts import Model
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, kinetic_of, resistance

_SPEEDS = np.geomspace(1, 200, 200)
_MOST_PLANS = 8
# Ceilings that agree to this share are the same, so that laps which repeat are planned once.
_SAME = 1e-5


class Simulator:
    """One car on one mesh, for one setting after another."""

    def __init__(self, system: System, mesh: Mesh, kernels: DriverKernels | None = None) -> None:
        """`kernels` may be those of another simulator whose car has the same parts and keys."""
        # The price on energy is the ideal driver's, and would only be one more thing to compile.
        self.system, self.mesh = system._replace(pace=None), mesh
        self.kernels = kernels or kernels_for(self.system, Caps.of(Settings()))
        self._model, self._table = Model(self.system), stretch_table(mesh)
        self._flat = flatten(self.system)

    def drive(self, settings: Settings) -> Run:
        flat = np.append(self._flat, caps := Caps.of(settings))
        top = min(kinetic_of(settings.top_speed_mps or np.inf), self._top_kinetic)
        with jax.enable_x64(True):
            ceiling = self._ceiling(flat, np.full(self.mesh.size + 1, top), self._planned(caps))
            run = self._forward(flat, ceiling, settings)
            # Weak brakes lean on regeneration, which a full or a cold pack may not take.
            for _ in range(_MOST_PLANS):
                if not _missed_a_corner(run):
                    break
                states = np.column_stack([*run.trajectory.states.values()])[:-1]
                ceiling, before = self._ceiling(flat, ceiling, states), ceiling
                if np.allclose(ceiling, before, rtol=_SAME):
                    break
                run = self._forward(flat, ceiling, settings)
        return run

    def drive_each(self, batch: Iterable[Settings]) -> Iterator[Run]:
        """The race under each of these settings, in order, on every core."""
        with ThreadPoolExecutor(cpu_count()) as pool:
            yield from pool.map(self.drive, batch)

    @cached_property
    def _top_kinetic(self) -> float:
        """The car's own limit on v²/2, or else one that its power cannot reach on any hill."""
        system, road = self.system, self.mesh.road
        downhill = Road(0.0, road.sin_slope.min(), road.cos_slope.min())
        watts = resistance(system.car, kinetic_of(_SPEEDS), 0.0, downhill) * _SPEEDS
        beyond = _SPEEDS[watts > max([system.limits.power, *system.limits.boosts])]
        reach = max(beyond.min(initial=_SPEEDS[-1]), system.start.speed)
        return float(min(kinetic_of(reach), self._model.bounds()["kinetic"][1]))

    def _planned(self, caps: Caps) -> Floats:
        """The states on which the first ceiling is planned, the same for every step.

        They are hopeful, since a ceiling that proves too high is lowered, and never raised.
        """
        states = self._model.start
        if leans_on_regeneration(self.system, caps):
            states["soc"] = (states["soc"] + self.system.limits.reserve) / 2
        return np.broadcast_to([*states.values()], (self.mesh.size, len(states)))

    @cached_property
    def _blocks(self) -> list[tuple[int, int]]:
        """Runs of steps, the last first. They are cut from each lap's end, so laps share them."""
        ends = np.union1d(self.mesh.lap_starts, self.mesh.at_rest)
        cuts = [k for a, b in pairwise(ends) for k in reversed(range(b, a, -BACKWARD_BLOCK))]
        return [*pairwise([0, *cuts])][::-1]

    def _ceiling(self, flat: Floats, cap: Floats, states: Floats) -> Floats:
        """The highest v²/2 at each node, up to its `cap`, for a car with these states."""
        ceiling, table = cap.copy(), np.column_stack([self._table, cap[:-1], states])
        # A lap that stands for many is driven as any other.
        table[:, len(Road._fields) + 1] = 1.0
        known: dict[tuple[bytes, int], Floats] = {}
        for first, end in self._blocks:
            key = (table[first:end].tobytes(), round(np.log(ceiling[end] + 1e-9) / _SAME))
            if key not in known:
                block = _padded(table[first:end], BACKWARD_BLOCK)
                found = self.kernels.backward(flat, end - first, block, np.asarray(ceiling[end]))
                known[key] = np.asarray(found)[: end - first]
            ceiling[first:end] = known[key]
        return ceiling

    def _forward(self, flat: Floats, ceiling: Floats, settings: Settings) -> Run:
        system, mesh, start = self.system, self.mesh, self._model.start
        lift = lift_line(system.car, mesh, ceiling, settings.lift_m) if settings.lift_m else ceiling
        table = np.column_stack([self._table, ceiling[1:], lift[1:]])
        names = [*(each.name for each in self._model.variables), *EXTRAS]
        rows = np.zeros((mesh.size + 1, len(names)))
        rows[0, : len(start)] = [*start.values()]
        for first in range(0, mesh.size, FORWARD_BLOCK):
            count = min(FORWARD_BLOCK, mesh.size - first)
            block = _padded(table[first : first + count], FORWARD_BLOCK)
            found = self.kernels.forward(flat, count, block, rows[first])
            rows[first + 1 : first + 1 + count] = np.asarray(found)[:count]
        columns = iter(rows.T.copy())
        states = {state.name: next(columns) for state in self._model.states}
        controls = {control.name: next(columns)[1:] for control in self._model.controls}
        extra = {name: next(columns)[1:] for name in EXTRAS}
        race = Trajectory(system, mesh, states, controls, extra["duration"])
        limits = (extra["excess"], extra["limit"], self.kernels.labels)
        return Run(race, extra["power"], *limits, float(ceiling[0]))


def _missed_a_corner(run: Run) -> bool:
    """Whether the car passed a limit that a lower ceiling may mend, before any budget ran out."""
    (passed,) = np.nonzero(run.excess > BROKEN / 10)
    if not len(passed) or run.trajectory.states["kinetic"][0] > run.fastest_start:
        return False
    failure = run.failure
    return failure is None or not failure.is_budget or passed[0] < failure.step


def _padded(rows: Floats, size: int) -> Floats:
    return rows if len(rows) == size else np.pad(rows, ((0, size - len(rows)), (0, 0)))
