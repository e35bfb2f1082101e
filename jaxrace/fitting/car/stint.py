"""A log aligned with a track: its laps, which of them are clean, and the road under each row."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats, Mask
from jaxrace.fitting.car.placing import curvatures_of, distance_of, place_laps
from jaxrace.fitting.car.speed import MOVING_MPS, best_speed
from jaxrace.logs.run import LoggedRun
from jaxrace.model.vehicle import Road
from jaxrace.tracks import Track
from jaxrace.tracks.geometry.signals import MEDIAN_TO_SIGMA

_STANDSTILL_S = 1.0
_LEAST_GOOD = 0.75  # of a lap's time
_TURN_TOLERANCE = 0.2
_SLOW = 0.03  # share above the median lap time


class SkipReason(StrEnum):
    """Why a part of a log is left out."""

    STANDSTILL = "standstill"
    SLOW = "slow lap, as in traffic"
    GAP = "gap in the log"
    BAD_SPEED = "bad GPS or speed"
    NO_LAP = "no whole lap of the track"


class LoggedLap(NamedTuple):
    """One lap of a log. It is clean if it has no `fault`."""

    number: int
    rows: slice
    start_s: float
    time_s: float
    fault: SkipReason | None = None


@dataclass(frozen=True, eq=False)
class Stint:
    """A run on a track. `s_m` is each row's place there, and `good` marks the trusted rows."""

    run: LoggedRun
    track: Track
    speed_mps: Floats
    s_m: Floats
    good: Mask
    laps: tuple[LoggedLap, ...]
    correlation: float
    notes: tuple[str, ...]

    @property
    def clean(self) -> list[LoggedLap]:
        return [lap for lap in self.laps if lap.fault is None]

    @cached_property
    def road(self) -> Road:
        """The road at each row, with curvature from the car's own sensor if one is sound.

        A sensor knows each lap's line better than the track does. It is scaled to the track, so
        that what is fitted along it holds for a race there.
        """
        track = self.track
        slope = np.interp(self.s_m, track.s_m, track.slope_rad)
        on_track = np.abs(np.interp(self.s_m, track.s_m, track.curvature_1pm))
        driven = self.speed_mps * self.rows_of(self.clean)
        # A sensor that is dead, noisy or in another unit turns the car by another angle in a lap.
        sound = (
            curvature
            for curvature in curvatures_of(self.run, self.speed_mps)
            if abs(curvature @ driven - on_track @ driven) < _TURN_TOLERANCE * on_track @ driven
        )
        sensed, by_side_force = next(sound, on_track), driven**5
        scale = np.sqrt(on_track**2 @ by_side_force / (sensed**2 @ by_side_force or np.inf))
        return Road(scale * sensed, np.sin(slope), np.cos(slope))

    def rows_of(self, laps: list[LoggedLap]) -> Mask:
        """A mask of the good rows within these laps."""
        inside = np.zeros_like(self.good)
        for lap in laps:
            inside[lap.rows] = True
        return inside & self.good

    def sectors(self, count: int) -> NDArray[np.intp]:
        """The sector of each row, with the track cut into `count` equal sectors."""
        return (self.s_m / self.track.length_m * count).astype(np.intp) % count

    def along(self, lap: LoggedLap, values: Floats, s_m: Floats) -> Floats:
        """One lap's `values` at these places of the track."""
        rows = self.rows_of([lap])
        return np.interp(s_m, self.s_m[rows], values[rows], period=self.track.length_m)

    def left_out(self) -> list[tuple[SkipReason, float, float]]:
        """Each stretch that the fits skip: the reason, and its start and end times."""
        run, lapping = self.run, np.zeros_like(self.good)
        found = []
        for lap in self.laps:
            lapping[lap.rows] = True
            if lap.fault is not None:
                found.append((lap.fault, lap.start_s, lap.start_s + lap.time_s))
        still = _standing(run, self.speed_mps)
        for why, rows in (
            (SkipReason.GAP, ~run.logged & lapping),
            (SkipReason.BAD_SPEED, ~self.good & run.logged & lapping),
            (SkipReason.STANDSTILL, still & ~lapping),
            (SkipReason.NO_LAP, ~still & ~lapping),
        ):
            found += [(why, a, b) for a, b in run.stretches(rows) if b - a >= _STANDSTILL_S]
        return sorted(found, key=lambda stretch: stretch[1])


def stint_on(track: Track, run: LoggedRun) -> Stint:
    speed = best_speed(run)
    placed, distance = place_laps(run, speed.mps, track), distance_of(run, speed.mps)
    good, s_m = run.logged & ~speed.bad, np.zeros_like(distance)
    laps: list[LoggedLap] = []
    for marks in placed.laps:
        ends = marks[[0, -1]]
        rows = slice(*np.searchsorted(distance, ends).tolist())
        share = np.interp(distance[rows], marks, np.linspace(0, 1, len(marks)))
        s_m[rows] = (placed.line_m + share * track.length_m) % track.length_m
        start, end = np.interp(ends, distance, run.time_s).tolist()
        fault = None
        if _standing(run, speed.mps)[rows].sum() >= run.rows(_STANDSTILL_S):
            fault = SkipReason.STANDSTILL
        elif good[rows].mean() < _LEAST_GOOD:
            mostly_gaps = (~run.logged[rows]).sum() > speed.bad[rows].sum()
            fault = SkipReason.GAP if mostly_gaps else SkipReason.BAD_SPEED
        laps.append(LoggedLap(len(laps) + 1, rows, start, end - start, fault))
    notes = list(speed.notes)
    if stretches := run.stretches(speed.mended & (speed.mps > MOVING_MPS)):
        listed = ", ".join(f"{start:.0f} to {end:.0f} s" for start, end in stretches[:8])
        more = f" and {len(stretches) - 8} more" if len(stretches) > 8 else ""
        notes.append(f"Ground and wheel speed disagree at {listed}{more}. The steadier stands in.")
    laps = _numbered(_without_traffic(laps), run)
    return Stint(run, track, speed.mps, s_m, good, tuple(laps), placed.correlation, tuple(notes))


def _standing(run: LoggedRun, speed: Floats) -> Mask:
    return run.logged & (speed < MOVING_MPS)


def _without_traffic(laps: list[LoggedLap]) -> list[LoggedLap]:
    times = np.array([lap.time_s for lap in laps if lap.fault is None])
    if len(times) < 4:
        return laps
    usual = np.median(times)
    slowest = usual + max(_SLOW * usual, 3 * MEDIAN_TO_SIGMA * np.median(np.abs(times - usual)))
    return [
        lap._replace(fault=SkipReason.SLOW) if lap.fault is None and lap.time_s > slowest else lap
        for lap in laps
    ]


def _numbered(laps: list[LoggedLap], run: LoggedRun) -> list[LoggedLap]:
    """The laps with the logger's own numbers, if it has a distinct one for each."""
    if run.lap is None:
        return laps
    numbers = [int(np.median(run.lap[lap.rows])) for lap in laps]
    if len(set(numbers)) < len(laps):
        return laps
    return [lap._replace(number=number) for lap, number in zip(laps, numbers, strict=True)]
