"""Where the nodes of a lap go, and how many there are.

The mesh depends on the track and on no figure of the car, so that packs and what-ifs compare on
the same steps.
"""

import math
from typing import NamedTuple

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh.steps import LapPlan, Mesh, Pause, check_size
from jaxrace.case import Case
from jaxrace.case.race import MANY_LAPS, Race
from jaxrace.tracks.track import Track, running_integral

# These two are fitted to errors against fine meshes, on a street circuit and on an autocross.
_FINENESS = 2.05
_CURVATURE_CHANGE = 12.0
# In wider bends, power and downforce keep most cars off the limit of their grip.
_FAST_BEND_M = 80.0
_WIDEST_M = 1000.0
# The fewest steps in a lap. A race of many laps cannot afford so many more than it needs.
_MIN_STEPS, _MIN_STEPS_OF_MANY_LAPS = 300, 100
# With axles or tyres: the most that steps grow for each metre, and how many more there are.
_GROWTH, _MORE = 0.3, 1.3
PAPER_STEP_M = 15.0
# A coarse mesh has this share of the default's steps. It must save half of them to be worth it.
_COARSE, _WORTH_IT = 0.2, 0.5


class Reach(NamedTuple):
    """v²/(μg) of a car with grip alone: a corner's radius, growing with distance from it."""

    s: Floats
    radius: Floats


def mesh_of(case: Case) -> Mesh:
    """The mesh of every lap of the case's first race."""
    race, solver = case.race, case.solver
    track, step = race.track, solver.step_m
    if solver.scheme == "paper" and step is None and solver.steps_per_lap is None:
        step = PAPER_STEP_M
    if step is not None or solver.scheme == "paper":
        count = solver.steps_per_lap or max(track.length_m / (step or 1.0), 2)
        check_size(count * race.laps)
        nodes = np.linspace(0, track.length_m, round(count) + 1)
        return _planned(race, nodes, nodes, nodes)
    s, share, natural = _grading(case)
    return _graded(race, s, share, solver.steps_per_lap or math.ceil(natural))


def default_steps(case: Case) -> int:
    """The steps in a lap, where the case does not set them."""
    return math.ceil(_grading(case)[2])


def coarse_mesh_of(case: Case, own: Mesh) -> Mesh | None:
    """A mesh with a fifth of the default's steps, which is enough to compare packs.

    It is None if the case's `own` mesh is about as coarse.
    """
    s, share, natural = _grading(case)
    count = math.ceil(_COARSE * natural)
    return _graded(case.race, s, share, count) if count <= _WORTH_IT * len(own.later) else None


def _grading(case: Case) -> tuple[Floats, Floats, float]:
    track = case.race.track
    s, share, natural = _density(track)
    affordable = _MIN_STEPS * min(MANY_LAPS / case.race.laps, 1)
    natural = max(natural, affordable, _MIN_STEPS_OF_MANY_LAPS)
    if case.chassis is not None or case.tyre is not None:
        share, natural = _eased(s, share, natural, track.closed)
    return s, share, natural


def _graded(race: Race, s: Floats, share: Floats, count: int) -> Mesh:
    check_size(count * race.laps)
    nodes = np.interp(np.linspace(0, 1, count + 1), share, s)
    return _planned(race, _with_launch(nodes, race.start_speed_mps), nodes, _with_launch(nodes, 0))


def _planned(race: Race, first: Floats, later: Floats, standing: Floats) -> Mesh:
    boosts = {lap: k for k, boost in enumerate(race.boosts or ()) for lap in boost.laps}
    stops = {
        stop.after_lap: Pause(k, stop.duration_s, stop.timed)
        for k, stop in enumerate(race.stops or ())
    }
    laps = range(1, race.laps + 1) if boosts or stops else ()
    plan = tuple(LapPlan(boosts.get(lap, -1), stops.get(lap)) for lap in laps)
    # The events of a competition all get a clock, and so share one compilation.
    timed_from = race.timed_from_m or (0.0 if race.event else None)
    if timed_from and timed_from < first[-1]:
        first = first.copy()
        first[np.abs(first[1:-1] - timed_from).argmin() + 1] = timed_from
    return Mesh(
        race.track, first, later, race.laps, (), plan, standing if stops else None, timed_from
    )


def reach_of(track: Track) -> Reach:
    s = np.linspace(0, track.length_m, int(np.clip(4 * track.length_m, 2000, 200_000)))
    corner = 1 / np.maximum(np.abs(np.interp(s, track.s_m, track.curvature_1pm)), 1 / _WIDEST_M)
    laps = 3 if track.closed else 1
    radius, gain = np.tile(corner, laps), s[1] * np.arange(laps * len(s))
    leaving = gain + np.minimum.accumulate(radius - gain)
    nearing = np.minimum.accumulate((radius + gain)[::-1])[::-1] - gain
    return Reach(s, np.minimum(leaving, nearing).reshape(laps, -1)[laps // 2])


def _density(track: Track) -> tuple[Floats, Floats, float]:
    """Distances, the share of the steps that lies before each, and how many steps a lap needs.

    A step of length h errs by about h³ times the time spent there for each metre, times the
    squared rates at which speed and the use of grip change. The sum is least when the density
    of steps goes with the cube root of that.
    """
    s, radius = reach_of(track)
    pace = radius**-0.5
    turning_in = np.gradient(np.interp(s, track.s_m, track.curvature_1pm), s)
    turning_in *= np.minimum(radius, _FAST_BEND_M)
    # On a straight, speed changes with power, which the track does not tell.
    typical = np.average(radius, weights=pace)
    error = pace * (radius**-2 + _CURVATURE_CHANGE * turning_in**2) + typical**-2.5
    width = min(int(0.3 * radius.min() / s[1]), len(s) // 100) | 1
    padded = np.pad(error, width // 2, "wrap" if track.closed else "edge")
    total = running_integral(np.convolve(padded, np.ones(width) / width, "valid") ** (1 / 3), s)
    natural = _FINENESS * total[-1] ** 1.5 / running_integral(pace, s)[-1] ** 0.5
    return s, total / total[-1], natural


def _eased(s: Floats, share: Floats, count: float, closed: bool) -> tuple[Floats, float]:
    """The grading with steps that lengthen only gradually, and their larger number.

    A real car goes on slowing into a corner of constant radius, and the grip is checked halfway
    along a step. So a long step just after the turn-in lets it arrive too fast.
    """
    lengths = np.tile(1 / (count * np.gradient(share, s)), 2 if closed else 1)
    gain = _GROWTH * s[1] * np.arange(len(lengths))
    total = running_integral(1 / (gain + np.minimum.accumulate(lengths - gain))[-len(s) :], s)
    return total / total[-1], _MORE * total[-1]


def _with_launch(nodes: Floats, speed: float) -> Floats:
    """The nodes with shorter steps off the line, where a slow car spends long on each metre."""
    early = nodes[nodes < 0.1 * nodes[-1]][:9]
    if len(early) < 2:
        return nodes
    # Distances from where the car would have stood, at about 1 g.
    behind = speed**2 / 20
    parts = np.ceil(4 * np.diff(early) / (early[1:] + behind)).astype(int)
    cuts = [
        start + (end - start) * (np.arange(count) / count) ** (2 if start == 0 else 1)
        for start, end, count in zip(early, early[1:], parts, strict=False)
    ]
    return np.concatenate([*cuts, nodes[len(early) - 1 :]])
