"""Finds where a log's laps begin, by correlating the track's curvature with the log's.

It works by distance, so it needs no positions, and the track may come from any map.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.speed import MOVING_MPS
from jaxrace.logs.run import LoggedRun
from jaxrace.tracks import Track

_POINTS = 1000  # in a lap
_SCALES = np.linspace(0.93, 1.07, 29)
_SEARCH = 0.03  # of a lap, on either side of where the next should begin
_BLUR_M = 3.0
# A wrong circuit correlates with a log by up to 0.55, and the right one 0.66 or more.
_LEAST_CORRELATION, CLEAR_CORRELATION = 0.6, 0.75
_START_LINES = 8
_MARKS, _MOST_SLIDE = 25, 12  # marks in a lap, and the points by which each may slide


class LapPositions(NamedTuple):
    """For each lap, the log's distances at even steps round the track, starting at `line_m`."""

    laps: list[Floats]
    line_m: float
    correlation: float


def distance_of(run: LoggedRun, speed: Floats) -> Floats:
    steps = (speed[1:] + speed[:-1]) / 2 * (speed[1:] > MOVING_MPS / 4) * run.step_s
    return np.append(0.0, np.cumsum(steps + 1e-9))


def curvatures_of(run: LoggedRun, speed: Floats) -> Iterator[Floats]:
    """The unsigned curvature from each of the car's own sensors, the best first."""
    moving = speed.clip(min=MOVING_MPS)
    if run.yaw_rate is not None:
        yield np.abs(run.yaw_rate) / moving
    if run.lateral is not None:
        yield np.abs(run.lateral) / moving**2
    if run.points is not None and (distance := distance_of(run, speed))[-1] > 10:
        even = np.arange(0, distance[-1], 1.0)
        path = gaussian_filter1d(np.interp(even, distance, run.points), _BLUR_M)
        turning = np.gradient(np.unwrap(np.angle(np.gradient(path))))
        yield np.interp(distance, even, np.abs(turning))


def place_laps(run: LoggedRun, speed: Floats, track: Track) -> LapPositions:
    """Find the laps, from the track's start line unless another line gives more whole ones."""
    distance, length = distance_of(run, speed), track.length_m
    if distance[-1] < _SCALES[-1] * length:
        return LapPositions([], 0.0, 0.0)
    along = np.linspace(0, length, _POINTS, endpoint=False)
    bends = np.abs(np.interp(along, track.s_m, track.curvature_1pm))
    bends = gaussian_filter1d(bends, _BLUR_M / along[1], mode="wrap")
    if bends.std() < 0.02 * bends.mean():  # a circle looks the same from everywhere
        starts = np.arange(0, distance[-1] - length, length)
        return LapPositions([np.array([start, start + length]) for start in starts], 0.0, 1.0)
    best = max(
        (
            _Correlator(distance, signature, scale * along[1], bends)
            for signature in _signatures(run, speed)
            for scale in _SCALES
        ),
        key=lambda correlator: correlator.correlation(0).max(),
    )
    shifts = range(0, _POINTS, _POINTS // _START_LINES)
    placed = [best.laps(shift, along[shift]) for shift in shifts]
    return max(placed, key=lambda each: len(each.laps))


def _signatures(run: LoggedRun, speed: Floats) -> list[Floats]:
    """The log's signals that rise in a bend: 1/speed², and each measured curvature."""
    found = [1 / speed.clip(min=np.quantile(speed[speed > MOVING_MPS], 0.05)) ** 2]
    found += curvatures_of(run, speed)
    moving = speed > 2 * MOVING_MPS
    return [each.clip(max=np.quantile(each[moving], 0.99)) for each in found]


class _Correlator:
    """Correlates a signal of the log with the track's bends, both at even steps of distance."""

    def __init__(self, distance: Floats, signature: Floats, step_m: float, bends: Floats) -> None:
        even = np.interp(np.arange(0, distance[-1], step_m), distance, signature)
        self.log, self.step_m, self.bends = gaussian_filter1d(even, _BLUR_M / step_m), step_m, bends

    def correlation(self, shift: int) -> Floats:
        """The correlation of one lap from each step on, with the track from its point `shift`."""
        bends = np.roll(self.bends - self.bends.mean(), -shift) / self.bends.std()
        mean, square = (
            np.correlate(power, np.ones(_POINTS)) / _POINTS for power in (self.log, self.log**2)
        )
        spread = np.sqrt((square - mean**2).clip(min=1e-6 * square.max()))
        return np.correlate(self.log, bends) / _POINTS / spread

    def laps(self, shift: int, line_m: float) -> LapPositions:
        """Find the best-matching lap, then its neighbours both ways, skipping poor matches."""
        correlation, reach = self.correlation(shift), round(_SEARCH * _POINTS)
        starts, least = [int(correlation.argmax())], 0.75 * correlation.max()
        if correlation.max() < _LEAST_CORRELATION:
            return LapPositions([], line_m, float(correlation.max()))
        for way in (1, -1):
            at = starts[0] + way * _POINTS
            while len(near := np.arange(max(at - reach, 0), min(at + reach + 1, len(correlation)))):
                peak = int(near[correlation[near].argmax()])
                if correlation[peak] >= least and near[0] < peak < near[-1]:
                    starts.append(peak)
                    at = peak + way * _POINTS
                else:
                    at += way * reach
        starts.sort()
        ends = [
            after if abs(after - start - _POINTS) <= reach else start + _POINTS
            for start, after in zip(starts, [*starts[1:], -_POINTS], strict=True)
        ]
        laps = [np.linspace(a, b, _MARKS + 1) for a, b in zip(starts, ends, strict=True)]
        moves = [self._moves(marks, shift) for marks in laps]
        for k in range(len(laps) - 1):  # one lap ends where the next begins
            if ends[k] == starts[k + 1]:
                moves[k][-1] = moves[k + 1][0] = (moves[k][-1] + moves[k + 1][0]) / 2
        laps = [(marks + move) * self.step_m for marks, move in zip(laps, moves, strict=True)]
        return LapPositions(laps, line_m, float(np.median(correlation[starts])))

    def _moves(self, marks: Floats, shift: int) -> Floats:
        """How far each mark slides to match the bends around it, as driven lines differ."""
        around = np.arange(-2 * _POINTS // _MARKS, 2 * _POINTS // _MARKS + 1)
        tried = np.arange(-_MOST_SLIDE, _MOST_SLIDE + 1)
        places = np.linspace(shift, shift + _POINTS, _MARKS + 1).astype(int)
        bends = self.bends.take(places[:, None] + around, mode="wrap")
        bends = bends - bends.mean(axis=1, keepdims=True)
        rows = marks.astype(int)[:, None, None] + tried[:, None] + around
        log = self.log.take(rows, mode="clip")
        agreement = np.einsum("mta,ma->mt", log, bends) / (log.std(axis=2) + 0.2 * self.log.std())
        # Where there are no bends to go by, a mark follows its neighbours, or stays.
        agreement = gaussian_filter1d(agreement, 0.7, axis=0) / len(around) / self.bends.std()
        best = (agreement - 0.1 * (tried / _MOST_SLIDE) ** 2).argmax(axis=1)
        return gaussian_filter1d(tried[best].astype(float), 0.7)
