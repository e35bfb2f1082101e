"""Whether a line ends where it began, and the map of one that is known only by its curvature."""

import numpy as np

from jaxrace.tracks.geometry.points import distances, turns
from jaxrace.tracks.track import Floats, Points, running_integral

DRIFT_ALLOWED = 2.5  # the largest `misclosure` of a lap that sensors measured
_MAX_CORRECTED = 5.0  # the largest `misclosure` that `draw` spreads along the lap
_GAP_SHARE = 0.04
_KINK_RAD = 0.4


def follow(s: Floats, curvature: Floats) -> tuple[Floats, Points]:
    """The heading and the position that driving along `curvature` leads to."""
    heading = running_integral(curvature, s)
    return heading, _walk(s, heading)


def misclosure(s: Floats, curvature: Floats) -> float:
    """The gap in place or heading between a line's ends, scaled so that 1 is a drafting error."""
    heading, _ = follow(s, curvature)
    path = _walk(s, _closed_heading(s, heading))
    return max(abs(path[-1]) / s[-1] / _GAP_SHARE, abs(_heading_error(heading)) / _KINK_RAD)


def draw(s: Floats, curvature: Floats, closed: bool) -> Points:
    """The points of the map. On a closed one, the gap at the end is spread along the lap."""
    heading, path = follow(s, curvature)
    if not closed or misclosure(s, curvature) > _MAX_CORRECTED:
        return path
    path = _walk(s, _closed_heading(s, heading))
    return path - path[-1] * s / s[-1]


def end_at_start(s: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """Trim or extend a logged lap, which ends within a sample or so of its start, to end on it."""
    heading, path = follow(s, curvature)
    overrun = path[-1] * np.exp(-1j * heading[-1])
    if abs(overrun) > min(2 * (s[-1] - s[-2]), 0.03 * s[-1]):
        return s, curvature
    length = s[-1] - overrun.real
    ended = np.append(s[s < length - 0.01], length)
    return ended, np.interp(ended, s, curvature)


def comes_back(points: Points) -> bool:
    """Whether one more step, like the others and straight on, would close the path."""
    length, gap = distances(points)[-1], abs(points[-1] - points[0])
    if len(points) < 4:
        return False
    if gap < min(5.0, 0.02 * length):
        return True
    seam = turns(np.concatenate([points[-2:], points[:2]]))
    reach = max(1.5 * np.abs(np.diff(points)).max(), 0.02 * length)
    sharpest = np.clip(1.2 * np.abs(turns(points)).max(), 1.0, 1.7)
    return bool(gap <= reach and np.abs(seam).max() < sharpest)


def _heading_error(heading: Floats) -> float:
    return float(np.angle(np.exp(1j * heading[-1])))


def _closed_heading(s: Floats, heading: Floats) -> Floats:
    return heading - _heading_error(heading) * s / s[-1]


def _walk(s: Floats, heading: Floats) -> Points:
    return running_integral(np.cos(heading), s) + 1j * running_integral(np.sin(heading), s)
