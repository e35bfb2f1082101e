"""From positions to the bends of one smooth lap."""

from dataclasses import replace

import numpy as np

from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.curve import Curve
from jaxrace.tracks.geometry.laps import one_lap
from jaxrace.tracks.geometry.points import corners_only, distances, glitches, noise, thin, turns
from jaxrace.tracks.geometry.racing_line import least_curvature
from jaxrace.tracks.geometry.smoothing import fit_curve
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import Bends, Reading, Trace
from jaxrace.tracks.track import Floats


def smooth_lap(trace: Trace, reading: Reading) -> Bends:
    trace = _cleaned(trace, reading)
    found = one_lap(trace, reading) if reading.closure(trace.closed, True) else None
    trace = found or trace
    runs = thin(trace.points)
    reading.check_length(distances(runs.points)[-1])
    closed = reading.closure(trace.closed, comes_back(runs.points))
    channels = {name: runs.mean(values) for name, values in trace.channels.items()}
    channels["weight"] = np.minimum(runs.sizes, 4 * np.median(runs.sizes))
    lap = Trace(runs.points, channels).take(corners_only(runs.points))
    gap, steps = abs(lap.points[-1] - lap.points[0]), np.abs(np.diff(lap.points))
    if "time" in channels:
        reading.centre_line = False
    elif "left" in channels or steps.max() > 10 * np.quantile(steps, 0.25):
        reading.centre_line = True  # surveyed, or drawn by hand with few points on the straights
    if closed and gap < 0.5:
        lap = lap.take(np.arange(len(lap.points) - 1))
    elif closed and not found and gap > max(10, 1.5 * steps.max()):
        reading.warnings.append(f"The last point is {gap:.0f} m from the first. They are joined.")
    reading.check_length(distances(lap.points, closed)[-1])

    undrivable = reading.error(
        "its points double back, and make no line that a car can drive. Put them in the order "
        f"driven, and check {option('columns')} and {option('closed')}."
    )
    if len(lap.points) < 2 + closed or np.sum(np.abs(turns(lap.points)) > 2) > 0.2 * len(
        lap.points
    ):
        raise undrivable
    error = noise(lap.points, lap.channels["weight"], logged="time" in lap.channels)
    smoothing = reading.options.smoothing_m
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            fit = fit_curve(lap.points, lap.channels["weight"], error, closed, smoothing)
    except (ArithmeticError, RuntimeError, ValueError) as failure:  # the curve folded on itself
        raise undrivable from failure
    if np.abs(fit.curve.curvature).max() > 1:
        raise undrivable
    how = f"for errors of {error:.2f} m" if smoothing is None else f"over {smoothing:g} m"
    reading.notes.append(
        f"Smoothed {how}. The line passes within {np.abs(fit.offset_m).max():.2f} m of every point."
    )
    return _bends(fit.curve, fit.at_m, fit.offset_m, lap.channels)


def racing_line(bends: Bends, trace: Trace, closed: bool, reading: Reading) -> Bends:
    """The line of least curvature around `trace`, which has a point for each of `bends`."""
    options, count = reading.options, len(trace.points)
    if options.width_m is not None:
        left = right = np.full(count, options.width_m / 2)
    elif "left" in trace.channels:
        left, right = trace.channels["left"], trace.channels["right"]
    else:
        raise reading.error(f"has no widths for a racing line. Give one with {option('width_m')}.")
    if (narrowest := float((left + right).min())) < options.car_width_m:
        raise reading.error(
            f"the track narrows to {narrowest:.2f} m, and the car is {options.car_width_m:g} m "
            f"wide. Change {option('width_m')} or {option('car_width_m')}."
        )
    s = distances(trace.points)
    distinct = np.flatnonzero(np.append(True, np.diff(s) > 1e-6))
    if len(distinct) < 3 + closed:
        raise reading.error("has too few points for a racing line.")
    if closed and abs(trace.points[distinct[-1]] - trace.points[0]) < 0.01:
        distinct = distinct[:-1]
    outline = Curve(trace.points[distinct], closed)
    centre = outline.resampled(int(np.clip(s[-1] / 1.5, 200, 20_000)))
    at = centre.s[: len(centre.nodes)] * outline.s[-1] / centre.s[-1]
    room = [np.interp(at, s, side) - options.car_width_m / 2 for side in (left, right)]
    line = least_curvature(centre, *room)
    reading.notes.append(
        f"The racing line is the line of least curvature for a car {options.car_width_m:g} m wide."
    )
    result = _bends(line, line.s, np.zeros(0), {})
    before = np.interp(np.append(at, s[-1]) if closed else at, s, bends.s_m)
    slope = None if bends.slope is None else np.interp(before, bends.s_m, bends.slope)
    heights = bends.heights and (np.interp(bends.heights[0], before, line.s), bends.heights[1])
    return replace(result, slope=slope, heights=heights)


def _cleaned(trace: Trace, reading: Reading) -> Trace:
    """Without repeats, which a logger writes between fixes, and without stray fixes."""
    trace = trace.take(np.append(True, np.diff(trace.points) != 0))
    if "time" in trace.channels and (stray := glitches(trace.points)).any() and not stray.all():
        reading.notes.append(f"Left out {stray.sum()} stray fixes.")
        trace = trace.take(~stray)
    return trace


def _bends(curve: Curve, at: Floats, offset: Floats, channels: dict[str, Floats]) -> Bends:
    """The curve, with the channels of points that lie at `at` and `offset` to its left."""
    nodes = np.arange(len(curve.s)) % len(curve.nodes)
    period = curve.s[-1] if curve.closed else None
    rising = np.argsort(at, kind="stable")

    def along(values: Floats) -> Floats:
        return np.interp(curve.s, at[rising], values[rising], period=period)

    widths = {}
    if "left" in channels:
        widths = {
            "left": along(channels["left"] + offset),
            "right": along(channels["right"] - offset),
        }
    heights = None
    if "elevation" in channels:
        # In the order driven, so that a drifting altitude keeps its jump at the seam.
        driven = np.unwrap(at, period=period) if period else at
        driven = driven - (period if period and driven[0] > period / 2 else 0)
        heights = np.maximum.accumulate(driven), channels["elevation"]
    return Bends(
        curve.s,
        curve.at_nodes(curve.curvature)[nodes],
        slope=along(channels["slope"]) if "slope" in channels else None,
        heights=heights,
        trace=Trace(curve.nodes[nodes], widths),
        closed=curve.closed,
    )
