"""The OCV curve that stands in for a cell's own, where it has none."""

from functools import lru_cache

import numpy as np

from jaxrace.cells.cell import Cell, Ocv

_SOC = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)
# By chemistry: a cell's lowest, nominal and highest voltage, and its curve. The first is the mean
# of the P42A's, the 40T's and the M50's. The second is the usual shape, and was not measured.
_TYPICAL = {
    "nmc": (
        (2.5, 3.6, 4.2),
        (2.51, 2.98, 3.17, 3.33, 3.42, 3.48, 3.58, 3.65, 3.73, 3.83, 3.92, 4.03, 4.09, 4.11, 4.19),
    ),
    "lfp": (
        (2.0, 3.3, 3.6),
        (2.3, 2.87, 3.1, 3.2, 3.22, 3.24, 3.27, 3.29, 3.295, 3.3, 3.32, 3.33, 3.335, 3.34, 3.45),
    ),
}
_LFP_NOMINAL_V = (3.1, 3.4)


def chemistry_of(cell: Cell) -> str:
    """The cell's own `chemistry`, or else the one that its nominal voltage suggests."""
    low, high = _LFP_NOMINAL_V
    return cell.chemistry or ("lfp" if low <= cell.nominal_voltage_v <= high else "nmc")


@lru_cache(64)
def typical_ocv(cell: Cell) -> Ocv:
    """The chemistry's curve, stretched to this cell's lowest, nominal and highest voltage."""
    theirs, curve = _TYPICAL[chemistry_of(cell)]
    ours = (cell.min_voltage_v, cell.nominal_voltage_v, cell.max_voltage_v)
    return Ocv(soc=_SOC, voltage_v=tuple(np.interp(curve, theirs, ours).round(4).tolist()))
