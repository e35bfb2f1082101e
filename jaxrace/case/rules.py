"""A competition's rules for the pack, as data."""

from typing import Annotated, Any, Literal

from pydantic import model_validator

from jaxrace.section import AnyCase, Count, Number, Positive, Section

_FSAE = {
    "max_voltage_v": 600,
    "max_power_kw": 80,
    "max_cell_temperature_c": 60,
    "segment_max_voltage_v": 120,
    "segment_max_energy_mj": 6,
    "segment_max_mass_kg": 12,
}
PRESETS = {"fsae": _FSAE, "fsg": _FSAE | {"max_current_a": 500}}


class Rules(Section):
    """`[rules]`. Other keys override the preset's, and `false` lifts one of its rules."""

    preset: Annotated[Literal["fsae", "fsg"], AnyCase] | None = None
    max_voltage_v: Positive | None = None
    max_power_kw: Positive | None = None
    max_current_a: Positive | None = None
    max_pack_mass_kg: Positive | None = None
    max_energy_kwh: Positive | None = None
    max_cell_temperature_c: Number | None = None
    segment_max_voltage_v: Positive | None = None
    segment_max_energy_mj: Positive | None = None
    segment_max_mass_kg: Positive | None = None
    max_segments: Count | None = None

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        merged = PRESETS.get(str(table.get("preset")).strip().lower(), {}) | table
        return {key: None if value is False else value for key, value in merged.items()}
