"""Cells: presets, cell files, OCV tables and the fit to a pulse test."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxrace.cells.cell import Cell, Ocv, RcPair
from jaxrace.cells.load import cell_presets, load_cell

if TYPE_CHECKING:
    from jaxrace.cells.cycler import read_pulse_test
    from jaxrace.cells.fit import fit_cell
    from jaxrace.cells.ocv import read_ocv
    from jaxrace.cells.plot import write_picture
    from jaxrace.cells.pulses import PulseTest
    from jaxrace.cells.result import CellFit
    from jaxrace.cells.write import write_cell

__all__ = [
    "Cell",
    "CellFit",
    "Ocv",
    "PulseTest",
    "RcPair",
    "cell_presets",
    "fit_cell",
    "load_cell",
    "read_ocv",
    "read_pulse_test",
    "write_cell",
    "write_picture",
]

# Imported on first use, so that reading a case loads neither JAX nor matplotlib.
_MODULES = {
    "CellFit": "result",
    "PulseTest": "pulses",
    "fit_cell": "fit",
    "read_ocv": "ocv",
    "read_pulse_test": "cycler",
    "write_cell": "write",
    "write_picture": "plot",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
