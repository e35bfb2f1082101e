"""The OCV curve that stands in for a cell's own, where it has none."""

from functools import lru_cache

import numpy as np

from jaxrace.cells.cell import Cell, Ocv

_SOC = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)
# The first curve is the P42A's, as measured. The second is the usual shape, and was not measured.
_CURVES = {
    "nmc": (
        *(2.506, 2.959, 3.169, 3.334, 3.421, 3.475, 3.581, 3.656),
        *(3.742, 3.844, 3.926, 4.034, 4.080, 4.101, 4.193),
    ),
    "lfp": (2.3, 2.87, 3.1, 3.2, 3.22, 3.24, 3.27, 3.29, 3.295, 3.3, 3.32, 3.33, 3.335, 3.34, 3.45),
}
# The lowest, nominal and highest voltage of the cells that have these curves.
_VOLTAGES = {"nmc": (2.5, 3.6, 4.2), "lfp": (2.0, 3.3, 3.6)}
_LFP_NOMINAL_V = (3.1, 3.4)


def chemistry_of(cell: Cell) -> str:
    """The cell's own `chemistry`, or else the one that its nominal voltage suggests."""
    low, high = _LFP_NOMINAL_V
    return cell.chemistry or ("lfp" if low <= cell.nominal_voltage_v <= high else "nmc")


@lru_cache(64)
def typical_ocv(cell: Cell) -> Ocv:
    """The chemistry's curve, stretched to this cell's lowest, nominal and highest voltage."""
    theirs, curve = _VOLTAGES[chemistry_of(cell)], _CURVES[chemistry_of(cell)]
    ours = (cell.min_voltage_v, cell.nominal_voltage_v, cell.max_voltage_v)
    return Ocv(soc=_SOC, voltage_v=tuple(np.interp(curve, theirs, ours).round(4).tolist()))
