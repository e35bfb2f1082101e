"""The tables that make a real car of the point mass: its chassis, tyres, driver and motors."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from jaxrace.motors.motor import Motor
from jaxrace.section import AnyCase, NonNegative, Number, Positive, Section, Share
from jaxrace.usual import Usual

AXLES = ("front", "rear")
Fraction = Annotated[Number, Field(ge=0, le=1)]
OpenFraction = Annotated[Number, Field(gt=0, lt=1)]


class ChassisTable(Section):
    """`[chassis]`: two axles. Each share is the front axle's, and is the same for every pack."""

    drive: Annotated[Literal["front", "rear", "all"], AnyCase] = "all"
    regen: Annotated[Literal["front", "rear", "all", "none"], AnyCase] | None = None
    wheelbase_m: Annotated[Positive, Usual(0.8, 5)] | None = None
    track_m: Annotated[Positive, Usual(0.5, 2.6)] | None = None
    cg_height_m: Annotated[NonNegative, Usual(0.1, 1.5)] | None = None
    front_weight: Annotated[OpenFraction, Usual(0.2, 0.8)] | None = None
    front_downforce: Annotated[Fraction, Usual(0.1, 0.9)] | None = None
    front_roll: Annotated[Fraction, Usual(0.1, 0.9)] = 0.5
    brake_bias: Annotated[Fraction, Usual(0.2, 1)] | None = None

    def drives(self, axle: str) -> bool:
        return self.drive in (axle, "all")

    def regenerates(self, axle: str) -> bool:
        return (self.regen or self.drive) in (axle, "all")

    def turns(self, axle: str) -> bool:
        return self.drives(axle) or self.regenerates(axle)

    @property
    def warnings(self) -> Iterator[str]:
        for way, length in (("along", "wheelbase_m"), ("across", "track_m")):
            if missing := [key for key in ("cg_height_m", length) if getattr(self, key) is None]:
                yield f"No load moves {way} the car: [chassis] has no {' and no '.join(missing)}."
        if self.front_weight is None:
            yield "[chassis] has no front_weight, so each axle is taken to carry half the weight."


class TyreTable(Section):
    """`[tyre]`. `mu_x` and `mu_y` hold at the reference load, and the slips at peak grip."""

    load_sensitivity: Annotated[NonNegative, Field(le=0.5), Usual(0, 0.35)] = 0.0
    reference_load_n: Annotated[Positive, Usual(150, 30_000)] | None = None
    slip_angle_deg: Annotated[NonNegative, Field(le=30), Usual(1, 20)] = 0.0
    slip_ratio: Annotated[NonNegative, Field(le=0.5), Usual(0.01, 0.3)] = 0.0


class DriverTable(Section):
    """`[driver]`: the share of the tyres' grip that the driver uses in each direction."""

    cornering: Annotated[Share, Usual(0.2, 1)] = 1.0
    braking: Annotated[Share, Usual(0.05, 1)] = 1.0
    traction: Annotated[Share, Usual(0.05, 1)] = 1.0


class Motors(Section):
    """`[motor.front]` and `[motor.rear]`."""

    front: Motor | None = None
    rear: Motor | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if not self.by_axle:
            raise ValueError("needs [motor.front], [motor.rear] or both.")
        return self

    @property
    def by_axle(self) -> dict[str, Motor]:
        return {axle: motor for axle, motor in self if motor is not None}
