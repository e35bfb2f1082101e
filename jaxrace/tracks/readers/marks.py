"""Labelled points, as a file of cones or of edges gives them, and what the labels mean."""

import re
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property, lru_cache

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.vocabulary import plain
from jaxrace.logs.positions import project
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Floats, Points

MAX_CONES = 5000
MAX_EDGE_POINTS = 200_000
# The longest line that is searched for a lane, though nothing says that it holds one.
MAX_TRIED_POINTS = 20_000
_MOST_PLACES = 5


class MarkKind(IntEnum):
    BLUE = auto()
    YELLOW = auto()
    LEFT = auto()
    RIGHT = auto()
    INNER = auto()
    OUTER = auto()
    UNCOLOURED = auto()
    ORANGE = auto()
    BIG_ORANGE = auto()
    TIMING = auto()
    CAR = auto()
    OTHER = auto()


SIDES = (
    (MarkKind.BLUE, MarkKind.YELLOW),
    (MarkKind.LEFT, MarkKind.RIGHT),
    (MarkKind.INNER, MarkKind.OUTER),
)

_FILLER = re.compile(
    "cones?|small|points?|edges?|bound(ary|aries|s)?|borders?|limits?|line|lane|(?<!in)(?<!out)side"
    r"|track|positions?|colou?r|\d"
)
_WORDS = {
    MarkKind.BLUE: "b|blue?|blau|bleu|azul|blauw",
    MarkKind.YELLOW: "y|yellow|gelb|jaune|amarillo|amarelo|giallo|geel",
    MarkKind.LEFT: "l|left|links",
    MarkKind.RIGHT: "r|right|rechts",
    MarkKind.INNER: "in|inner|inside|innen|interior",
    MarkKind.OUTER: "out|outer|outside|aussen|exterior",
    MarkKind.UNCOLOURED: "u|unknown|uncolou?red|none|undefined",
    MarkKind.ORANGE: "s?o|os|orange",
    MarkKind.BIG_ORANGE: "bo|ob|(orange)?(big|large)(orange)?",
    MarkKind.TIMING: "tkdevice|timekeeping|timing|startfinish",
    MarkKind.CAR: "car|(car)?start(ing)?(pose|pos)?(frontwing|cg)?|(car|initial)pose",
}


@lru_cache(maxsize=1000)
def mark_kind(label: str) -> MarkKind:
    word = _FILLER.sub("", plain(label[:60]))
    return next(
        (kind for kind, words in _WORDS.items() if re.fullmatch(words, word)), MarkKind.OTHER
    )


@dataclass(frozen=True)
class LaneMarks:
    """Labelled points. `places` are x + iy in metres, or with `degrees` longitude + i latitude.

    `heading` is the car's at its start, in radians. `cones` is whether the file calls them cones.
    """

    places: Points
    labels: np.ndarray
    heights: Floats
    degrees: bool = False
    heading: float | None = None
    cones: bool = False

    @cached_property
    def points(self) -> Points:
        return project(self.places.imag, self.places.real) if self.degrees else self.places

    @cached_property
    def kinds(self) -> np.ndarray:
        labels, which = np.unique(self.labels, return_inverse=True)
        return np.array([mark_kind(label) for label in labels], dtype=int)[which]

    @cached_property
    def named_sides(self) -> tuple[MarkKind, MarkKind] | None:
        return next((pair for pair in SIDES if np.isin(pair, self.kinds).all()), None)

    @cached_property
    def sides(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Which marks are on each side: by name, or else those with the two commonest labels."""
        if self.named_sides:
            one, other = (
                np.isin(self.kinds, [pair[side] for pair in SIDES[:2]] + [self.named_sides[side]])
                for side in (0, 1)
            )
            rings = self.named_sides == SIDES[2]  # which say nothing of left and right
            return (other, one) if rings and other.argmax() < one.argmax() else (one, other)
        labels, counts = np.unique(self.labels[self.kinds != MarkKind.CAR], return_counts=True)
        common = np.argsort(-counts, kind="stable")[:2]
        if len(common) < 2 or counts[common[1]] < 0.3 * counts[common[0]]:
            return None
        first, second = labels[np.sort(common)]
        left, right = (MarkKind.BLUE, MarkKind.LEFT), (MarkKind.YELLOW, MarkKind.RIGHT)
        if mark_kind(first) in right or mark_kind(second) in left:
            first, second = second, first
        return self.labels == first, self.labels == second

    def edge(self, rows: np.ndarray) -> Trace:
        return Trace(self.points[rows], {"elevation": self.heights[rows]})

    def where(self, rows: np.ndarray | list[int]) -> str:
        """List the first few of these marks for a message, in the file's own coordinates."""
        form = "({0.imag:.6f}, {0.real:.6f})" if self.degrees else "({0.real:.1f}, {0.imag:.1f})"
        listed = ", ".join(map(form.format, self.places[rows][:_MOST_PLACES]))
        return listed + (f" and {len(rows) - _MOST_PLACES} more" * (len(rows) > _MOST_PLACES))

    def near(self, point: complex) -> str:
        return self.where([int(np.abs(self.points - point).argmin())])

    def check(self, reading: ImportContext) -> None:
        if len(self.places) > MAX_EDGE_POINTS:
            raise too_many_points(reading)
        most = (360, 90) if self.degrees else (MAX_MAGNITUDE, MAX_MAGNITUDE)
        fits = (np.abs(self.places.real) <= most[0]) & (np.abs(self.places.imag) <= most[1])
        if len(wrong := np.flatnonzero(~(fits & (np.abs(self.heights) <= MAX_MAGNITUDE)))):
            what = "latitude and longitude in degrees" if self.degrees else "a place in metres"
            raise reading.error(
                f"{self.where(wrong[:1])[:60]} is not {what}. Correct it, or check "
                f"{option('units')}."
            )


def too_many_points(reading: ImportContext) -> InputError:
    return reading.error(
        f"is over the limit of {MAX_CONES:,} cones, or {MAX_EDGE_POINTS:,} points of edges. "
        "Export fewer."
    )
