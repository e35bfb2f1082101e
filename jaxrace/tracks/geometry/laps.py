"""Finding the laps in a log, and choosing a clean one."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jaxrace.tracks.geometry.points import distances, point_at, thin
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import Reading, Trace
from jaxrace.tracks.track import Floats, Points

_GATE_HALF_WIDTH_M = 12.0
_SHORTEST_LAP_M = 25.0
_TRIAL_GATES = 8


class Lap(NamedTuple):
    """`rows` of the log. A lap that is not `whole` lacks a part, or has a hole in its data."""

    number: int
    rows: slice
    length_m: float
    seconds: float | None
    whole: bool


def choose_lap(laps: list[Lap], reading: Reading) -> Lap:
    """The user's lap, or else the fastest of those with the usual length."""
    reading.used.add("lap")
    wanted, numbers = reading.options.lap, [lap.number for lap in laps]
    span = f"{numbers[0]} to {numbers[-1]}" if len(laps) > 1 else f"{numbers[0]}"
    if wanted is None:
        sound = [lap for lap in laps if lap.whole] or laps
        usual = sorted(lap.length_m for lap in sound)[(len(sound) - 1) // 2]
        clean = [lap for lap in sound if abs(lap.length_m - usual) <= 0.02 * usual]
        lap = min(clean, key=lambda lap: (lap.seconds or 0, abs(lap.length_m - usual)))
    elif wanted in numbers:
        lap = laps[numbers.index(wanted)]
    else:
        raise reading.error(f"has no full lap {wanted}. Give {option('lap')} as {span}.")
    time = f", in {lap.seconds:.2f} s" if lap.seconds else ""
    if len(laps) > 1:
        why = ", as asked" if wanted is not None else ", the best clean one"
        reading.notes.append(
            f"{len(laps)} laps, numbered {span}. Took lap {lap.number}{why}{time}."
        )
    elif lap.seconds:
        reading.notes.append(f"One full lap, numbered {lap.number}{time}.")
    if not lap.whole:
        reading.warnings.append(f"Lap {lap.number} is incomplete, or has a hole in its data.")
    return lap


def has_hole(time: Floats) -> bool:
    steps = np.diff(time)
    return len(steps) > 1 and bool(steps.max() > max(2.0, 5 * np.median(steps)))


def one_lap(trace: Trace, reading: Reading) -> Trace | None:
    """A closed lap, if the path passes over itself in the same direction."""
    runs = thin(trace.points)
    path, time, counter = runs.points, trace.channels.get("time"), trace.channels.get("lap")
    if len(path) < 4:
        return None
    if time is not None:  # a log may stop one sample short of the line
        ahead = path[-1] - path[-3]
        path = np.append(path, path[-1] + ahead * min(1, 15 / max(abs(ahead), 1e-9)))
    s = distances(path)
    row_s = np.interp(
        np.arange(len(trace.points)), runs.first + (runs.sizes - 1) / 2, s[: len(runs.first)]
    )
    trials = [_crossings(path, s, at) for at in np.linspace(0, s[-1], _TRIAL_GATES, endpoint=False)]
    cuts = max(trials, key=len)
    if counter is not None and len(steps := np.flatnonzero(np.diff(counter))):
        timed = _crossings(path, s, row_s[steps[len(steps) // 2] + 1])
        cuts = timed if len(timed) >= max(2, len(cuts) - 2) else cuts
    bounds = np.searchsorted(row_s, np.array([at for at, _ in cuts]) - 1e-6)
    spans = [slice(*pair) for pair in pairwise(bounds)]
    if not spans or any(rows.stop - rows.start < 3 for rows in spans):
        return None
    numbers = [] if counter is None else [int(counter[(r.start + r.stop) // 2]) for r in spans]
    if len(set(numbers)) < len(spans):
        numbers = list(range(1, len(spans) + 1))
    laps = []
    for number, rows, ((start, _), (end, _)) in zip(numbers, spans, pairwise(cuts), strict=True):
        seconds = None if time is None else float(np.ptp(np.interp([start, end], row_s, time)))
        laps.append(
            Lap(number, rows, end - start, seconds, time is None or not has_hole(time[rows]))
        )
    lap = choose_lap(laps, reading)
    if time is None and len(laps) == 1 and s[-1] > 1.01 * lap.length_m:
        reading.notes.append(f"Left out {s[-1] - lap.length_m:.0f} m beyond the one full lap.")
    (start, first), (_, last) = cuts[laps.index(lap) :][:2]
    chosen = trace.take(np.arange(len(row_s))[lap.rows])
    # The car ends a lap beside where it began. Left at the seam, that would be a false chicane.
    drift = (last - first) * (row_s[lap.rows] - start) / lap.length_m
    return replace(chosen, points=chosen.points - drift, closed=True)


def _crossings(path: Points, s: Floats, gate_s: float) -> list[tuple[float, complex]]:
    """The distances and places at which the path runs through the gate at `gate_s`."""
    gate = complex(point_at(gate_s, s, path))
    heading = _heading(np.array([gate_s]), s, path)[0]
    local = (path - gate) / heading
    before = np.flatnonzero((local.real[:-1] < -1e-6) & (local.real[1:] >= -1e-6))
    share = np.minimum(local.real[before] / (local.real[before] - local.real[before + 1]), 1)
    at = s[before] + share * (s[before + 1] - s[before])
    same = np.abs(point_at(at, s, path) - gate) < _GATE_HALF_WIDTH_M
    same &= (_heading(at, s, path) / heading).real > 0.7
    # Both loops of a skid pad pass through one gate. Only a new lap goes on the same way.
    for ahead in (10, 25, 50, 100):
        apart = np.abs(point_at(at + ahead, s, path) - point_at(gate_s + ahead, s, path))
        same &= (apart < 10 + 0.1 * ahead) | (np.maximum(at, gate_s) + ahead > s[-1])
    cuts: list[tuple[float, complex]] = []
    for place in sorted([gate_s, *at[same]]):
        if not cuts or place - cuts[-1][0] > _SHORTEST_LAP_M:
            cuts.append((float(place), complex(point_at(place, s, path))))
    return cuts


def _heading(at: Floats, s: Floats, path: Points) -> Points:
    return np.exp(1j * np.angle(point_at(at + 4, s, path) - point_at(at - 4, s, path)))
