"""`[thermal]` with its air, and the derating of `[pack]`."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from jaxrace.cells.cell import Cell
from jaxrace.section import AnyCase, Celsius, Count, NonNegative, Positive, Section, Share
from jaxrace.usual import Usual

FLOW_KEYS = ("speed_mps", "flow_m3_per_h")


class Air(Section):
    """`[thermal.air]`: air that enters at `coolant_c` and passes `rows` of cells in turn.

    `speed_mps` is before the pack, and `flow_m3_per_h` through all of it. `pitch_mm` is across the
    stream and along it. `exposed` is the share of a cell's side that the air touches.
    """

    layout: Annotated[Literal["staggered", "inline", "plates"], AnyCase]
    speed_mps: Annotated[Positive, Usual(0.05, 30)] | None = None
    flow_m3_per_h: Annotated[Positive, Usual(2, 20_000)] | None = None
    rows: Annotated[Count, Field(le=1000)] | None = None
    pitch_mm: tuple[Positive, ...] | None = None
    gap_mm: Annotated[Positive, Usual(0.3, 30)] | None = None
    exposed: Annotated[Share, Usual(0.1, 1)] = 1.0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.needs_one_of(*FLOW_KEYS)
        if self.layout == "plates":
            if self.pitch_mm is not None or self.gap_mm is None:
                raise ValueError('layout "plates" takes gap_mm between the pouches, and no pitch.')
            return self
        self.needs_one_of("pitch_mm", "gap_mm")
        if self.rows is None:
            raise ValueError('needs the key "rows": how many cells the air passes on its way.')
        if self.pitch_mm is not None and len(self.pitch_mm) != 2:
            raise ValueError("pitch_mm takes two figures: across the stream, and along it.")
        return self

    def misfit(self, cell: Cell) -> str | None:
        """Why this cell cannot stand in this layout, if it cannot."""
        if (size := cell.size_mm) is None:
            return "has no size_mm, which [thermal.air] needs"
        if (len(size) == 3) != (self.layout == "plates"):
            shape = "pouch" if len(size) == 3 else "cylinder"
            return f'is a {shape}, which does not fit the layout "{self.layout}" of [thermal.air]'
        if self.pitch_mm is None:
            return None
        across, along = self.pitch_mm
        nearest = min(across, along)
        if self.layout == "staggered":
            nearest = min(across, math.hypot(along, across / 2), 2 * along)
        # Cylinders may touch along a line of flow, but not across it.
        may_touch = self.layout == "inline" and along == size[0] < across
        if nearest <= size[0] and not may_touch:
            return (
                f"is {size[0]:g} mm thick, and pitch_mm = [{across:g}, {along:g}] in [thermal.air] "
                f"puts neighbours only {nearest:.4g} mm apart, centre to centre"
            )
        return None


class Thermal(Section):
    """`[thermal]`. Cooling is for each cell, and `max_c` holds for the hottest.

    Without `air`, that one runs `hot_spot_k` above the mean.
    """

    start_c: Annotated[Celsius, Usual(-30, 65)] = 25.0
    coolant_c: Annotated[Celsius, Usual(-30, 65)] = 25.0
    cooling_w_per_k: Annotated[NonNegative, Usual(0.001, 20)] | None = None
    specific_heat_j_per_kg_k: Annotated[Positive, Usual(500, 2500)] = 1000.0
    max_c: Annotated[Celsius, Usual(10, 100)] | None = None
    hot_spot_k: Annotated[NonNegative, Usual(0.1, 25)] | None = None
    air: Air | None = None

    @model_validator(mode="after")
    def _has_one_cooling(self) -> Self:
        self.at_most_one_of("cooling_w_per_k", "air")
        self.at_most_one_of("hot_spot_k", "air")
        return self


class Derating(Section):
    """`[pack.derating]`: the most that the pack may give, by its hottest cell or by its charge."""

    temperature_c: tuple[Celsius, ...] | None = None
    soc: tuple[Annotated[NonNegative, Field(le=1)], ...] | None = None
    max_current_a: tuple[NonNegative, ...]

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if self.temperature_c is not None and self.soc is not None:
            raise ValueError(
                "gives both temperature_c and soc. Write a [[pack.derating]] table for each."
            )
        self.needs_one_of("temperature_c", "soc")
        if not 2 <= len(self.points) == len(self.max_current_a):
            raise ValueError(
                f"{self.by} and max_current_a must be equally long, with at least two points."
            )
        for low, high in (pair for pair in pairwise(self.points) if pair[0] >= pair[1]):
            raise ValueError(f"{self.by} must rise, but {high:g} comes after {low:g}.")
        if not any(self.max_current_a):
            raise ValueError("max_current_a allows no current at all.")
        return self

    @property
    def by(self) -> str:
        """The key that holds the table's `points`."""
        return "soc" if self.temperature_c is None else "temperature_c"

    @property
    def points(self) -> tuple[float, ...]:
        return self.temperature_c or self.soc or ()
