"""An OCV curve for a cell that has none: a typical one, bent to the log over the charge it used."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxrace.cells import Cell, load_cell
from jaxrace.files.numbers import Floats
from jaxrace.fitting.estimate import Unknown

LENDER = "p42a"
CHARGE_DOUBT = 0.05  # what `_BEND_V` makes of a charge that is read off the curve
_BENDS_APART, _BEND_V = 0.15, 0.05


def borrowed(cell: Cell) -> dict[str, Any]:
    """Stretched through this cell's lowest, nominal and highest voltage."""
    lender = load_cell(LENDER)
    assert lender.ocv is not None
    theirs, ours = [(c.min_voltage_v, c.nominal_voltage_v, c.max_voltage_v) for c in (lender, cell)]
    volts = np.interp(lender.ocv.voltage_v, theirs, ours)
    return {"soc": list(lender.ocv.soc), "voltage_v": volts.round(4).tolist()}


class Bends(NamedTuple):
    """At falling charges from the log's first, where the curve is left as it is."""

    soc: Floats
    scale_v: float

    @classmethod
    def between(cls, first: float, last: float, cell: Cell) -> "Bends":
        count = max(round((first - last) / _BENDS_APART), 1)
        lowest = min(max(last, 0.02), first - 0.01)
        return cls(np.linspace(first, lowest, count + 1), cell.nominal_voltage_v / 3.6)

    @property
    def unknowns(self) -> list[Unknown]:
        spread = _BEND_V * self.scale_v
        return [
            Unknown(f"ocv_bend_{k}", None, 0.0, spread, -8 * spread, 8 * spread)
            for k in range(1, len(self.soc))
        ]

    def applied(self, ocv: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
        moves = [0.0, *(values[unknown.key] for unknown in self.unknowns), 0.0]
        bent = ocv["voltage_v"] + np.interp(ocv["soc"], [0.0, *self.soc[::-1]], moves[::-1])
        rising = np.minimum.accumulate(bent[::-1])[::-1]
        return {"soc": list(ocv["soc"]), "voltage_v": rising.tolist()}
