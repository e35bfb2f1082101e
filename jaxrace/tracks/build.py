"""Building a `Track` from what any reader found."""

from dataclasses import replace

import numpy as np

from jaxrace.files.text import printable
from jaxrace.tracks import checks
from jaxrace.tracks.geometry.closure import comes_back, draw, misclosure
from jaxrace.tracks.geometry.signals import slope_from, smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace
from jaxrace.tracks.track import Floats, Track, running_integral

_MAP_STEP_M = 2.0


def build_track(name: str, survey: Trace | CurvatureProfile, reading: ImportContext) -> Track:
    options = reading.options
    if isinstance(survey, Trace):
        from jaxrace.tracks.geometry.from_points import smooth_lap  # loads SciPy

        bends = smooth_lap(survey, reading)
    else:
        bends = survey if survey.trace else _densified(survey)
    closed = reading.closure(bends.closed, _closes(bends))
    checks.check_reading(bends, closed, reading)
    if isinstance(survey, CurvatureProfile) and options.smoothing_m:
        smooth = smooth_along(bends.s_m, bends.curvature, options.smoothing_m, closed)
        bends = replace(bends, curvature=smooth)
        reading.notes.append(f"Smoothed over {options.smoothing_m:g} m.")
    trace = bends.trace or Trace(draw(bends.s_m, bends.curvature, closed))
    if options.racing_line:
        from jaxrace.tracks.geometry.racing_line import racing_line

        bends = racing_line(bends, trace, closed, reading)
        trace = bends.trace or trace
    s, curvature, points = bends.s_m, bends.curvature, trace.points
    slope = _slope(bends, closed, reading)
    if options.reverse:
        reading.notes.append("Driven against the order of the file.")
        s, curvature, slope, points = s[-1] - s[::-1], -curvature[::-1], -slope[::-1], points[::-1]
    track = Track(name, s, curvature, slope, points.real.copy(), points.imag.copy(), closed)
    checks.check_track(track, reading)
    for key in ("lap", "circuit", "sheet", "columns", "units", "decimal"):
        if getattr(options, key) not in (None, {}) and key not in reading.used:
            raise reading.error(f"has nothing for {option(key)} to choose. Leave it out.")
    notes, warnings = (tuple(map(printable, lines)) for lines in (reading.notes, reading.warnings))
    return replace(track, notes=notes, warnings=warnings)


def _densified(bends: CurvatureProfile) -> CurvatureProfile:
    """The same bends, with more samples wherever they are too far apart to draw."""
    steps = np.diff(bends.s_m)
    parts = np.where(steps > 2.5 * _MAP_STEP_M, np.ceil(steps / _MAP_STEP_M), 1)
    knots = np.append(0, np.cumsum(parts))
    s = np.interp(np.arange(knots[-1] + 1), knots, bends.s_m)
    slope = None if bends.slope is None else np.interp(s, bends.s_m, bends.slope)
    return replace(bends, s_m=s, curvature=np.interp(s, bends.s_m, bends.curvature), slope=slope)


def _closes(bends: CurvatureProfile) -> bool:
    if bends.trace is None:
        return misclosure(bends.s_m, bends.curvature) <= 1
    points = bends.trace.points
    return abs(points[-1] - points[0]) < 0.01 or comes_back(points)


def _slope(bends: CurvatureProfile, closed: bool, reading: ImportContext) -> Floats:
    if bends.slope is not None:
        slope = bends.slope
    elif bends.heights is not None and np.ptp(bends.heights[1]) > 0 and not reading.options.flat:
        from jaxrace.tracks.geometry.heights import without_spikes  # loads SciPy

        heights, reading.evidence.spikes = without_spikes(*bends.heights)
        slope = np.arcsin(np.clip(slope_from(bends.heights[0], heights, bends.s_m, closed), -1, 1))
    else:
        return np.zeros_like(bends.s_m)
    reading.notes.append(
        f"Elevation spans {np.ptp(running_integral(np.sin(slope), bends.s_m)):.1f} m, and the "
        f"steepest slope is {np.tan(np.abs(slope).max()):.1%}."
    )
    return slope
