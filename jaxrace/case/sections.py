"""The tables of a case file, in the units that their keys name."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from jaxrace.case.race import Race as Race
from jaxrace.case.ranges import Variable
from jaxrace.case.thermal import Derating
from jaxrace.section import AnyCase, Count, NonNegative, Number, Positive, Section, Share
from jaxrace.usual import Usual

_MOST_KW_PER_KG = 3.0


class Vehicle(Section):
    """`[vehicle]`. A limit that is left out does not exist."""

    mass_kg: Annotated[Positive, Usual(30, 10_000)]
    wheel_radius_m: Annotated[Positive, Usual(0.1, 0.7)] = 0.3
    drag_kg_per_m: Annotated[NonNegative, Usual(0.02, 5)] | None = None
    cda_m2: Annotated[NonNegative, Usual(0.03, 8)] | None = None
    downforce_kg_per_m: Annotated[NonNegative, Usual(0, 8)] | None = None
    cla_m2: Annotated[NonNegative, Usual(0, 12)] | None = None
    air_density_kg_per_m3: Annotated[Positive, Usual(0.6, 1.5)] = 1.225
    rolling_resistance: Annotated[NonNegative, Usual(0.001, 0.1)]
    mu_x: Annotated[Positive, Usual(0.2, 3)]
    mu_y: Annotated[Positive, Usual(0.2, 3)]
    efficiency: Annotated[Share, Usual(0.5, 1)]
    max_power_kw: Annotated[Positive, Usual(0.3, 2500)]
    max_regen_kw: Annotated[NonNegative, Usual(0.1, 2500)]
    max_voltage_v: Annotated[Positive, Usual(12, 1600)] | None = None
    max_current_a: Annotated[Positive, Usual(10, 5000)] | None = None
    min_bus_voltage_v: Annotated[Positive, Usual(8, 1500)] | None = None
    external_resistance_mohm: Annotated[NonNegative, Usual(0.5, 1000)] = 0.0
    top_speed_mps: Annotated[Positive, Usual(3, 105)] | None = None
    max_drive_force_n: Annotated[Positive, Usual(100, 100_000)] | None = None
    max_brake_force_n: Annotated[NonNegative, Usual(100, 200_000)] | None = None
    max_brake_power_kw: Annotated[NonNegative, Usual(1, 10_000)] | None = None
    min_regen_speed_mps: Annotated[Positive, Usual(0.2, 30)] | None = None
    rotating_mass_kg: Annotated[NonNegative, Usual(0.3, 500)] | None = None
    auxiliary_power_w: Annotated[NonNegative, Usual(5, 30_000)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.needs_one_of(*AERO_KEYS[0])
        self.at_most_one_of(*AERO_KEYS[1])
        low, high = self.min_bus_voltage_v, self.max_voltage_v
        if low is not None and high is not None and low >= high:
            raise ValueError(f"min_bus_voltage_v ({low:g}) must be below max_voltage_v ({high:g}).")
        return self

    def doubts(self, within: str = "") -> Iterator[str]:
        yield from (out_of_range := list(super().doubts(within)))
        if not out_of_range and self.max_power_kw > _MOST_KW_PER_KG * self.mass_kg:
            yield (
                f"max_power_kw = {self.max_power_kw:g} is more than {_MOST_KW_PER_KG:g} kW for "
                f"each kg of mass_kg = {self.mass_kg:g}. Check both, and their units."
            )


# Drag and downforce each have two keys: force over speed squared, or coefficient times area.
AERO_KEYS = (("drag_kg_per_m", "cda_m2"), ("downforce_kg_per_m", "cla_m2"))


class Range(Section):
    """Whole numbers from `min` to `max`; a bare number in the file is a range of one."""

    min: Count
    max: Count
    step: Count = 1

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, dict | Range):
            return value
        if type(value) is not int or value < 1:
            raise ValueError(
                f"must be a whole number from 1, or {{ min = 10, max = 30 }}, not {value!r:.60}."
            )
        return {"min": value, "max": value}

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max}).")
        return self

    @property
    def values(self) -> range:
        return range(self.min, self.max + 1, self.step)


class Pack(Section):
    """`[pack]`. `packaging` is the cells' share of the mass that grows with them, and
    `volume_share` their share of the pack's volume.
    """

    model: Annotated[Literal["vn-r", "vn-rc", "vsoc-r", "vsoc-rc", "auto"], AnyCase] = "vn-r"
    series: Range
    parallel: Range
    packaging: Annotated[Share, Usual(0.3, 1)] = 0.8
    fixed_mass_kg: Annotated[NonNegative, Usual(0.1, 300)] | None = None
    segment_mass_kg: Annotated[NonNegative, Usual(0.02, 30)] | None = None
    volume_share: Annotated[Share, Usual(0.15, 1)] | None = None
    derating: tuple[Derating, ...] | None = None

    @field_validator("derating", mode="before")
    @classmethod
    def _as_list(cls, tables: Any) -> Any:
        return [tables] if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _derates_once_by_each(self) -> Self:
        kinds = [table.by for table in self.derating or ()]
        for by in (by for by in kinds if kinds.count(by) > 1):
            raise ValueError(f"has two derating tables by {by}. Keep one.")
        return self


class Solver(Section):
    """`[solver]`: how one race is solved."""

    formulation: Annotated[Literal["nonconvex", "convex"], AnyCase] = "nonconvex"
    scheme: Annotated[Literal["balanced", "paper"], AnyCase] = "balanced"
    step_m: Positive | None = None
    steps_per_lap: Annotated[Count, Field(ge=2)] | None = None
    accuracy_percent: Annotated[Number, Field(ge=0.001)] | None = None
    smoothing_per_a: Positive = 0.1
    energy_tiebreak: Annotated[NonNegative, Field(le=0.01)] = 1e-4
    max_iterations: Count | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.at_most_one_of(*MESH_KEYS)
        if self.scheme == "paper" and self.formulation == "convex":
            raise ValueError('scheme "paper" is non-convex. Choose it or the convex formulation.')
        if self.scheme == "paper" and self.accuracy_percent is not None:
            raise ValueError('accuracy_percent needs scheme "balanced". Set step_m instead.')
        return self


MESH_KEYS = ("step_m", "steps_per_lap", "accuracy_percent")


class Search(Section):
    """`[search]`: how the best pack is found."""

    method: Annotated[Literal["bayes", "grid", "random"], AnyCase] = "bayes"
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 0
    margin_percent: NonNegative = 0.05
    max_solves: Count | None = None
    representative_laps: Annotated[bool, Field(strict=True)] | None = None
    strategy: Annotated[bool, Field(strict=True)] | None = None
    vary: dict[str, Variable] | None = None
