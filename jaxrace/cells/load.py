"""From a preset's name, a cell file or a table to a `Cell`."""

from pathlib import Path
from typing import Any

from jaxrace.cells.cell import Cell
from jaxrace.files.presets import Keys, Presets


def cell_presets() -> list[str]:
    return _PRESETS.names()


def load_cell(source: str | Path | dict[str, Any], *, folder: Path = Path()) -> Cell:
    """Read a preset, a cell file relative to `folder`, or a table that may build on either."""
    return Cell.parse(cell_table(source, folder), _PRESETS.place(source))


def cell_table(source: Any, folder: Path) -> dict[str, Any]:
    """Every key of the cell, with its preset and its OCV file read in."""
    return _PRESETS.table(source, folder)


def _with_ocv(own: Keys, folder: Path) -> Keys:
    if not isinstance(own.get("ocv"), str | Path):
        return own
    from jaxrace.cells.ocv import read_ocv

    return own | {"ocv": read_ocv(folder / own["ocv"]).model_dump()}


_PRESETS = Presets("cell", Path(__file__).parent / "data", _with_ocv)
