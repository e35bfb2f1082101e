"""Writes a fit as a cell file."""

import json
import textwrap
from pathlib import Path

from jaxrace.cells.cell import Cell
from jaxrace.files.text import printable
from jaxrace.files.toml import FORMAT_VERSION
from jaxrace.files.writing import check_replaceable, sealed, write_sparing
from jaxrace.fitting.cell.result import CellFit

_FITTED = r'(?m)^source = "Fitted to |^resistance_mohm = \S+  # fitted$'


def check_cell_path(path: Path, *, force: bool = False) -> None:
    """Refuse what `write_cell` would refuse to replace."""
    check_replaceable(path, force=force, unsealed=_FITTED)


def write_cell(fit: CellFit, path: str | Path, *, force: bool = False) -> None:
    """Write what is known of a sound fit. Each missing key is a comment to fill in.

    A file that the user wrote or edited is replaced only with `force`.
    """
    fit.check()
    lines = [f"format_version = {FORMAT_VERSION}", "", "[cell]"]
    for key in Cell.model_fields:
        value = fit.figures.get(key)
        if key in fit.missing:
            lines.append(f"# {key} =   # MISSING: the test cannot tell it, and a race needs it")
        elif isinstance(value, str):
            lines.append(f"{key} = {json.dumps(printable(value), ensure_ascii=False)}")
        elif isinstance(value, float):
            lines.append(f"{key} = {value!r}  # {printable(fit.origins[key], keep='')}")
    pairs = (", ".join(f"{key} = {value!r}" for key, value in pair) for pair in fit.rc)
    lines += ["rc = [", *(f"    {{ {pair} }}," for pair in pairs), "]"]
    for curve in filter(fit.figures.get, ("resistance_by_soc", "ocv")):
        lines += ["", f"[cell.{curve}]  # {printable(fit.origins[curve], keep='')}"]
        for key, values in fit.figures[curve]:
            numbers = textwrap.wrap(" ".join(f"{value!r}," for value in values), width=92)
            lines += [f"{key} = [", *(f"    {row}" for row in numbers), "]"]
    write_sparing(Path(path), sealed("\n".join(lines) + "\n"), force=force, unsealed=_FITTED)
