"""The one path from what an adapter found to a `Track`."""

from dataclasses import replace

import numpy as np

from jaxrace.files.text import printable
from jaxrace.tracks.geometry.closure import comes_back, draw, misclosure
from jaxrace.tracks.geometry.signals import blur, slope_from, smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import Bends, Reading, Trace
from jaxrace.tracks.track import Floats, Track, running_integral

_MAP_STEP_M = 2.0
_STEEPEST_RAD = 0.6
_TIGHT_M = 3.0


def build_track(name: str, survey: Trace | Bends, reading: Reading) -> Track:
    options = reading.options
    if isinstance(survey, Trace):
        from jaxrace.tracks.geometry.from_points import smooth_lap  # loads SciPy

        bends = smooth_lap(survey, reading)
    else:
        bends = survey if survey.trace else _with_room_for_a_map(survey)
    closed = reading.closure(bends.closed, _closes(bends))
    if isinstance(survey, Bends) and options.smoothing_m:
        smooth = smooth_along(bends.s_m, bends.curvature, options.smoothing_m, closed)
        bends = replace(bends, curvature=smooth)
        reading.notes.append(f"Smoothed over {options.smoothing_m:g} m.")
    trace = bends.trace or Trace(draw(bends.s_m, bends.curvature, closed))
    if not (closed or bends.trace or (bends.curvature < 0).any()) and np.ptp(bends.curvature):
        reading.warnings.append(
            "Every turn is to the left. If the file does not tell left from right, the map is "
            "wrong, but race times are not."
        )
    if options.racing_line:
        from jaxrace.tracks.geometry.from_points import racing_line

        bends = racing_line(bends, trace, closed, reading)
        trace = bends.trace or trace
    elif reading.centre_line or (reading.centre_line is None and _is_centre_line(bends)):
        width = "" if "left" in trace.channels else f" and {option('width_m')}"
        reading.warnings.append(
            "This looks like a centre line, which is slower than the line that a driver takes. "
            f"Use {option('racing_line')}{width}."
        )
    s, curvature, points = bends.s_m, bends.curvature, trace.points
    slope = _slope(bends, closed, reading)
    if options.reverse:
        reading.notes.append("Driven against the order of the file.")
        s, curvature, slope, points = s[-1] - s[::-1], -curvature[::-1], -slope[::-1], points[::-1]
    _remark(s, curvature, abs(points[-1] - points[0]), closed, reading)
    words = tuple(map(printable, reading.notes)), tuple(map(printable, reading.warnings))
    return Track(name, s, curvature, slope, points.real.copy(), points.imag.copy(), closed, *words)


def _with_room_for_a_map(bends: Bends) -> Bends:
    """The same bends, with more samples wherever they are too far apart to draw."""
    steps = np.diff(bends.s_m)
    parts = np.where(steps > 2.5 * _MAP_STEP_M, np.ceil(steps / _MAP_STEP_M), 1)
    knots = np.append(0, np.cumsum(parts))
    s = np.interp(np.arange(knots[-1] + 1), knots, bends.s_m)
    slope = None if bends.slope is None else np.interp(s, bends.s_m, bends.slope)
    return replace(bends, s_m=s, curvature=np.interp(s, bends.s_m, bends.curvature), slope=slope)


def _closes(bends: Bends) -> bool:
    if bends.trace is None:
        return misclosure(bends.s_m, bends.curvature) <= 1
    points = bends.trace.points
    return abs(points[-1] - points[0]) < 0.01 or comes_back(points)


def _is_centre_line(bends: Bends) -> bool:
    s = bends.s_m
    # A road runs straight up to its corners, where a driver begins to turn long before.
    size = np.abs(np.interp(np.arange(0, s[-1]), s, bends.curvature))
    nearby = blur(size, 50, closed=True)
    corners = nearby > 0.3 * size.mean() + 1e-4
    return bool(np.sum(corners & (size < 0.1 * nearby)) > 0.15 * corners.sum())


def _slope(bends: Bends, closed: bool, reading: Reading) -> Floats:
    if bends.slope is not None:
        slope = bends.slope
    elif bends.heights is not None and np.ptp(bends.heights[1]) > 0 and not reading.options.flat:
        slope = np.arcsin(np.clip(slope_from(*bends.heights, bends.s_m, closed), -1, 1))
    else:
        return np.zeros_like(bends.s_m)
    steepest = int(np.abs(slope).argmax())
    if abs(slope[steepest]) > _STEEPEST_RAD:
        raise reading.error(
            f"the slope is {np.degrees(abs(slope[steepest])):.0f} degrees at "
            f"{bends.s_m[steepest]:.0f} m. Check {option('units')}, or use {option('flat')}."
        )
    reading.notes.append(
        f"Elevation spans {np.ptp(running_integral(np.sin(slope), bends.s_m)):.1f} m, and the "
        f"steepest slope is {np.tan(abs(slope[steepest])):.1%}."
    )
    return slope


def _remark(s: Floats, curvature: Floats, gap_m: float, closed: bool, reading: Reading) -> None:
    if not closed and reading.options.closed is None:
        reading.warnings.append(
            f"The track does not close: it ends {gap_m:.0f} m from its start, so a race on it is "
            f"one run. If it is a whole lap, say so with {option('closed')}."
        )
    tightest = int(np.abs(curvature).argmax())
    if abs(curvature[tightest]) > 1 / _TIGHT_M:
        reading.warnings.append(
            f"The radius falls to {1 / abs(curvature[tightest]):.1f} m at {s[tightest]:.0f} m. If "
            f"that corner is not real, use {option('smoothing_m')}."
        )
    for key in ("lap", "circuit", "sheet", "columns", "units", "decimal"):
        if getattr(reading.options, key) not in (None, {}) and key not in reading.used:
            raise reading.error(f"has nothing for {option(key)} to choose. Leave it out.")
