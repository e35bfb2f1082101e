"""A cell, in the units of its datasheet."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from jaxrace.section import NonNegative, Number, Positive, Section


def _check_points(soc: tuple[float, ...], values: tuple[float, ...], name: str) -> None:
    if len(soc) != len(values) or len(soc) < 2:
        raise ValueError(f"soc and {name} must be equally long, with at least two points.")
    if soc[0] != 0 or soc[-1] != 1 or any(a >= b for a, b in pairwise(soc)):
        raise ValueError("soc must rise from 0 to 1.")


class Ocv(Section):
    """Open-circuit voltage against state of charge; PCHIP joins the points."""

    soc: tuple[Number, ...]
    voltage_v: tuple[Positive, ...]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        _check_points(self.soc, self.voltage_v, "voltage_v")
        if any(a > b for a, b in pairwise(self.voltage_v)):
            raise ValueError("voltage_v must not fall as soc rises.")
        return self


class ResistanceBySoc(Section):
    """What every resistance is multiplied by, against state of charge; PCHIP joins the points."""

    soc: tuple[Number, ...]
    factor: tuple[Positive, ...]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        _check_points(self.soc, self.factor, "factor")
        return self


class RcPair(Section):
    resistance_mohm: Positive
    capacitance_f: Positive


class Cell(Section):
    """The `[cell]` table. Both current limits are positive; `price` is in any one currency."""

    name: str = "cell"
    source: str = ""
    capacity_ah: Positive
    mass_g: Positive
    nominal_voltage_v: Positive
    min_voltage_v: Positive
    max_voltage_v: Positive
    max_discharge_a: Positive
    max_charge_a: NonNegative
    resistance_mohm: Positive
    ocv: Ocv | None = None
    rc: tuple[RcPair, ...] = ()
    price: Positive | None = None
    activation_kj_per_mol: Annotated[NonNegative, Field(le=100)] | None = None
    resistance_by_soc: ResistanceBySoc | None = None

    @model_validator(mode="after")
    def _voltages_are_in_order(self) -> Self:
        low, nominal, high = self.min_voltage_v, self.nominal_voltage_v, self.max_voltage_v
        if low >= high:
            raise ValueError(f"min_voltage_v ({low:g}) must be below max_voltage_v ({high:g}).")
        if not low < nominal <= high:
            raise ValueError(
                f"nominal_voltage_v ({nominal:g}) must lie between min_voltage_v ({low:g}) and "
                f"max_voltage_v ({high:g})."
            )
        return self
