"""Logs with no positions: curvature from speed, and yaw rate or lateral acceleration."""

import numpy as np

from jaxrace.files.vocabulary import plain
from jaxrace.logs.bare_units import unit_by_size
from jaxrace.logs.channels import Channels
from jaxrace.logs.clock import without_resets
from jaxrace.logs.quantities import CHANNELS, SPEEDS
from jaxrace.tracks.geometry.closure import DRIFT_ALLOWED, end_at_start, misclosure
from jaxrace.tracks.geometry.laps import choose_lap
from jaxrace.tracks.geometry.repeats import laps_by_turning, once_round
from jaxrace.tracks.geometry.signals import noise_time, smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.position_tables import elevation
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, LoggedRun
from jaxrace.tracks.track import Floats, running_integral

_ROLLING_MPS = 1.5  # below this, a sensor's offset passes for a hairpin
_LONGEST_LOG_M = 1e7


def read_motion(channels: Channels, reading: ImportContext) -> CurvatureProfile:
    reading.centre_line = False
    if len(channels.table) < 3:
        raise reading.error("has too few rows to be a log.")
    clock, distance = channels.optional("time"), channels.optional("distance")
    time = None if clock is None else channels.seconds(clock)
    steps = None if distance is None else np.diff(distance)
    speed = _speed(channels, time, steps, reading)
    if time is not None and np.mean(np.diff(time) > 0) > 0.5:
        s = running_integral(speed, time)
    elif distance is not None:
        s = without_resets(distance)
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
    if reading.closure(closed, True) and (laps := laps_by_turning(s, curvature, time, counter)):
        lap = choose_lap(laps, reading)
        rows, closed = once_round(lap, s, curvature, reading), closed or lap.whole
    # Rows that share a distance, at a standstill or through rounding, become their mean.
    at, first, count = np.unique(s[rows].round(3), return_index=True, return_counts=True)
    at -= at[0]
    reading.check_length(at[-1])
    curvature = np.add.reduceat(curvature[rows], first) / count
    nominal_time = running_integral(1 / np.maximum(speed[rows][first], 5), at)
    if reading.options.smoothing_m is None and (seconds := noise_time(nominal_time, curvature)):
        curvature = smooth_along(nominal_time, curvature, seconds, closed=False)
        reading.notes.append(f"Sensor noise is smoothed over {seconds:.2f} s.")
    driven = {} if distance is None else {"distance": float(np.ptp(without_resets(distance[rows])))}
    reading.evidence.run = LoggedRun(at, curvature, time[rows][first], speed[rows][first], driven)
    if closed is None:
        closed = misclosure(at, curvature) < DRIFT_ALLOWED
    height = elevation(channels, reading)
    heights = None if height is None else (at, height[rows][first])
    if closed:
        at, curvature = end_at_start(at, curvature)
    return CurvatureProfile(at, curvature, heights=heights, closed=closed)


def _speed(
    channels: Channels, time: Floats | None, steps: Floats | None, reading: ImportContext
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


def _yaw_rate(channels: Channels, speed: Floats, reading: ImportContext) -> Floats:
    """The yaw rate, from a gyro if there is one, as body roll and banking do not disturb it."""
    for name in ("yaw_rate", "lateral"):
        values = channels.optional(name)
        if values is None or not values.any():
            continue
        if channels.table.unit(name) is None:
            values = values * CHANNELS[name].factors[plain(_unit(channels, name, values, reading))]
        return values if name == "yaw_rate" else values / speed
    raise reading.error(
        f"it logs no turning: the column is empty or zero. Name another with {option('columns')}."
    )


def _unit(channels: Channels, name: str, values: Floats, reading: ImportContext) -> str:
    """Guess the unit of a sensor that names none. "Lateral G" and "GForceY" still say g."""
    heading = channels.table.heading(name)
    words = heading.lower().replace("_", " ")
    if name == "lateral" and ("g" in words.split() or words.startswith("gforce")):
        return "g"
    unit = unit_by_size(name, values)
    reading.warnings.append(
        f'"{heading}" names no unit, and is taken in {unit}. If it is not, use {option("units")}.'
    )
    return unit
