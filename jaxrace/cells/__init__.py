"""Cells: presets, cell files, OCV tables and the fit to a pulse test."""

from jaxrace.cells.cell import Cell, Ocv, RcPair
from jaxrace.cells.load import cell_presets, load_cell

__all__ = ["Cell", "Ocv", "RcPair", "cell_presets", "load_cell"]
