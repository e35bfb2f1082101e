"""A pack raced at points of a box of figures, with the slopes there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.variation import alone, own_figure, start_of, varied
from jaxrace.results.records import Kind
from jaxrace.tracks.track import Floats
from outer.solves.raced import RacedPack
from outer.solves.races import Races

# The share of an axis over which a slope is measured where a solve gives none, as by a best time.
_NUDGE = 0.02


@dataclass(frozen=True, eq=False)
class Box:
    """Each axis runs from 0 to 1, and moves the keys of its column by so much from the `origin`.

    A column's first key is the axis's own. The case's figures lie at the point `own`.
    """

    pack: Design
    origin: dict[str, float]
    columns: tuple[dict[str, float], ...]
    own: Floats

    @classmethod
    def of_variables(cls, case: Case, pack: Design) -> "Box":
        """The box of `[search.vary]`, whose axes also move the keys of their `costs`."""
        single, vary = alone(case, pack), case.search.vary or {}
        columns, own = [], []
        for key, variable in vary.items():
            span, rates = variable.max - variable.min, {key: 1.0} | (variable.costs or {})
            columns.append({moved: span * rate for moved, rate in rates.items()})
            own.append((start_of(single, key) - variable.min) / span)
        origin = varied(single, {key: variable.min for key, variable in vary.items()})
        return cls(pack, origin, tuple(columns), np.array(own))

    @classmethod
    def of_spreads(cls, case: Case, pack: Design, chosen: Design) -> "Box":
        """The box of `[uncertain]`. What the `chosen` variables cost comes on top of a draw."""
        single, origin = alone(case, pack), dict(chosen.changes)
        columns, own = [], []
        for key, spread in (case.uncertain or {}).items():
            low, high = spread.ends(figure := own_figure(single, key) or 0.0)
            origin[key] = low + origin.get(key, figure) - figure
            columns.append({key: high - low})
            own.append((figure - low) / (high - low))
        return cls(pack, origin, tuple(columns), np.array(own))

    def design(self, point: Floats) -> Design:
        figures = dict(self.origin)
        for share, column in zip(point, self.columns, strict=True):
            figures |= {key: figures[key] + share * span for key, span in column.items()}
        # Rounded, so that the case's own figures come back as they are, and find their solves.
        rounded = ((key, round(float(f"{value:.10g}"), 14)) for key, value in figures.items())
        return replace(self.pack, changes=tuple(rounded))

    def span(self, axis: int) -> float:
        """The whole range of an axis's own key."""
        return next(iter(self.columns[axis].values()))

    def figure(self, axis: int, share: float) -> float:
        """The value of an axis's own key at a share of its range."""
        key, span = next(iter(self.columns[axis].items()))
        return float(f"{self.origin[key] + share * span:.10g}")


class Sample(NamedTuple):
    """A pack raced at a `point` of its box. `value` is infinite for a pack that has none."""

    point: Floats
    raced: RacedPack
    value: float
    slopes: Floats

    @property
    def finished(self) -> bool:
        return bool(np.isfinite(self.value))

    @property
    def by_counts(self) -> Floats:
        """Its slopes by the logarithms of the counts; zeros where it has none."""
        return np.zeros(2) if self.raced.by_counts is None else self.raced.by_counts


# A box, a point in it, and the races of a like pack from which pace or settings start.
Wanted = tuple[Box, Floats, RacedPack | None]


def moved(point: Floats, axis: int, share: float) -> Floats:
    """The point with one of its axes at another share."""
    return np.where(np.arange(len(point)) == axis, share, point)


def sample(
    races: Races,
    wanted: Sequence[Wanted],
    fidelity: Kind,
    *,
    every_slope: bool = True,
    same_settings: bool = False,
) -> list[Sample]:
    """Race all of these at once, so that workers share them.

    A slope that a solve does not give costs one more solve, or without `every_slope` is NaN.
    """
    like = {box.design(point): start for box, point, start in wanted}
    packs = races.of(
        list(like), fidelity, like=like, same_settings=same_settings, slopes=not same_settings
    )
    found = [_read(box, point, packs[box.design(point)]) for box, point, _ in wanted]
    nudged = [
        (each, int(axis), step, box.design(moved(each.point, int(axis), each.point[axis] + step)))
        for (box, *_), each in zip(wanted, found, strict=True)
        for axis in (np.flatnonzero(np.isnan(each.slopes)) if every_slope and each.finished else ())
        for step in [_NUDGE if each.point[axis] < 0.5 else -_NUDGE]
    ]
    like = {design: each.raced for each, _, _, design in nudged}
    packs = races.of(list(like), fidelity, like=like, same_settings=True, slopes=False)
    for each, axis, step, design in nudged:
        value = packs[design].value
        each.slopes[axis] = 0.0 if value is None else (value - each.value) / step
    return found


def _read(box: Box, point: Floats, raced: RacedPack) -> Sample:
    def along(column: dict[str, float]) -> float:
        return float(np.array([*map(raced.slope, column)], dtype=float) @ [*column.values()])

    value = np.inf if raced.value is None else raced.value
    return Sample(point, raced, value, np.array([*map(along, box.columns)]))
