"""From a preset's name, a cell file or a table to a `Cell`."""

from pathlib import Path
from typing import Any

from jaxrace.cells.cell import Cell
from jaxrace.errors import InputError, suggest
from jaxrace.files.toml import read_toml

_DATA = Path(__file__).parent / "data"


def cell_presets() -> list[str]:
    return sorted(path.stem for path in _DATA.glob("*.toml"))


def load_cell(source: str | Path | dict[str, Any], *, folder: Path = Path()) -> Cell:
    """Read a preset, a cell file relative to `folder`, or a table that may build on either."""
    place = "[cell]" if isinstance(source, dict) else f"{source}: [cell]"
    return Cell.parse(cell_table(source, folder), place)


def cell_table(source: Any, folder: Path, chain: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Every key of the cell, with its preset and its OCV file read in."""
    if isinstance(source, str | Path):
        path = _find(str(source), folder)
        if path in chain:
            raise InputError(f"{path} is its own preset. Name another cell.")
        tables = read_toml(path)
        # A cell file may hold a [cell] table or the bare keys.
        table = tables.get("cell", tables)
        named = {"name": path.stem} | table if isinstance(table, dict) else table
        return cell_table(named, path.parent, (*chain, path))
    if not isinstance(source, dict):
        raise InputError(f"A cell is a preset's name, a file or a table, not {source!r:.60}.")
    own = dict(source)
    if isinstance(own.get("ocv"), str | Path):
        from jaxrace.cells.ocv import read_ocv

        own["ocv"] = read_ocv(folder / own["ocv"]).model_dump()
    base = cell_table(own.pop("preset"), folder, chain) if "preset" in own else {}
    return base | own


def _find(name: str, folder: Path) -> Path:
    if name.lower() in cell_presets():
        return _DATA / f"{name.lower()}.toml"
    path = folder / name
    if not path.suffix and not path.exists():
        raise InputError(f'There is no cell preset "{name}". {suggest(name, cell_presets())}')
    return path.resolve()
