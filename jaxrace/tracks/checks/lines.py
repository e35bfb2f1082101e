"""Checks of the line against the points or the curvature that it was made from."""

import numpy as np

from jaxrace.tracks.checks.verdict import warn_or_refuse
from jaxrace.tracks.geometry.closure import DRIFT_ALLOWED, misclosure
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, LoggedRun, Smoothing, Trace

_STRETCH = 1.06, 1.3  # the ratios of lengths, longer over shorter, at which to warn and to refuse
_MOVED_M = 5.0
_BULGE_M = 10.0
_GAP = "the map does not come back to its start, so a racing line on it cannot be trusted."
_NO_LINE = f"or leave out {option('racing_line')}."


def check_smoothing(smoothing: Smoothing, run: LoggedRun, reading: ImportContext) -> None:
    asked = reading.options.smoothing_m is not None
    cause = (
        f"Give less with {option('smoothing_m')}, or leave it out."
        if reading.options.smoothing_m
        else "The points are noisy, or too few for their corners. Look at the map, and add points "
        f"or set {option('smoothing_m')}."
    )
    message = f"smoothing changed the line's length by {smoothing.stretch - 1:+.0%}. {cause}"
    refuse = not asked or smoothing.stretch > 1
    if warn_or_refuse(
        max(smoothing.stretch, 1 / smoothing.stretch), _STRETCH, message, reading, refuse
    ):
        return
    steps, most = np.abs(np.gradient(run.at_m)), _MOVED_M
    if np.quantile(smoothing.moved_m, 0.9) > 1 and np.median(steps) > 6:
        if run.time is None:  # points that someone placed one by one are deliberate
            most = 0
        elif np.mean(steps * np.abs(run.curvature) > 0.5) > 0.3 and not asked:
            most = 0
            cause = (
                f"Fixes {np.median(steps):.0f} m apart are too few for these corners, which come "
                "out too fast. Log at 5 Hz or more, or give the track as segments."
            )
    # Between two points a bend rightly leaves the chord, but not by the width of a circuit.
    moved = smoothing.moved_m
    if run.time is None and smoothing.bulges_m.max() > max(_BULGE_M, moved.max()):
        moved = smoothing.bulges_m
    message = (
        f"smoothing moved the line {moved.max():.1f} m at {abs(run.at_m[moved.argmax()]):.0f} m."
    )
    warn_or_refuse(moved.max(), (most, np.inf), f"{message} {cause}", reading)


def check_given_map(
    bends: CurvatureProfile, trace: Trace, closed: bool, reading: ImportContext
) -> None:
    """Check that the x and y beside a file's curvature belong to it, as a racing line needs."""
    drawn, length = max(distances(trace.points)[-1], 1e-9), bends.s_m[-1]
    message = (
        f"its x and y run for {drawn:.0f} m, and the distance for {length:.0f} m. One of them "
        f"may be in another unit: give it with {option('units')}."
    )
    racing = reading.options.racing_line
    warn_or_refuse(max(drawn / length, length / drawn), (1.1, 1.5), message, reading, refuse=racing)
    if closed and racing:
        gap = abs(trace.points[-1] - trace.points[0])
        warn_or_refuse(
            gap / length, (0.01, 0.04), f"{_GAP} Add the rest of the lap, {_NO_LINE}", reading
        )


def check_followed_map(bends: CurvatureProfile, closed: bool, reading: ImportContext) -> None:
    """Check the map that integrating the curvature gives, where the file has no x and y."""
    s, racing, logged = bends.s_m, reading.options.racing_line, reading.evidence.run is not None
    closure_error = misclosure(s, bends.curvature)
    turned = np.degrees(np.trapezoid(bends.curvature, s))
    rightward = -np.degrees(np.trapezoid(bends.curvature.clip(None, 0), s))
    # An oval turns only left too, but once round, and it closes.
    oval = closed and turned < 540 and closure_error <= (DRIFT_ALLOWED if logged else 1)
    unsigned = np.ptp(bends.curvature) > 0 and rightward < 0.005 * turned and not oval
    if unsigned:
        wrong = "and the racing line are wrong" if racing else "is wrong, but race times are not"
        reading.warnings.append(
            "Every turn is to the left. If the file does not tell left from right, the map "
            f"{wrong}."
        )
    if closed and logged and abs((turned + 180) % 360 - 180) > 20:
        reading.warnings.append(
            f"The lap turns through {abs(turned):.0f} degrees, and a closed one through a multiple "
            "of 360. The sensor has an offset or a wrong gain, which is left in the curvature."
        )
    if closed and racing:
        advice = "Give right turns a negative sign" if unsigned else "Correct its turns"
        limits = 1, 1 if unsigned else DRIFT_ALLOWED
        warn_or_refuse(closure_error, limits, f"{_GAP} {advice}, {_NO_LINE}", reading)
