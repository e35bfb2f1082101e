"""Finding the laps in a log, and choosing a clean one."""

from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from jaxrace.tracks.geometry.agreement import laps_apart
from jaxrace.tracks.geometry.points import distances, thin
from jaxrace.tracks.geometry.start_line import at_the_beacon, crossings
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Floats

_TRIAL_GATES = 8


class CandidateLap(NamedTuple):
    """One lap of a log. It is not `whole` if it lacks a part, or has a hole in its data."""

    number: int
    rows: slice
    length_m: float
    seconds: float | None
    whole: bool


def choose_lap(laps: list[CandidateLap], reading: ImportContext) -> CandidateLap:
    """The user's lap, or else the fastest of those with the usual length."""
    reading.used.add("lap")
    wanted, span = reading.options.lap, _as_ranges([lap.number for lap in laps])
    named = [lap for lap in laps if wanted in (None, lap.number)]
    if not named:
        raise reading.error(f"has no full lap {wanted}. Give {option('lap')} as {span}.")
    complete = [lap for lap in named if lap.whole] or named
    usual = median_low(lap.length_m for lap in complete)
    clean = [lap for lap in complete if abs(lap.length_m - usual) <= 0.02 * usual]
    lap = min(clean, key=lambda lap: (lap.seconds or 0, abs(lap.length_m - usual)))
    time = f", in {lap.seconds:.2f} s" if lap.seconds else ""
    if len(laps) > 1:
        why = ", as asked" if wanted is not None else ", the best clean one"
        reading.notes.append(
            f"{len(laps)} laps, numbered {span}. Took lap {lap.number}{why}{time}."
        )
    elif lap.seconds:
        reading.notes.append(f"One full lap, numbered {lap.number}{time}.")
    if (alike := sum(other.number == lap.number for other in laps)) > 1:
        (reading.notes if wanted is None else reading.warnings).append(
            f"The logger's lap {lap.number} holds {alike} laps: it missed the beacon, or "
            "began to count again. The best clean one of them is taken."
        )
    if not lap.whole:
        reading.warnings.append(f"Lap {lap.number} is incomplete, or has a hole in its data.")
    reading.evidence.lap_m = lap.length_m
    reading.evidence.other_laps_m = [o.length_m for o in laps if o.whole and o is not lap]
    return lap


def _as_ranges(numbers: list[int]) -> str:
    """List numbers as ranges, such as "1 to 3, 5"."""
    rising = np.unique(numbers)
    runs = np.split(rising, np.flatnonzero(np.diff(rising) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:20])


def has_hole(time: Floats) -> bool:
    steps = np.diff(time)
    return len(steps) > 1 and bool(steps.max() > max(2.0, 5 * np.median(steps)))


def one_lap(trace: Trace, reading: ImportContext) -> Trace | None:
    """One closed lap of the trace, or None unless it passes over itself in the same direction."""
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
    trials = [crossings(path, s, at) for at in np.linspace(0, s[-1], _TRIAL_GATES, endpoint=False)]
    cuts = max(trials, key=len)
    if counter is not None and len(steps := np.flatnonzero(np.diff(counter))):
        timed = at_the_beacon(path, s, row_s[steps + 1])
        cuts = timed if len(timed) >= max(2, len(cuts) - 2) else cuts
    bounds = np.searchsorted(row_s, np.array([at for at, _ in cuts]) - 1e-6)
    spans = [slice(*pair) for pair in pairwise(bounds)]
    if not spans or any(rows.stop - rows.start < 3 for rows in spans):
        return None
    numbers = _lap_numbers(spans, counter)
    laps = []
    for number, rows, ((start, _), (end, _)) in zip(numbers, spans, pairwise(cuts), strict=True):
        seconds = None if time is None else float(np.ptp(np.interp([start, end], row_s, time)))
        laps.append(
            CandidateLap(
                number, rows, end - start, seconds, time is None or not has_hole(time[rows])
            )
        )
    lap = choose_lap(laps, reading)
    others = [trace.points[other.rows] for other in laps if other.whole and other is not lap]
    rest = [trace.points[: bounds[0]], trace.points[bounds[-1] :]] if time is not None else []
    reading.evidence.laps_apart_m = laps_apart(trace.points[lap.rows], others, rest)
    if time is None and len(laps) == 1 and s[-1] > 1.01 * lap.length_m:
        reading.notes.append(f"Left out {s[-1] - lap.length_m:.0f} m beyond the one full lap.")
    (start, first), (_, last) = cuts[laps.index(lap) :][:2]
    chosen = trace.take(np.arange(len(row_s))[lap.rows])
    # The car ends a lap beside where it began. Left at the seam, that would be a false chicane.
    drift = (last - first) * (row_s[lap.rows] - start) / lap.length_m
    return replace(chosen, points=chosen.points - drift, closed=True)


def _lap_numbers(spans: list[slice], counter: Floats | None) -> list[int]:
    """The laps' numbers: the logger's own, or from 1 if it has none or only steps from 0 to 1."""
    numbers = [] if counter is None else [int(counter[(r.start + r.stop) // 2]) for r in spans]
    counts = len(set(numbers)) == len(spans) or not set(numbers) <= {0, 1}
    return numbers if counts else list(range(1, len(spans) + 1))
