"""A cell, in the units of its datasheet."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from jaxrace.section import AnyCase, Celsius, NonNegative, Number, Positive, Section, Share
from jaxrace.usual import Usual

# Usual ratios between a cell's values, from supercapacitor-like to the densest lithium cells.
_DROP_AT_1C = Usual(0.08, 20)  # percent of the nominal voltage
_WH_PER_KG = Usual(25, 550)
_C_RATE = Usual(0.3, 250)
_G_PER_ML = Usual(0.7, 4.5)
# As the Molicel cells' datasheets have it. Bench tests of other cells give as little as 1.
DC_OVER_AC = 2.0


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
    """The `[cell]` table. Current limits are positive; `price` is in any one currency.

    `size_mm` is a cylinder's diameter and height, or a pouch's thickness, width and length. The
    cell may give `peak_discharge_a` for `peak_s`. Its own `packaging` and `cooling_w_per_k` replace
    the case's. `measured` and `guessed` name the keys that are not quoted from a datasheet.
    """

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
    ac_resistance_mohm: Annotated[Positive, Usual(0.05, 250)] | None = None
    chemistry: Annotated[Literal["nmc", "lfp"], AnyCase] | None = None
    size_mm: tuple[Positive, ...] | None = None
    peak_discharge_a: Annotated[Positive, Usual(0.5, 6000)] | None = None
    peak_s: Annotated[Positive, Usual(0.5, 600)] | None = None
    max_charge_c: Annotated[Celsius, Usual(30, 85)] | None = None
    packaging: Annotated[Share, Usual(0.3, 1)] | None = None
    cooling_w_per_k: Annotated[NonNegative, Usual(0.001, 20)] | None = None
    measured: tuple[str, ...] | None = None
    guessed: tuple[str, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _estimate_resistance(cls, table: Any) -> Any:
        ac = table.get("ac_resistance_mohm") if isinstance(table, dict) else None
        if not isinstance(ac, int | float) or "resistance_mohm" in table or not ac > 0:
            return table
        guessed = table.get("guessed") or ()
        listed = (*guessed, "resistance_mohm") if isinstance(guessed, list | tuple) else guessed
        return table | {"resistance_mohm": DC_OVER_AC * ac, "guessed": listed}

    @model_validator(mode="after")
    def _ratings_are_possible(self) -> Self:
        if (self.peak_discharge_a is None) != (self.peak_s is None):
            raise ValueError("needs both peak_discharge_a and peak_s, or neither.")
        if self.peak_discharge_a is not None and self.peak_discharge_a < self.max_discharge_a:
            raise ValueError(
                f"peak_discharge_a ({self.peak_discharge_a:g}) is below the continuous "
                f"max_discharge_a ({self.max_discharge_a:g})."
            )
        size = self.size_mm
        if size is not None and (len(size) not in (2, 3) or (size[2:] and size[0] > min(size))):
            raise ValueError(
                "size_mm is [diameter, height], or for a pouch [thickness, width, length]."
            )
        for key in {*(self.measured or ()), *(self.guessed or ())} - type(self).model_fields.keys():
            raise ValueError(f'lists "{key}" as measured or guessed, which is no key of a cell.')
        return self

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

    @property
    def resistance_is_estimated(self) -> bool:
        """Whether `resistance_mohm` is the estimate from the AC resistance."""
        return self.ac_resistance_mohm is not None and "resistance_mohm" in (self.guessed or ())

    @property
    def outer_volume_ml(self) -> float | None:
        """`volume_ml`, or else the volume of `size_mm`."""
        if self.volume_ml is not None or (size := self.size_mm) is None:
            return self.volume_ml
        return math.prod(size) * (1.0 if size[2:] else math.pi / 4 * size[0]) / 1000

    def origin_of(self, key: str) -> str:
        """Whether a figure is "measured", "quoted" or "guessed"."""
        if key in (self.guessed or ()):
            return "guessed"
        return "measured" if key in (self.measured or ()) else "quoted"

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
        if self.size_mm is not None and _WH_PER_KG.holds(1000 * ah * volts / self.mass_g):
            millilitres = self.model_copy(update={"volume_ml": None}).outer_volume_ml or 0.0
            if not _G_PER_ML.holds(self.mass_g / millilitres):
                yield (
                    f"size_mm = {list(self.size_mm)} with mass_g = {self.mass_g:g} makes "
                    f"{self.mass_g / millilitres:.3g} g/mL, which is unlike any cell. Check "
                    "both, and their units."
                )
        if self.ocv is not None and not 0.75 < self.ocv.voltage_v[-1] / self.max_voltage_v < 1.01:
            yield (
                f"ocv ends at {self.ocv.voltage_v[-1]:g} V, and max_voltage_v is "
                f"{self.max_voltage_v:g}. Check that both are of this cell, in volts."
            )
