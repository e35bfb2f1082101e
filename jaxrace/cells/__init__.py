"""Cells: presets, cell files and OCV tables. The fit to a pulse test is offered here too."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxrace.cells.cell import Cell, Ocv, RcPair
from jaxrace.cells.load import cell_presets, load_cell

if TYPE_CHECKING:
    from jaxrace.cells.ocv import read_ocv
    from jaxrace.fitting.cell.fit import fit_cell
    from jaxrace.fitting.cell.result import CellFit
    from jaxrace.fitting.cell.write import write_cell
    from jaxrace.logs.cycler import read_pulse_test
    from jaxrace.logs.pulses import PulseTest
    from jaxrace.report.plots.cell_fit import write_picture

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

# Imported on first use: the fit builds on this package, and loads JAX and matplotlib.
_MODULES = {
    "CellFit": "fitting.cell.result",
    "PulseTest": "logs.pulses",
    "fit_cell": "fitting.cell.fit",
    "read_ocv": "cells.ocv",
    "read_pulse_test": "logs.cycler",
    "write_cell": "fitting.cell.write",
    "write_picture": "report.plots.cell_fit",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"jaxrace.{_MODULES[name]}"), name)
