"""A motor and its gear, in the units of a datasheet."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from jaxrace.section import Count, NonNegative, Positive, Section, Share
from jaxrace.usual import Usual

LOSS_TERMS = ("torque_sq", "speed", "speed_sq", "torque_speed", "power_sq")
_POOR_FIT_PERCENT = 3.0


class MotorLoss(Section):
    """One motor's loss: watts per unit of T², ω, ω², |T|·ω and (T·ω)², in N m and rad/s.

    `fit_error_percent` is the RMS error against a map as a share of shaft power, over the points
    above a tenth of peak power. `notes` are the guesses made in reading that map.
    """

    torque_sq: Annotated[NonNegative, Usual(0, 500)] = 0.0
    speed: Annotated[NonNegative, Usual(0, 30)] = 0.0
    speed_sq: Annotated[NonNegative, Usual(0, 0.5)] = 0.0
    torque_speed: Annotated[NonNegative, Usual(0, 0.3)] = 0.0
    power_sq: Annotated[NonNegative, Usual(0, 1e-3)] = 0.0
    source: str = ""
    fit_error_percent: NonNegative | None = None
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.fit_error_percent is None or self.fit_error_percent <= _POOR_FIT_PERCENT:
            return self.notes
        poor = (
            f"The motor's losses fit its map only within {self.fit_error_percent:.1f}% of shaft "
            "power. Look in the map for filler values and slips in tracing."
        )
        return (poor, *self.notes)


class Motor(Section):
    """The motors of one axle. Limits, mass and loss are per motor, and None is no limit."""

    name: str = "motor"
    source: str = ""
    count: Count = 1
    gear_ratio: Annotated[Positive, Usual(0.9, 30)]
    gear_efficiency: Annotated[Share, Usual(0.7, 1)] = 1.0
    max_torque_nm: Annotated[Positive, Usual(1, 10_000)] | None = None
    max_rpm: Annotated[Positive, Usual(300, 60_000)] | None = None
    max_power_kw: Annotated[Positive, Usual(0.2, 1500)] | None = None
    rated_voltage_v: Annotated[Positive, Usual(12, 1600)] | None = None
    rpm_per_v: Annotated[Positive, Usual(0.5, 500)] | None = None
    mass_kg: Annotated[NonNegative, Usual(0.2, 500)] | None = None
    loss: MotorLoss = Field(default_factory=MotorLoss)

    @model_validator(mode="after")
    def _voltage_has_a_power(self) -> Self:
        if self.rated_voltage_v is not None and self.max_power_kw is None:
            raise ValueError(
                "gives rated_voltage_v, the voltage below which max_power_kw falls, but no "
                "max_power_kw. Give both or neither."
            )
        return self

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the loss fits its map badly, and one for each guess in reading the map."""
        return self.loss.warnings
