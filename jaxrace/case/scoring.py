"""`[scoring]`: a competition's constants and the other teams' results, as data."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from jaxrace.section import AnyCase, NonNegative, Number, Positive, Section
from jaxrace.usual import Usual

Ratio = Annotated[Number, Field(gt=1), Usual(1.05, 3)]
Points = Annotated[NonNegative, Usual(0, 1000)]


def _timed(most: float, least: float, slowest: float, exponent: float) -> dict[str, float]:
    return {"max_points": most, "min_points": least, "time_ratio": slowest, "exponent": exponent}


# Formula SAE Electric 2026, and Formula Student Germany 2026 at second hand.
PRESETS: dict[str, dict[str, dict[str, float]]] = {
    "fsae": {
        "acceleration": _timed(100, 4.5, 1.5, 1),
        "skidpad": _timed(75, 3.5, 1.25, 2),
        "autocross": _timed(125, 6.5, 1.45, 1),
        "endurance": _timed(275, 25, 1.45, 1),
        "efficiency": {
            "max_points": 100,
            "regen_credit": 1.0,
            "time_ratio": 1.45,
            "co2_kg_per_kwh": 0.65,
            "max_co2_kg_per_100km": 20.02,
        },
    },
    "fsg": {
        "acceleration": _timed(50, 2.5, 1.7, 2),
        "skidpad": _timed(50, 2.5, 1.35, 2),
        "autocross": _timed(100, 10, 1.4, 2),
        "endurance": _timed(250, 25, 1.5, 2),
        "efficiency": {"max_points": 75, "regen_credit": 0.9, "factor_ratio": 2, "exponent": 2},
    },
}


class TimedEvent(Section):
    """The points of an event. A time over `time_ratio` times the best earns `min_points`."""

    max_points: Points
    min_points: Points
    time_ratio: Ratio
    exponent: Annotated[Positive, Usual(0.5, 4)]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_points > self.max_points:
            raise ValueError(f"min_points is above max_points ({self.max_points:g}).")
        return self


class Efficiency(Section):
    """The constants of the efficiency score. Which optional ones apply depends on the preset.

    `regen_credit` is the share of regenerated energy that counts.
    """

    max_points: Points
    regen_credit: Annotated[NonNegative, Field(le=1), Usual(0, 1)]
    time_ratio: Ratio | None = None
    co2_kg_per_kwh: Annotated[Positive, Usual(0.05, 2)] | None = None
    max_co2_kg_per_100km: Annotated[Positive, Usual(2, 200)] | None = None
    factor_ratio: Ratio | None = None
    exponent: Annotated[Positive, Usual(0.5, 4)] | None = None


class Scoring(Section):
    """`[scoring]`. The preset chooses the formulas, and each constant may be overridden."""

    preset: Annotated[Literal["fsae", "fsg"], AnyCase]
    best_efficiency_factor: Positive | None = None
    least_energy_kwh: Annotated[Positive, Usual(0.1, 30)] | None = None
    acceleration: TimedEvent
    skidpad: TimedEvent
    autocross: TimedEvent
    endurance: TimedEvent
    efficiency: Efficiency

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        name = str(table.get("preset")).strip().lower()
        if name not in PRESETS:
            raise ValueError('needs preset = "fsae" or "fsg".')
        merged = dict(table)
        for event, constants in PRESETS[name].items():
            given = table.get(event, {})
            merged[event] = constants | given if isinstance(given, dict) else given
        return merged

    @model_validator(mode="after")
    def _keys_are_of_the_preset(self) -> Self:
        given = self.efficiency.model_dump(exclude_none=True).keys()
        foreign = [f"efficiency.{k}" for k in given - PRESETS[self.preset]["efficiency"].keys()]
        foreign += ["least_energy_kwh"] * (self.preset == "fsg" and bool(self.least_energy_kwh))
        if foreign:
            raise ValueError(f'gives {foreign[0]}, which "{self.preset}" does not use. Remove it.')
        factor = self.best_efficiency_factor
        if factor is not None and (factor > 1) != (self.preset == "fsg"):
            meaning = "s² kWh, such as 9623270" if self.preset == "fsg" else "a share, up to 1"
            raise ValueError(f'best_efficiency_factor of "{self.preset}" is in {meaning}.')
        return self

    @property
    def lacks(self) -> list[str]:
        """The keys for the other teams' results that an endurance needs and the case omits."""
        keys = ["best_efficiency_factor"] + ["least_energy_kwh"] * (self.preset == "fsae")
        return [key for key in keys if getattr(self, key) is None and self.efficiency.max_points]
