"""The road under a step."""

import numpy as np

from inner.bridge.problem import Floats
from jaxrace.model.vehicle import Road
from jaxrace.tracks.track import Track


def road_at(track: Track, s: Floats) -> Road:
    slope = np.interp(s, track.s_m, track.slope_rad)
    curvature = np.interp(s, track.s_m, track.curvature_1pm)
    return Road(curvature, np.sin(slope), np.cos(slope), np.zeros_like(slope))


def mean_road(track: Track, nodes: Floats) -> Road:
    """The mean road of each step. Grip is the same to either side, so curvature has no sign."""
    s = np.union1d(track.s_m, nodes)
    ends, middles = road_at(track, s), road_at(track, (s[:-1] + s[1:]) / 2)
    firsts = np.searchsorted(s, nodes[:-1])

    def mean(at_ends: Floats, at_middles: Floats) -> Floats:
        simpson = (at_ends[:-1] + 4 * at_middles + at_ends[1:]) / 6 * np.diff(s)
        return np.add.reduceat(simpson, firsts) / np.diff(nodes)

    # The straight line that lies nearest to the curvature has its mean and its first moment.
    bent, centres = (
        (np.abs(ends.curvature), np.abs(middles.curvature)),
        (nodes[:-1] + nodes[1:]) / 2,
    )
    curvature, moment = mean(*bent), mean(bent[0] * s, bent[1] * (s[:-1] + s[1:]) / 2)
    return Road(
        curvature,
        mean(ends.sin_slope, middles.sin_slope),
        mean(ends.cos_slope, middles.cos_slope),
        12 * (moment - curvature * centres) / np.diff(nodes),
    )
