"""The steps along a race."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inner.bridge.problem import Floats, Ints
from inner.mesh.road import mean_road
from jaxrace.errors import InputError
from jaxrace.model.parts.declarations import Place
from jaxrace.model.vehicle import Road
from jaxrace.tracks.track import Track

MAX_STEPS = 500_000
# A stop's step has a length, so that what is counted for each metre stays finite.
_STANDING_M = 1e-4
_LEVEL = Road(0.0, 0.0, 1.0)


def check_size(steps: float) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"This race would take {steps:,.0f} steps, and the limit is {MAX_STEPS:,}. "
            "Use fewer laps or longer steps."
        )


class Pause(NamedTuple):
    """A stop between two laps. `number` counts the race's stops from 0."""

    number: int
    seconds: float
    timed: bool


class LapPlan(NamedTuple):
    """The number of the boost that a lap has, or -1, and the stop that follows it."""

    boost: int = -1
    stop: Pause | None = None


class Repeat(NamedTuple):
    """One lap's worth of steps from node `seam` on, whose time, charge and heat count `times`."""

    seam: int
    times: int


@dataclass(frozen=True, eq=False)
class Mesh:
    """The steps of a whole race.

    `first`, `standing` and `later` are nodes from 0 to the track's length: those of the first
    lap, of one that follows a stop, and of every other.

    A stop is `parts` further steps at the end of its lap, in which only time passes. `plan` has an
    entry for each lap, unless all are plain. The clock starts `timed_from_m` into the race.
    """

    track: Track
    first: Floats
    later: Floats
    laps: int
    repeated: tuple[Repeat, ...] = ()
    plan: tuple[LapPlan, ...] = ()
    standing: Floats | None = None
    timed_from_m: float | None = None
    parts: int = 1

    @cached_property
    def lap_starts(self) -> Ints:
        """The node at which each lap begins, and the last node."""
        counts = [len(nodes) - 1 + self.parts * bool(plan.stop) for nodes, plan in self._laps]
        return np.cumsum([0, *counts])

    @property
    def size(self) -> int:
        return int(self.lap_starts[-1])

    @cached_property
    def lap(self) -> Ints:
        """The lap that each step lies in, counted from 0."""
        return np.repeat(np.arange(self.laps), np.diff(self.lap_starts))

    @property
    def seams(self) -> Ints:
        """For each repeated lap, the nodes at which it begins and ends."""
        pairs = [(seam, seam + len(self.later) - 1) for seam, _ in self.repeated]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def weight(self) -> Floats:
        """How many times each step counts: 1, except in a repeated lap."""
        weight = np.ones(self.size)
        for (start, end), repeat in zip(self.seams, self.repeated, strict=True):
            weight[start:end] = repeat.times
        return weight

    @cached_property
    def s(self) -> Floats:
        """Distance from the start to each node, with every lap counted once."""
        length = self.track.length_m
        ends = self._per_step(lambda nodes: nodes[1:], lambda _: length) + self.lap * length
        return np.concatenate([[0.0], ends])

    @cached_property
    def length(self) -> Floats:
        return self._per_step(np.diff, lambda _: _STANDING_M)

    @cached_property
    def road(self) -> Road:
        """Each step's mean road."""
        roads = {id(nodes): mean_road(self.track, nodes) for nodes in self._kinds}

        def column(k: int) -> Floats:
            return self._per_step(lambda nodes: roads[id(nodes)][k], lambda _: _LEVEL[k])

        return Road(*map(column, range(len(_LEVEL))))

    @cached_property
    def places(self) -> Place:
        """Each step's stop and boost."""
        boosts = np.array([plan.boost for _, plan in self._laps])[self.lap]
        return Place(self._in_stops(lambda stop: stop.number, -1).astype(np.int64), boosts)

    @cached_property
    def stop_s(self) -> Floats | None:
        """How long each step stands still. None for a race that is timed whole and never stops."""
        if self.timed_from_m is None and not any(plan.stop for plan in self.plan):
            return None
        return self._in_stops(lambda stop: stop.seconds / self.parts, 0.0)

    @cached_property
    def on_the_clock(self) -> Floats:
        """0 for the steps of a stop that is not timed, and otherwise 1."""
        return self._in_stops(lambda stop: stop.timed, 1.0)

    @cached_property
    def timed(self) -> Floats:
        """1 for the steps that make the race time, and otherwise 0."""
        return self.on_the_clock * (self.s[:-1] >= (self.timed_from_m or 0.0) - 1e-9)

    @cached_property
    def at_rest(self) -> Ints:
        """The nodes on either side of a stop's steps."""
        steps = np.flatnonzero(self.places.stop >= 0)
        return np.union1d(steps, steps + 1)

    def split(self, parts: int) -> "Mesh":
        """This mesh with each step cut into equal parts."""

        def finer(nodes: Floats) -> Floats:
            places = np.arange(parts * (len(nodes) - 1) + 1) / parts
            return np.interp(places, np.arange(len(nodes)), nodes)

        return replace(
            self,
            first=finer(self.first),
            later=finer(self.later),
            standing=None if self.standing is None else finer(self.standing),
            repeated=tuple(Repeat(parts * seam, times) for seam, times in self.repeated),
            parts=parts * self.parts,
        )

    @property
    def _kinds(self) -> list[Floats]:
        return [nodes for nodes in (self.first, self.later, self.standing) if nodes is not None]

    @cached_property
    def _laps(self) -> list[tuple[Floats, LapPlan]]:
        plan = self.plan or (LapPlan(),) * self.laps
        after_stop = self.later if self.standing is None else self.standing
        nodes = [self.first, *(after_stop if before.stop else self.later for before in plan[:-1])]
        return list(zip(nodes, plan, strict=True))

    def _in_stops(self, value: Callable[[Pause], float], otherwise: float) -> Floats:
        return self._per_step(lambda nodes: np.full(len(nodes) - 1, float(otherwise)), value)

    def _per_step(
        self, driving: Callable[[Floats], Floats], stopped: Callable[[Pause], float]
    ) -> Floats:
        of_kind, pieces = {id(nodes): driving(nodes) for nodes in self._kinds}, []
        for nodes, plan in self._laps:
            pieces.append(of_kind[id(nodes)])
            if plan.stop is not None:
                pieces.append(np.full(self.parts, float(stopped(plan.stop))))
        return np.concatenate(pieces)
