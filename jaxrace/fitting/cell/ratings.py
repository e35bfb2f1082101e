"""The datasheet values that a user may give, or borrow from another cell, beside a pulse test."""

from itertools import pairwise
from typing import Any

from jaxrace.cells.cell import Ocv
from jaxrace.errors import InputError
from jaxrace.section import NonNegative, Positive, Section


class Ratings(Section):
    """Keys of `Cell`, none of them required."""

    name: str | None = None
    capacity_ah: Positive | None = None
    mass_g: Positive | None = None
    volume_ml: Positive | None = None
    nominal_voltage_v: Positive | None = None
    min_voltage_v: Positive | None = None
    max_voltage_v: Positive | None = None
    max_discharge_a: Positive | None = None
    max_charge_a: NonNegative | None = None
    ocv: Ocv | None = None

    def known(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}


def check_voltages(cell_keys: dict[str, Any]) -> None:
    """Refuse voltages out of order, before they reach a cell file that no case could read."""
    keys = [f"{k}_voltage_v" for k in ("min", "nominal", "max") if f"{k}_voltage_v" in cell_keys]
    for low, high in pairwise(keys):
        if cell_keys[low] >= cell_keys[high]:
            raise InputError(
                f"{low} ({cell_keys[low]:g}) must be below {high} ({cell_keys[high]:g}). Give "
                f"--{low.replace('_', '-')} or --{high.replace('_', '-')}."
            )


def lent_ratings(table: dict[str, Any], source: str) -> dict[str, Any]:
    """The ratings that can be borrowed from another cell's table."""
    keys = Ratings.model_fields.keys() - {"name"}
    return Ratings.parse({k: v for k, v in table.items() if k in keys}, f"{source}: [cell]").known()
