"""The correction of a typical OCV curve to the log, where that reaches."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxrace.cells import Cell
from jaxrace.files.numbers import Floats
from jaxrace.fitting.estimate import Unknown

SOC_UNCERTAINTY = 0.05  # the error that `_CORRECTION_V` causes in a charge read off the curve
_KNOT_SPACING, _CORRECTION_V = 0.15, 0.05


class OcvCorrection(NamedTuple):
    """Offsets to an OCV curve at knots that fall from the log's first charge, where it is 0."""

    soc: Floats
    scale_v: float

    @classmethod
    def between(cls, first: float, last: float, cell: Cell) -> "OcvCorrection":
        count = max(round((first - last) / _KNOT_SPACING), 1)
        lowest = min(max(last, 0.02), first - 0.01)
        return cls(np.linspace(first, lowest, count + 1), cell.nominal_voltage_v / 3.6)

    @property
    def unknowns(self) -> list[Unknown]:
        spread = _CORRECTION_V * self.scale_v
        return [
            Unknown(f"ocv_bend_{k}", None, 0.0, spread, -8 * spread, 8 * spread)
            for k in range(1, len(self.soc))
        ]

    def applied(self, ocv: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
        offsets = [0.0, *(values[unknown.key] for unknown in self.unknowns), 0.0]
        bent = ocv["voltage_v"] + np.interp(ocv["soc"], [0.0, *self.soc[::-1]], offsets[::-1])
        rising = np.minimum.accumulate(bent[::-1])[::-1]
        return {"soc": list(ocv["soc"]), "voltage_v": rising.tolist()}
