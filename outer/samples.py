"""A pack raced at points of a box of figures, with the slopes there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.variation import alone, own_figure, start_of, varied
from jaxrace.tracks.track import Floats
from outer import objective
from outer.races import Races
from outer.search.raced import RacedPack
from outer.solves.jobs import Task

# Of an axis, for a key that a solve gives no slope by, such as the field's best time.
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
        """What the `chosen` figures of the variables cost comes on top of a draw."""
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

    def figure(self, axis: int, share: float) -> float:
        key, span = next(iter(self.columns[axis].items()))
        return float(f"{self.origin[key] + share * span:.10g}")


class Sample(NamedTuple):
    """`value` is the logarithm of the objective's, and infinite for a pack that has none."""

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
        slopes = self.raced.slopes
        return np.zeros(2) if slopes is None else np.asarray(slopes / np.exp(self.value))


def moved(point: Floats, axis: int, share: float) -> Floats:
    return np.where(np.arange(len(point)) == axis, share, point)


def sample(
    races: Races, wanted: Sequence[tuple[Box, Floats]], task: Task, *, slopes: bool = True
) -> list[Sample]:
    """All at once, so that workers share them. Without `slopes`, some of those may be NaN."""
    designs = [box.design(point) for box, point in wanted]
    packs = races.of(designs, task)
    found = [_read(box, point, packs[d]) for (box, point), d in zip(wanted, designs, strict=True)]
    nudged = [
        (each, int(axis), step, box.design(moved(each.point, int(axis), each.point[axis] + step)))
        for (box, _), each in zip(wanted, found, strict=True)
        for axis in (np.flatnonzero(np.isnan(each.slopes)) if slopes and each.finished else ())
        for step in [_NUDGE if each.point[axis] < 0.5 else -_NUDGE]
    ]
    packs = races.of([design for *_, design in nudged], task)
    for each, axis, step, design in nudged:
        time = packs[design].time
        each.slopes[axis] = 0.0 if time is None else (np.log(time) - each.value) / step
    return found


def _read(box: Box, point: Floats, raced: RacedPack) -> Sample:
    if raced.time is None:
        return Sample(point, raced, np.inf, np.full(len(point), np.nan))

    def along(column: dict[str, float]) -> float:
        by_keys = np.array([objective.slope(raced.races, key) for key in column], dtype=float)
        return float(by_keys @ list(column.values()))

    slopes = np.array([along(column) for column in box.columns]) / raced.time
    return Sample(point, raced, float(np.log(raced.time)), slopes)
