"""Where a path crosses its start line."""

import numpy as np

from jaxrace.tracks.geometry.points import point_at
from jaxrace.tracks.track import Floats, Points

Cuts = list[tuple[float, complex]]  # the distance and the place of each crossing
_GATE_HALF_WIDTH_M = 12.0
_SHORTEST_LAP_M = 25.0
_BEACON_M = 40.0
_MOST_BEACONS = 500


def at_the_beacon(path: Points, s: Floats, beacons: Floats) -> Cuts:
    """The crossings of the logger's line, which is where most of its laps began."""
    beacons = beacons[:_MOST_BEACONS]
    places = point_at(beacons, s, path)
    near = np.abs(places[:, None] - places) < _BEACON_M
    agreed = beacons[near[near.sum(axis=1).argmax()]]
    gate_s = agreed[len(agreed) // 2]
    cuts = crossings(path, s, gate_s, agreed)
    # A log that begins on the line has its first fix up to a step beyond it.
    step = np.diff(s)[np.searchsorted(s[1:-1], gate_s)]
    if abs(path[0] - point_at(gate_s, s, path)) < 2 * step:
        return max(crossings(path, s, 0.0, agreed), cuts, key=len)
    return cuts


def crossings(path: Points, s: Floats, gate_s: float, beacons: Floats | None = None) -> Cuts:
    """The distances and places at which the path runs through the gate at `gate_s`."""
    gate = complex(point_at(gate_s, s, path))
    heading = _heading(np.array([gate_s]), s, path)[0]
    local = (path - gate) / heading
    before = np.flatnonzero((local.real[:-1] < -1e-6) & (local.real[1:] >= -1e-6))
    share = np.minimum(local.real[before] / (local.real[before] - local.real[before + 1]), 1)
    at = s[before] + share * (s[before + 1] - s[before])
    aside = np.abs(point_at(at, s, path) - gate)
    same_heading = (_heading(at, s, path) / heading).real > 0.7
    same = same_heading & (aside < _GATE_HALF_WIDTH_M)
    # Both loops of a skid pad pass through one gate. Only a new lap goes on the same way.
    for ahead in (10, 25, 50, 100):
        apart = np.abs(point_at(at + ahead, s, path) - point_at(gate_s + ahead, s, path))
        same &= (apart < 10 + 0.1 * ahead) | (np.maximum(at, gate_s) + ahead > s[-1])
    if beacons is not None:  # the logger's word holds where the fixes have wandered off
        near_beacon = np.abs(at[:, None] - beacons).min(axis=1) < _BEACON_M
        same |= near_beacon & same_heading & (aside < _BEACON_M)
    cuts: Cuts = []
    for place in sorted([gate_s, *at[same]]):
        if not cuts or place - cuts[-1][0] > _SHORTEST_LAP_M:
            cuts.append((float(place), complex(point_at(place, s, path))))
    return cuts


def _heading(at: Floats, s: Floats, path: Points) -> Points:
    return np.exp(1j * np.angle(point_at(at + 4, s, path) - point_at(at - 4, s, path)))
