"""A cell, in the units of its datasheet."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from jaxrace.section import NonNegative, Number, Positive, Section
from jaxrace.usual import Usual

# Usual ratios between a cell's values, from supercapacitor-like to the densest lithium cells.
_DROP_AT_1C = Usual(0.08, 20)  # percent of the nominal voltage
_WH_PER_KG = Usual(25, 550)
_C_RATE = Usual(0.3, 250)


def resistance_doubts(mohm: float, ah: float, volts: float) -> Iterator[str]:
    drop, unit = mohm / 10 * ah / volts, "% of the voltage lost at 1C"
    return _ratio_warning(f"resistance_mohm = {mohm:.4g}", ah, drop, unit, _DROP_AT_1C)


def _ratio_warning(setting: str, ah: float, value: float, unit: str, usual: Usual) -> Iterator[str]:
    if not usual.holds(value):
        yield (
            f"{setting} with capacity_ah = {ah:.4g} makes {value:.3g}{unit}, which is unlike any "
            f"cell: {usual.low:g} to {usual.high:g} is usual. Check both, and their units."
        )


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
    """The factor on every resistance, against state of charge; PCHIP joins the points."""

    soc: tuple[Number, ...]
    factor: tuple[Positive, ...]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        _check_points(self.soc, self.factor, "factor")
        return self


class RcPair(Section):
    resistance_mohm: Annotated[Positive, Usual(0.05, 1000)]
    capacitance_f: Annotated[Positive, Usual(0.05, 5e6)]


class Cell(Section):
    """The `[cell]` table. Both current limits are positive; `price` is in any one currency."""

    name: str = "cell"
    source: str = ""
    capacity_ah: Annotated[Positive, Usual(0.3, 400)]
    mass_g: Annotated[Positive, Usual(8, 30_000)]
    nominal_voltage_v: Annotated[Positive, Usual(1, 60)]
    min_voltage_v: Annotated[Positive, Usual(0.5, 60)]
    max_voltage_v: Annotated[Positive, Usual(1, 70)]
    max_discharge_a: Annotated[Positive, Usual(0.5, 3000)]
    max_charge_a: Annotated[NonNegative, Usual(0.1, 3000)]
    resistance_mohm: Annotated[Positive, Usual(0.1, 500)]
    ocv: Ocv | None = None
    rc: tuple[RcPair, ...] = ()
    price: Positive | None = None
    volume_ml: Annotated[Positive, Usual(3, 20_000)] | None = None
    activation_kj_per_mol: Annotated[NonNegative, Field(le=100), Usual(2, 80)] | None = None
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

    def doubts(self, within: str = "") -> Iterator[str]:
        """Warnings for unusual values, or else for values that do not fit one cell together."""
        yield from list(super().doubts(within)) or self._mismatches()

    def _mismatches(self) -> Iterator[str]:
        volts, ah = self.nominal_voltage_v, self.capacity_ah
        yield from resistance_doubts(self.resistance_mohm, ah, volts)
        for key, value, unit, usual in (
            ("mass_g", 1000 * ah * volts / self.mass_g, " Wh/kg", _WH_PER_KG),
            ("max_discharge_a", self.max_discharge_a / ah, "C", _C_RATE),
        ):
            yield from _ratio_warning(f"{key} = {getattr(self, key):g}", ah, value, unit, usual)
        if self.ocv is not None and not 0.75 < self.ocv.voltage_v[-1] / self.max_voltage_v < 1.01:
            yield (
                f"ocv ends at {self.ocv.voltage_v[-1]:g} V, and max_voltage_v is "
                f"{self.max_voltage_v:g}. Check that both are of this cell, in volts."
            )
