"""The line of least curvature between a track's edges."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from jaxrace.tracks.geometry.curve import PlaneCurve, factorise
from jaxrace.tracks.geometry.from_points import bends_of
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.geometry.signals import blur
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace
from jaxrace.tracks.track import Floats

_MOST_STEPS = 40
_CORNER_M = 15.0


def racing_line(
    bends: CurvatureProfile, trace: Trace, closed: bool, reading: ImportContext
) -> CurvatureProfile:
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
    outline = PlaneCurve(trace.points[distinct], closed)
    centre = outline.resampled(int(np.clip(s[-1] / 1.5, 200, 20_000)))
    at = centre.s[: len(centre.nodes)] * outline.s[-1] / centre.s[-1]
    room = [np.interp(at, s, side) - options.car_width_m / 2 for side in (left, right)]
    line = least_curvature(centre, *room)
    reading.notes.append(
        f"The racing line is the line of least curvature for a car {options.car_width_m:g} m wide."
    )
    result = bends_of(line, line.s, np.zeros(0), {})
    before = np.interp(np.append(at, s[-1]) if closed else at, s, bends.s_m)
    slope = None if bends.slope is None else np.interp(before, bends.s_m, bends.slope)
    heights = bends.heights and (np.interp(bends.heights[0], before, line.s), bends.heights[1])
    return replace(result, slope=slope, heights=heights)


def least_curvature(centre: PlaneCurve, left_m: Floats, right_m: Floats) -> PlaneCurve:
    """Minimise the integral of curvature squared, moving each node along its normal.

    Gauss-Newton steps with a logarithmic barrier, so that every iterate is on the track.
    """
    # Normals meet at the centre of a bend, and nodes must stop short of it.
    bend = centre.at_nodes(centre.curvature)
    high = np.minimum(left_m, 0.9 / np.maximum(bend, 1e-9))
    low = np.minimum(-np.minimum(right_m, 0.9 / np.maximum(-bend, 1e-9)), high - 1e-3)
    offset = np.clip(0.0, low + 0.1 * (high - low), high - 0.1 * (high - low))

    # Curvature alone would run round the outside of a hairpin, a long way at a low speed. So
    # length is charged for too, wherever the track is tighter than its average.
    size = blur(np.abs(centre.curvature), _CORNER_M / centre.spans.mean(), centre.closed)
    length_cost = np.maximum(size**2 - size.mean() ** 2, 0) + 1e-8
    stretch = centre.difference(len(offset))
    tension = length_cost.mean() / 2 / centre.spans.mean() * (stretch.T @ stretch)

    def line(offset: Floats) -> PlaneCurve:
        return PlaneCurve(centre.nodes + offset * centre.normals, centre.closed)

    def cost(offset: Floats, barrier: float) -> float:
        curve = line(offset)
        room = np.log(high - offset) + np.log(offset - low)
        return float((curve.curvature**2 + length_cost) @ curve.spans / 2 - barrier * room.sum())

    scale = (cost(offset, 0) + 1e-6) / len(offset)
    for barrier in scale * np.logspace(-1, -6, 6):
        for _ in range(_MOST_STEPS):
            curve = line(offset)
            bend_jacobian, span_jacobian = curve.jacobians(centre.normals)
            above, below = high - offset, offset - low
            gradient = bend_jacobian.T @ (curve.curvature * curve.spans)
            gradient += span_jacobian.T @ (curve.curvature**2 + length_cost) / 2
            gradient += barrier * (1 / above - 1 / below)
            hessian = (bend_jacobian.T * curve.spans) @ bend_jacobian + tension
            hessian += sparse.diags_array(barrier * (above**-2 + below**-2) + 1e-12)
            step = -factorise(hessian).solve(gradient)
            if -gradient @ step < 0.01 * barrier * len(offset):
                break
            step /= max(1.0, (step / above).max() / 0.9, (-step / below).max() / 0.9)
            before = cost(offset, barrier)
            while cost(offset + step, barrier) > before and np.abs(step).max() > 1e-9:
                step /= 2
            offset = offset + step
    return line(offset)
