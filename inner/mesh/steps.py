"""The steps along a race."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inner.bridge.problem import Floats, Ints
from jaxrace.errors import InputError
from jaxrace.model.vehicle import Road
from jaxrace.tracks.track import Track

MAX_STEPS = 500_000


def check_size(steps: float) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"This race would take {steps:,.0f} steps, and the limit is {MAX_STEPS:,}. "
            "Use fewer laps or longer steps."
        )


@dataclass(frozen=True, eq=False)
class Mesh:
    """`first` and `later` are the nodes of the first lap and of every other, from 0 to its length.

    In a mesh of representative laps, one lap's worth of steps from node `seam` on stands for
    `repeats` laps: its time, charge and heat count that often.
    """

    track: Track
    first: Floats
    later: Floats
    laps: int
    seam: int = 0
    repeats: int = 1

    @cached_property
    def lap_starts(self) -> Ints:
        """The node at which each lap begins, and the last node."""
        ends = len(self.first) - 1 + (len(self.later) - 1) * np.arange(self.laps)
        return np.concatenate([[0], ends])

    @property
    def size(self) -> int:
        return int(self.lap_starts[-1])

    @cached_property
    def lap(self) -> Ints:
        """Of each step, counted from 0."""
        return np.repeat(np.arange(self.laps), np.diff(self.lap_starts))

    @property
    def seams(self) -> Ints:
        """The nodes at which the repeated lap begins and ends, if there is one."""
        return self.seam + (len(self.later) - 1) * np.arange(2 if self.repeats > 1 else 0)

    @cached_property
    def weight(self) -> Floats:
        """Of each step."""
        weight = np.ones(self.size)
        weight[self.seam : self.seam + len(self.later) - 1] = self.repeats
        return weight

    @cached_property
    def s(self) -> Floats:
        """Distance from the start to each node, with every lap counted once."""
        ends = self._per_step(self.first[1:], self.later[1:]) + self.lap * self.track.length_m
        return np.concatenate([[0.0], ends])

    @cached_property
    def length(self) -> Floats:
        return self._per_step(np.diff(self.first), np.diff(self.later))

    @cached_property
    def road(self) -> Road:
        """Each step's mean road."""
        first, later = (mean_road(self.track, nodes) for nodes in (self.first, self.later))
        return Road(*map(self._per_step, first, later))

    def split(self, parts: int) -> "Mesh":
        """Each step cut into equal parts."""

        def finer(nodes: Floats) -> Floats:
            places = np.arange(parts * (len(nodes) - 1) + 1) / parts
            return np.interp(places, np.arange(len(nodes)), nodes)

        return replace(
            self, first=finer(self.first), later=finer(self.later), seam=parts * self.seam
        )

    def _per_step(self, first: Floats, later: Floats) -> Floats:
        return np.concatenate([first, np.tile(later, self.laps - 1)])


def road_at(track: Track, s: Floats) -> Road:
    slope = np.interp(s, track.s_m, track.slope_rad)
    curvature = np.interp(s, track.s_m, track.curvature_1pm)
    return Road(curvature, np.sin(slope), np.cos(slope), np.zeros_like(slope))


def mean_road(track: Track, nodes: Floats) -> Road:
    """Means between nodes. Grip is the same to either side, so curvature has no sign."""
    s = np.union1d(track.s_m, nodes)
    ends, middles = road_at(track, s), road_at(track, (s[:-1] + s[1:]) / 2)
    firsts = np.searchsorted(s, nodes[:-1])

    def mean(at_ends: Floats, at_middles: Floats) -> Floats:
        simpson = (at_ends[:-1] + 4 * at_middles + at_ends[1:]) / 6 * np.diff(s)
        return np.add.reduceat(simpson, firsts) / np.diff(nodes)

    # The straight line that lies nearest to the curvature has its mean and its first moment.
    bent, centres = (
        (np.abs(ends.curvature), np.abs(middles.curvature)),
        (nodes[:-1] + nodes[1:]) / 2,
    )
    curvature, moment = mean(*bent), mean(bent[0] * s, bent[1] * (s[:-1] + s[1:]) / 2)
    return Road(
        curvature,
        mean(ends.sin_slope, middles.sin_slope),
        mean(ends.cos_slope, middles.cos_slope),
        12 * (moment - curvature * centres) / np.diff(nodes),
    )
