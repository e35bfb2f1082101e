"""Logs with no positions: curvature from speed, and yaw rate or lateral acceleration."""

from itertools import pairwise

import numpy as np

from jaxrace.logs.channels import Channels
from jaxrace.tracks.geometry.closure import follow, misclosure, to_the_line
from jaxrace.tracks.geometry.laps import Lap, choose_lap, has_hole
from jaxrace.tracks.geometry.signals import noise_time, smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.columns import SPEEDS, STANDARD_GRAVITY
from jaxrace.tracks.survey import Bends, Reading
from jaxrace.tracks.track import Floats, running_integral

_ROLLING_MPS = 1.5  # below this, a sensor's offset passes for a hairpin
_DRIFT_ALLOWED = 2.5  # times what a drawn track may miss its start by
_LONGEST_LOG_M = 1e7


def read_motion(channels: Channels, reading: Reading) -> Bends:
    reading.centre_line = False
    if len(channels.table) < 3:
        raise reading.error("has too few rows to be a log.")
    clock, distance = channels.optional("time"), channels.optional("distance")
    time = None if clock is None else channels.seconds(clock)
    steps = None if distance is None else np.diff(distance)
    speed = _speed(channels, time, steps, reading)
    if time is not None and np.mean(np.diff(time) > 0) > 0.5:
        s = running_integral(speed, time)
    elif steps is not None:
        s = np.concatenate([[0.0], np.cumsum(np.where(steps < 0, np.median(steps).clip(0), steps))])
        time = running_integral(1 / np.maximum(speed, _ROLLING_MPS), s)
    else:
        raise reading.error(f"its time does not advance. Check {option('columns')}.")
    rolling = np.maximum(speed, _ROLLING_MPS)
    curvature = _yaw_rate(channels, rolling, reading) / rolling * (speed > _ROLLING_MPS)
    if not 0 < s[-1] < _LONGEST_LOG_M:
        reading.check_length(s[-1])

    counter = channels.laps(clock)
    if counter is None and steps is not None and (resets := steps < -25).any():
        counter = 1.0 + np.cumsum(np.append(False, resets))
    rows, closed = slice(None), channels.closed
    if reading.closure(closed, True) and (laps := _laps(s, curvature, time, counter)):
        lap = choose_lap(laps, reading)
        rows, closed = lap.rows, closed or lap.whole
    # Rows that share a distance, at a standstill or through rounding, become their mean.
    at, first, count = np.unique(s[rows].round(3), return_index=True, return_counts=True)
    at -= at[0]
    reading.check_length(at[-1])
    curvature = np.add.reduceat(curvature[rows], first) / count
    pace = running_integral(1 / np.maximum(speed[rows][first], 5), at)
    if reading.options.smoothing_m is None and (seconds := noise_time(pace, curvature)):
        curvature = smooth_along(pace, curvature, seconds, closed=False)
        reading.notes.append(f"Sensor noise is smoothed over {seconds:.2f} s.")
    if closed is None:
        closed = misclosure(at, curvature) < _DRIFT_ALLOWED
    height = None if reading.options.flat else channels.optional("elevation")
    heights = None if height is None else (at, height[rows][first])
    if closed:
        at, curvature = to_the_line(at, curvature)
        turned = abs(np.degrees(running_integral(curvature, at)[-1]))
        if abs(turned - 360 * round(turned / 360)) > 20:
            reading.warnings.append(
                f"The lap turns through {turned:.0f} degrees, and a closed one through a multiple "
                "of 360. The sensor has an offset or a wrong gain, which is left in the curvature."
            )
    return Bends(at, curvature, heights=heights, closed=closed)


def _speed(
    channels: Channels, time: Floats | None, steps: Floats | None, reading: Reading
) -> Floats:
    speed = channels.optional("speed")
    if speed is None:
        raise reading.error(f"its speed column is empty. Name another with {option('columns')}.")
    speed = np.abs(speed)
    if channels.table.unit("speed") is not None:
        return speed
    if channels.is_vbo:
        return speed * SPEEDS["km/h"]
    if time is not None and steps is not None:
        driven, integral = steps.clip(0).sum(), running_integral(speed, time)[-1]
        for unit in ("m/s", "km/h", "mph"):
            if abs(integral * SPEEDS[unit] - driven) < 0.05 * driven:
                reading.notes.append(f"Speed is in {unit}, to judge by the distance driven.")
                return speed * SPEEDS[unit]
    raise reading.error(
        f'"{channels.table.heading("speed")}" may be in m/s, km/h or mph. Say which with '
        f"{option('units')}, as in speed=km/h."
    )


def _yaw_rate(channels: Channels, speed: Floats, reading: Reading) -> Floats:
    """From a gyro if there is one, as body roll and banking do not disturb it."""
    for name, small, large, factor in (
        ("yaw_rate", "rad/s", "deg/s", np.pi / 180),
        ("lateral", "m/s2", "g", STANDARD_GRAVITY),
    ):
        values = channels.optional(name)
        if values is None or not values.any():
            continue
        if channels.table.unit(name) is None and not _says_g(channels, name):
            # No car yaws at 3 rad/s, and few reach 4 g, or stay under 4 m/s2, in a race.
            peak = np.quantile(np.abs(values), 0.99)
            scaled = peak > 3 if name == "yaw_rate" else peak < 4
            values = values * factor if scaled else values
            reading.warnings.append(
                f'"{channels.table.heading(name)}" names no unit, and is taken in '
                f"{large if scaled else small}. If it is not, use {option('units')}."
            )
        elif channels.table.unit(name) is None:
            values = values * factor
        return values if name == "yaw_rate" else values / speed
    raise reading.error(
        f"it logs no turning: the column is empty or zero. Name another with {option('columns')}."
    )


def _says_g(channels: Channels, name: str) -> bool:
    """Whether the heading itself says g, as "Lateral G" and "GForceY" do."""
    heading = channels.table.heading(name).lower().replace("_", " ")
    return name == "lateral" and ("g" in heading.split() or heading.startswith("gforce"))


def _laps(s: Floats, curvature: Floats, time: Floats, counter: Floats | None) -> list[Lap]:
    """The laps that the logger counted, or else those over which the curvature repeats."""
    if counter is not None and 0 < len(steps := np.flatnonzero(np.diff(counter))) < 10_000:
        bounds = [0, *(steps + 1), len(s)]
        numbers = [int(counter[start]) for start in bounds[:-1]]
    elif period := _period(s, curvature):
        bounds = list(np.searchsorted(s, np.arange(0, s[-1] + 0.005 * period, period)))
        numbers = list(range(1, len(bounds)))
    else:
        return []
    laps = []
    for number, (start, stop) in zip(numbers, pairwise(bounds), strict=True):
        rows = slice(start, stop + 1)
        if stop - start > 10 and (length := float(np.ptp(s[rows]))) > 25:
            # A lap between two passes of the beacon is whole, however far the sensors drift.
            timed = counter is not None and start > 0 and stop < len(s)
            whole = timed or misclosure(s[rows] - s[start], curvature[rows]) < _DRIFT_ALLOWED
            seconds = float(np.ptp(time[rows]))
            laps.append(Lap(number, rows, length, seconds, whole and not has_hole(time[rows])))
    if inner := [lap.length_m for lap in laps[1:-1] if counter is not None]:
        usual = float(np.median(inner))
        return [lap._replace(whole=lap.whole and lap.length_m > 0.97 * usual) for lap in laps]
    longest = max((lap.length_m for lap in laps if lap.whole), default=0)
    return [lap._replace(whole=lap.whole and lap.length_m > 0.97 * longest) for lap in laps]


def _period(s: Floats, curvature: Floats) -> float | None:
    """The shortest distance after which the curvature repeats and the car is back where it was."""
    count = int(np.clip(s[-1] * 2, 100, 400_000))
    grid = np.linspace(0, s[-1], count + 1)
    turning = np.diff(np.interp(grid, s, running_integral(curvature, s))) / grid[1]
    turning = smooth_along(grid[1:], turning, 5.0, closed=False)
    overlap = np.fft.irfft(np.abs(np.fft.rfft(turning, 2 * count)) ** 2)[:count]
    energy = (np.cumsum(turning**2) + np.cumsum(turning[::-1] ** 2))[::-1] + 1e-12
    lags = np.arange(1, count)
    mismatch = (1 - 2 * overlap / energy)[lags]
    heading, path = follow(grid[1:], turning)
    origin = (count - lags) // 2  # away from the out lap and the in lap
    turned = heading[origin + lags] - heading[origin]
    askew = np.abs(np.angle(np.exp(1j * turned)))
    gap = np.abs(path[origin + lags] - path[origin]) / grid[lags]
    repeats = (mismatch < 0.1) & (askew < 1) & (gap < 0.12)
    # With under a tenth of a lap to compare, only sensors that hardly drift can show the lap.
    brief = lags > count / 1.1
    fits = np.where(brief, (askew < 0.05) & (gap < 0.005), repeats) & (grid[lags] > 25)
    if not fits.any():
        return None
    near = fits & (lags < 1.4 * lags[fits][0])
    # On a circle every distance repeats, and only the gap tells the lap.
    best = int(np.argmin(np.where(near, mismatch * ~brief + 0.01 * gap, np.inf)))
    return None if brief[best:][:2].tolist() == [False, True] else float(grid[lags[best]])
