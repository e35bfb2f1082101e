"""From positions to the bends of one smooth lap."""

from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.tracks.geometry import drawings
from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.curve import PlaneCurve
from jaxrace.tracks.geometry.evidence import keep_evidence, with_odometers
from jaxrace.tracks.geometry.laps import one_lap
from jaxrace.tracks.geometry.points import (
    corners_only,
    distances,
    noise,
    sideways_scatter,
    thin,
    turns,
)
from jaxrace.tracks.geometry.smoothing import fit_curve
from jaxrace.tracks.geometry.strays import strays
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace, from_to
from jaxrace.tracks.track import Floats

_TIGHTEST_CORNER_M = 1.5


def smooth_lap(trace: Trace, reading: ImportContext) -> CurvatureProfile:
    lap = _lap(trace, reading)
    closed, smoothing = bool(lap.closed), reading.options.smoothing_m
    if len(lap.points) < 2 + closed:
        raise _undrivable(reading)
    lap, error = _intended_points(lap, reading)
    if np.mean(np.abs(np.pad(turns(lap.points), 1)) > 2) > 0.2:
        raise _undrivable(reading)
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            fit = fit_curve(lap.points, lap.channels["weight"], error, closed, smoothing)
    except (ArithmeticError, RuntimeError, ValueError) as failure:  # the curve folded on itself
        raise _undrivable(reading) from failure
    if np.abs(fit.curve.curvature).max() > 1:
        raise _undrivable(reading)
    how = f"for errors of {error:.2f} m" if smoothing is None else f"over {smoothing:g} m"
    reading.notes.append(
        f"Smoothed {how}. The line passes within {np.abs(fit.offset_m).max():.2f} m of every point."
    )
    bends = bends_of(fit.curve, fit.at_m, fit.offset_m, lap.channels)
    keep_evidence(lap, fit, bends, reading)
    return bends


def _lap(trace: Trace, reading: ImportContext) -> Trace:
    """One lap, thinned, with each point's `weight`. A closed one does not repeat its first."""
    trace = _cleaned(trace, reading)
    found = one_lap(trace, reading) if reading.closure(trace.closed, True) else None
    trace = found or trace
    runs = thin(trace.points)
    reading.check_length(distances(runs.points)[-1])
    closed = reading.closure(trace.closed, comes_back(runs.points))
    channels = {name: runs.mean(values) for name, values in trace.channels.items()}
    channels["weight"] = np.minimum(runs.sizes, 4 * np.median(runs.sizes))
    lap = Trace(runs.points, channels, closed).take(corners_only(runs.points))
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
    return lap


def _cleaned(trace: Trace, reading: ImportContext) -> Trace:
    """The trace without stray points, or the repeats that a logger writes between fixes."""
    trace = with_odometers(trace)
    trace = trace.take(np.append(True, np.diff(trace.points) != 0))
    stray = strays(trace.points, trace.channels.get("time"))
    if stray.any() and "time" in trace.channels:
        reading.notes.append(f"Left out {stray.sum()} stray fixes.")
    elif stray.any():
        reading.warnings.append(
            f"Left out {stray.sum()} stray points, far from the rest of the line. If they belong "
            "to it, add points along the way to them."
        )
    trace = trace.take(~stray)
    return trace.take(np.append(True, np.diff(trace.points) != 0))


def _intended_points(lap: Trace, reading: ImportContext) -> tuple[Trace, float]:
    """The points to fit and their error. In a drawing, corners and slaloms are not errors."""
    points, weight, logged = lap.points, lap.channels["weight"], "time" in lap.channels
    error, scatter = noise(points, weight, logged), sideways_scatter(points, weight)
    corners = np.zeros(len(points), dtype=bool)
    if drawn := drawings.is_drawn(points, scatter, logged):
        corners = drawings.sharp_corners(points, bool(lap.closed))
        error = min(np.inf if corners.any() else error, drawings.drawing_error(points))
    # The middle of a lane zigzags between its cones, and is no slalom.
    if not (logged or "left" in lap.channels) and reading.options.smoothing_m is None:
        gates = drawings.gate_offsets(points, 0.0 if drawn else scatter) * ~corners
        if gates.any():
            weight = np.maximum(weight, (error / np.where(gates, 0.05 * gates, np.inf)) ** 2)
            lap = replace(lap, channels=lap.channels | {"weight": weight})
            reading.notes.append(
                f"{np.count_nonzero(gates)} points are taken for the gates of a slalom. If they "
                f"are noise, use {option('smoothing_m')}."
            )
    if not corners.any():
        return lap, error
    cut = 0.0 if reading.options.smoothing_m == 0 else drawings.CORNER_CUT_M
    lap, radii = drawings.rounded(lap, corners, cut)
    if radii.min() < _TIGHTEST_CORNER_M:
        raise _undrivable(reading, f" at {distances(points)[corners][radii.argmin()]:.0f} m")
    reading.warnings.append(
        f"Corners drawn as one point, {len(radii)} in all, are rounded to a radius of about "
        f"{from_to(radii)} m. That is a guess: give each three points or more to set its radius."
    )
    return lap, error


def _undrivable(reading: ImportContext, where: str = "") -> InputError:
    return reading.error(
        f"its points double back{where}, and make no line that a car can drive. Put them in the "
        f"order driven, and check {option('columns')} and {option('closed')}."
    )


def bends_of(
    curve: PlaneCurve, at: Floats, offset: Floats, channels: dict[str, Floats]
) -> CurvatureProfile:
    """The curve's profile, with channels from points `at` along it and `offset` to its left."""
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
    return CurvatureProfile(
        curve.s,
        curve.at_nodes(curve.curvature)[nodes],
        slope=along(channels["slope"]) if "slope" in channels else None,
        heights=heights,
        trace=Trace(curve.nodes[nodes], widths),
        closed=curve.closed,
    )
