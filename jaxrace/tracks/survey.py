"""What a reader gets from a file: points on a map, or curvature along a distance."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_TRACK_M
from jaxrace.tracks.options import TrackOptions, option
from jaxrace.tracks.track import Floats, Points

_SHORTEST_TRACK_M = 10.0


def from_to(values: Floats, digits: int = 0) -> str:
    """The range of the values as "3 to 5", or as "3" if the least and the greatest read alike."""
    return " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (values.min(), values.max())))


class LoggedRun(NamedTuple):
    """What a logger recorded along the lap. `at_m` and `curvature` are those of the fitted line.

    `driven_m` holds the logger's own measures of the distance from the first sample to the last,
    under the channel that gave each.
    """

    at_m: Floats
    curvature: Floats
    time: Floats | None
    speed: Floats | None
    driven_m: dict[str, float]


class Smoothing(NamedTuple):
    """How far the line is from each point, and from the middle of the chord that follows it.

    `stretch` is its length over that of the path through the points.
    """

    moved_m: Floats
    bulges_m: Floats
    stretch: float


class Spike(NamedTuple):
    """A false height, above or below the road."""

    at_m: float
    height_m: float


@dataclass
class Evidence:
    """What was found in building the track, for `checks` to compare it with."""

    run: LoggedRun | None = None
    smoothing: Smoothing | None = None
    spikes: list[Spike] = field(default_factory=list)
    lap_m: float = 0.0
    other_laps_m: list[float] = field(default_factory=list)
    laps_apart_m: list[float] = field(default_factory=list)


@dataclass
class ImportContext:
    """One file being read: what the user said about it, and what to tell them."""

    place: str
    options: TrackOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the options that applied to this file
    centre_line: bool | None = None  # None leaves it to the track's shape
    evidence: Evidence = field(default_factory=Evidence)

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
        """Whether the track is closed: as the user says, or else the file, or else the guess."""
        return bool(next(v for v in (self.options.closed, stated, guessed) if v is not None))


@dataclass(frozen=True)
class Trace:
    """Positions in the order driven, which may cover many laps.

    `channels` may hold `elevation`, `slope`, `left` and `right` (widths), and a logger's `time`,
    `speed`, `distance` and `lap`.
    """

    points: Points
    channels: dict[str, Floats] = field(default_factory=dict)
    closed: bool | None = None

    def take(self, keep: np.ndarray) -> "Trace":
        channels = {name: values[keep] for name, values in self.channels.items()}
        return replace(self, points=self.points[keep], channels=channels)


@dataclass(frozen=True)
class CurvatureProfile:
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

    def with_last_step(self) -> "CurvatureProfile":
        """The bends with a step back to the first point, if the last stops just short of it."""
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
