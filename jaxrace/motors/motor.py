"""A motor and its gear, in the units of a datasheet."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from jaxrace.section import Celsius, Count, NonNegative, Positive, Section, Share
from jaxrace.usual import Usual

LOSS_TERMS = ("torque_sq", "speed", "speed_sq", "torque_speed", "power_sq")
_POOR_FIT_PERCENT = 3.0
_RATING = ("continuous_torque_nm", "continuous_rpm", "continuous_rise_k")
_CAPACITY = ("heat_capacity_j_per_k", "time_constant_s", "timed_torque_nm", "timed_s")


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


class MotorHeat(Section):
    """`[motor.AXLE.thermal]`, for each motor.

    In place of its cooling, it may give the continuous rating, at which the winding settles
    `continuous_rise_k` above the coolant: by default, at `max_c`. In place of its heat capacity, it
    may give a time constant, or the torque that reaches that rise in `timed_s`.
    """

    heat_capacity_j_per_k: Annotated[Positive, Usual(50, 200_000)] | None = None
    cooling_w_per_k: Annotated[NonNegative, Usual(0.5, 2000)] | None = None
    continuous_torque_nm: Annotated[Positive, Usual(0.5, 10_000)] | None = None
    continuous_rpm: Annotated[Positive, Usual(100, 60_000)] | None = None
    continuous_rise_k: Annotated[Positive, Usual(20, 180)] | None = None
    time_constant_s: Annotated[Positive, Usual(15, 7200)] | None = None
    timed_torque_nm: Annotated[Positive, Usual(1, 10_000)] | None = None
    timed_s: Annotated[Positive, Usual(1, 3600)] | None = None
    coolant_c: Annotated[Celsius, Usual(-30, 90)] | None = None
    start_c: Annotated[Celsius, Usual(-30, 150)] | None = None
    max_c: Annotated[Celsius, Usual(60, 220)] | None = None
    guessed: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for rated in _RATING:
            self.at_most_one_of("cooling_w_per_k", rated)
        for timed in _CAPACITY[2:]:
            self.at_most_one_of(*_CAPACITY[:2], timed)
        for key in (key for key in self.guessed or () if not getattr(self, key, None)):
            raise ValueError(f'lists "{key}" as guessed, and gives no such figure.')
        return self

    def check_complete(self) -> None:
        """Raise unless the keys tell the cooling, the heat capacity and the temperatures."""
        has = {key for key, value in self if value is not None}
        rated = {"continuous_torque_nm", "continuous_rpm"} <= has
        timed = rated and {"timed_torque_nm", "timed_s"} <= has
        for is_told, keys in (
            ("coolant_c" in has, "coolant_c"),
            (
                rated or "cooling_w_per_k" in has,
                "cooling_w_per_k, or continuous_torque_nm and _rpm",
            ),
            (not rated or has & {"max_c", "continuous_rise_k"}, "max_c, where its rating settles"),
            (timed or has & {*_CAPACITY[:2]}, "heat_capacity_j_per_k or time_constant_s"),
            (rated or self.cooling_w_per_k or self.heat_capacity_j_per_k, "heat_capacity_j_per_k"),
        ):
            if not is_told:
                raise ValueError(f"thermal needs {keys}.")
        for key in ("coolant_c", "start_c") if self.max_c is not None else ():
            if key in has and getattr(self, key) >= self.max_c:
                raise ValueError(f"thermal.{key} ({getattr(self, key):g}) must be below max_c.")
        if timed and (self.timed_torque_nm or 0.0) <= (self.continuous_torque_nm or 0.0):
            raise ValueError("thermal.timed_torque_nm must be above continuous_torque_nm.")


class Motor(Section):
    """The motors of one axle. Limits, mass and loss are per motor, and None is no limit.

    Its heat counts only with a `thermal` table, which `rated_heat` then completes.
    """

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
    thermal: MotorHeat | None = None
    rated_heat: MotorHeat | None = None

    @field_validator("thermal", mode="before")
    @classmethod
    def _from_switch(cls, table: Any) -> Any:
        return ({} if table else None) if isinstance(table, bool) else table

    @model_validator(mode="after")
    def _can_warm(self) -> Self:
        if (heat := self.heat) is not None:
            heat.check_complete()
            if not any(getattr(self.loss, term) for term in LOSS_TERMS):
                raise ValueError("has a thermal table, and no loss to warm it. Give it a loss.")
        return self

    @model_validator(mode="after")
    def _voltage_has_a_power(self) -> Self:
        if self.rated_voltage_v is not None and self.max_power_kw is None:
            raise ValueError(
                "gives rated_voltage_v, the voltage below which max_power_kw falls, but no "
                "max_power_kw. Give both or neither."
            )
        return self

    @property
    def heat(self) -> MotorHeat | None:
        """The `thermal` table, with what it leaves out taken from `rated_heat`."""
        if self.thermal is None or self.rated_heat is None:
            return self.thermal
        own = self.thermal.model_dump(exclude_none=True)
        replaced = {*own, *(_CAPACITY if own.keys() & _CAPACITY else ())}
        replaced |= {"continuous_rise_k"} if "continuous_torque_nm" in own else set()
        rated = self.rated_heat.model_dump(exclude_none=True, exclude=replaced)
        # With a cooling of its own, the rating still tells the heat capacity.
        if "cooling_w_per_k" in own and {*own, *rated.keys() - {"time_constant_s"}} & {
            *_CAPACITY[:2]
        }:
            rated = {key: value for key, value in rated.items() if key not in _RATING}
        rated["guessed"] = tuple(key for key in rated.get("guessed", ()) if key in rated)
        return MotorHeat.model_construct(**rated | own)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning for a poor fit of the loss, and for each guess in it or in the heat."""
        heat = self.heat
        if heat is None or not heat.guessed:
            return self.loss.warnings
        guesses = ", ".join(f"{key} = {getattr(heat, key, 0):g}" for key in heat.guessed)
        heats = f"The temperature of {self.name} rests on guesses: {guesses}. Set what you know."
        return (*self.loss.warnings, heats)
