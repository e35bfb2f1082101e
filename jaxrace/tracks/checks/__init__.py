"""The last common-sense check of a track, whatever its format.

What cannot be true is an error, and what is doubtful a warning. The limits leave room for
anything from a kart to a Formula 1 car.
"""

import numpy as np

from jaxrace.tracks.checks.lines import check_followed_map, check_given_map, check_smoothing
from jaxrace.tracks.checks.logs import check_laps, check_run
from jaxrace.tracks.checks.verdict import warn_or_refuse
from jaxrace.tracks.geometry.points import is_centre_line
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext
from jaxrace.tracks.track import Track

_SLOPE = 0.35, 0.68  # warn above the steepest streets, and refuse what no car climbs
_CIRCUIT_SLOPE = 0.22
_TIGHT_M = 3.0


def check_reading(bends: CurvatureProfile, closed: bool, reading: ImportContext) -> None:
    """Check the line that was read against everything else that the file says."""
    if run := reading.evidence.run:
        check_run(run, reading)
    check_laps(bends, reading)
    if run and (smoothing := reading.evidence.smoothing):
        check_smoothing(smoothing, run, reading)
    elif bends.trace:
        check_given_map(bends, bends.trace, closed, reading)
    else:
        check_followed_map(bends, closed, reading)
    centre = reading.centre_line
    if centre is None:
        centre = is_centre_line(bends.s_m, bends.curvature)
    if centre and not reading.options.racing_line:
        has_widths = bends.trace and "left" in bends.trace.channels
        width = "" if has_widths else f" and {option('width_m')}"
        reading.warnings.append(
            "This looks like a centre line, which is slower than the line that a driver takes. "
            f"Use {option('racing_line')}{width}."
        )


def check_track(track: Track, reading: ImportContext) -> None:
    """Check the finished track for closure, tight corners and false heights."""
    if not track.closed and reading.options.closed is None:
        gap = np.hypot(track.x_m[-1] - track.x_m[0], track.y_m[-1] - track.y_m[0])
        reading.warnings.append(
            f"The track does not close: it ends {gap:.0f} m from its start, so a race on it is "
            f"one run. If it is a whole lap, say so with {option('closed')}."
        )
    if track.min_radius_m < _TIGHT_M:
        at = track.s_m[np.abs(track.curvature_1pm).argmax()]
        reading.warnings.append(
            f"The radius falls to {track.min_radius_m:.1f} m at {at:.0f} m. If that corner is not "
            f"real, use {option('smoothing_m')}."
        )
    _check_heights(track, reading)


def _check_heights(track: Track, reading: ImportContext) -> None:
    if spikes := reading.evidence.spikes:
        at, height = max(spikes, key=lambda spike: abs(spike.height_m))
        at = track.length_m - at if reading.options.reverse else at
        more = f", and less at {len(spikes) - 1} other places" if spikes[1:] else ""
        reading.warnings.append(
            f"Left out {abs(height):.0f} m of false height at {at:.0f} m{more}: no road rises and "
            "falls so sharply. A bridge, a tunnel or a poor fix does that. If the other heights "
            f"are no better, use {option('flat')}."
        )
    steepest = np.abs(track.slope_rad).argmax()
    angle = min(abs(track.slope_rad[steepest]), np.pi / 2)
    limits = (_CIRCUIT_SLOPE, _SLOPE[1]) if track.closed else _SLOPE
    size = f"{np.tan(angle):.0%}" if angle < 1 else f"{np.degrees(angle):.0f} degrees or more"
    message = (
        f"the slope is {size} at {track.s_m[steepest]:.0f} m, steeper than race tracks are. The "
        f"heights may be false, or in another unit. Check {option('units')}, or use "
        f"{option('flat')}."
    )
    warn_or_refuse(np.tan(angle), limits, message, reading)
