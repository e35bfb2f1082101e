"""From a preset's name, a cell file or a table to a `Cell`."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from jaxrace.cells.cell import Cell
from jaxrace.files.presets import Keys, Presets


def cell_presets() -> list[str]:
    return _PRESETS.names()


def cell_library() -> list[str]:
    """The presets' names without the paper's variants of the VTC6: one for each real cell."""
    return [name for name in cell_presets() if not name.startswith("vtc6-")]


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


def without_origin(table: Keys, keys: Collection[str]) -> Keys:
    """The table, no longer saying that these keys are measured or guessed: they are replaced."""
    lists = (name for name in ("measured", "guessed") if isinstance(table.get(name), list))
    return table | {name: [key for key in table[name] if key not in keys] for name in lists}


def _merged(base: Keys, own: Keys) -> Keys:
    return without_origin(base, own) | own


_PRESETS = Presets("cell", Path(__file__).parent / "data", _with_ocv, _merged)
