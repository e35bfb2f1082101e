"""A competition's rules for the pack, as data."""

from typing import Annotated, Any, Literal

from pydantic import StrictBool, model_validator

from jaxrace.section import AnyCase, Count, Number, Positive, Section
from jaxrace.usual import Usual

_FSAE: dict[str, float] = {
    "max_voltage_v": 600,
    "max_power_kw": 80,
    "max_cell_temperature_c": 60,
    "segment_max_voltage_v": 120,
    "segment_max_energy_mj": 6,
    "segment_max_mass_kg": 12,
}
PRESETS = {"fsae": _FSAE | {"min_regen_speed_mps": 5 / 3.6}, "fsg": _FSAE | {"max_current_a": 500}}
SEGMENT_LIMITS = ("segment_max_voltage_v", "segment_max_energy_mj", "segment_max_mass_kg")


class Rules(Section):
    """`[rules]`. Other keys override the preset's, and `false` lifts one of its rules."""

    preset: Annotated[Literal["fsae", "fsg"], AnyCase] | None = None
    max_voltage_v: Annotated[Positive, Usual(12, 1600)] | None = None
    max_power_kw: Annotated[Positive, Usual(0.3, 2500)] | None = None
    max_current_a: Annotated[Positive, Usual(10, 5000)] | None = None
    max_pack_mass_kg: Annotated[Positive, Usual(1, 3000)] | None = None
    max_pack_volume_l: Annotated[Positive, Usual(0.5, 3000)] | None = None
    max_pack_price: Positive | None = None
    max_energy_kwh: Annotated[Positive, Usual(0.05, 300)] | None = None
    max_cell_temperature_c: Annotated[Number, Usual(10, 100)] | None = None
    segment_max_voltage_v: Annotated[Positive, Usual(12, 1000)] | None = None
    segment_max_energy_mj: Annotated[Positive, Usual(0.2, 100)] | None = None
    segment_max_mass_kg: Annotated[Positive, Usual(1, 200)] | None = None
    max_segments: Count | None = None
    equal_segments: StrictBool | None = None
    min_regen_speed_mps: Annotated[Positive, Usual(0.2, 30)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        merged = PRESETS.get(str(table.get("preset")).strip().lower(), {}) | table
        return {key: None if value is False else value for key, value in merged.items()}
