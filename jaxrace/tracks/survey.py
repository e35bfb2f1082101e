"""What a reader gets from a file: points on a map, or curvature along a distance."""

from dataclasses import dataclass, field, replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_TRACK_M
from jaxrace.tracks.options import TrackOptions, option
from jaxrace.tracks.track import Floats, Points

_SHORTEST_TRACK_M = 10.0


@dataclass
class Reading:
    """One file being read: what the user said about it, and what to tell them."""

    place: str
    options: TrackOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the options that applied to this file
    centre_line: bool | None = None  # None leaves it to the track's shape

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def check_length(self, length_m: float) -> None:
        if not _SHORTEST_TRACK_M <= length_m <= MAX_TRACK_M:
            raise self.error(
                f"the track comes out {length_m:.6g} m long, and must be between "
                f"{_SHORTEST_TRACK_M:g} m and {MAX_TRACK_M / 1000:g} km. If its numbers are in "
                f"other units, give them with {option('units')}."
            )

    def closure(self, stated: bool | None, guessed: bool) -> bool:
        """The user's word, or else the file's, or else the guess."""
        return bool(next(v for v in (self.options.closed, stated, guessed) if v is not None))


@dataclass(frozen=True)
class Trace:
    """Positions in the order driven, which may cover many laps.

    `channels` may hold `elevation`, `slope`, `left` and `right` (widths), `time` and `lap`.
    """

    points: Points
    channels: dict[str, Floats] = field(default_factory=dict)
    closed: bool | None = None

    def take(self, keep: np.ndarray) -> "Trace":
        channels = {name: values[keep] for name, values in self.channels.items()}
        return replace(self, points=self.points[keep], channels=channels)


@dataclass(frozen=True)
class Bends:
    """One lap as curvature at rising distances from 0.

    `heights` are distances and elevations still to be smoothed, and `trace` has a point for
    each distance.
    """

    s_m: Floats
    curvature: Floats
    slope: Floats | None = None
    heights: tuple[Floats, Floats] | None = None
    trace: Trace | None = None
    closed: bool | None = None

    def with_last_step(self) -> "Bends":
        """With the step back to the first point, if the last point stops just short of it."""
        if self.trace is None or self.closed is False:
            return self
        gap = abs(self.trace.points[-1] - self.trace.points[0])
        if not 0.01 < gap < min(1.5 * np.diff(self.s_m).max(), 0.1 * self.s_m[-1]):
            return self
        again = np.append(np.arange(len(self.s_m)), 0)
        return replace(
            self,
            s_m=np.append(self.s_m, self.s_m[-1] + gap),
            curvature=self.curvature[again],
            slope=None if self.slope is None else self.slope[again],
            trace=self.trace.take(again),
        )


def project(latitude: Floats, longitude: Floats) -> Points:
    """Metres east and north of the first point, on a map that is true to scale around it."""
    from pyproj import Proj

    local = Proj(proj="stere", lat_0=latitude[0], lon_0=longitude[0], ellps="WGS84")
    east, north = local(longitude, latitude)
    return np.clip(east, -1e8, 1e8) + 1j * np.clip(north, -1e8, 1e8)
