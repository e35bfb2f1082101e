"""What to say about bad cells and rows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jaxrace.files.vocabulary import Layout

_MOST_LISTED = 10


class Fault(NamedTuple):
    """`advice` is empty where correcting or deleting the row is the way out.

    A `stray` fault is a slip in one row, which a long log can do without.
    """

    cause: str
    advice: str = ""
    stray: bool = True


def cell_fault(cell: str, heading: str, cause: str, layout: Layout) -> Fault:
    said = f'"{cell.strip()[:40]}" under "{heading}" {cause}.'
    if "comma" in cause:
        return Fault(said, f"Say which with {layout.option('decimal')}.", stray=False)
    return Fault(said)


def ragged_fault(cells: int, columns: int) -> Fault:
    said = f"has {cells} cell{'s' * (cells != 1)}, but the table has {columns} columns."
    commas = "If the numbers have commas in them, separate cells by semicolons."
    return Fault(f"{said} {commas}" if cells > columns else said)


def list_rows(numbers: Iterable[int]) -> str:
    """As "row 7", or "rows 7, 102 to 105 and 230". A long list ends with a count of the rest."""
    rows = np.unique(np.fromiter(numbers, np.int64))
    starts = np.flatnonzero(np.diff(rows, prepend=rows[:1] - 2) > 1)[: _MOST_LISTED + 1]
    runs = np.split(rows, starts[1:])
    parts = []
    for run in runs[:_MOST_LISTED]:
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else list(map(str, run))
    parts += [f"{len(rest):,} more" for rest in runs[_MOST_LISTED:]]
    if len(parts) > 1:
        return f"rows {', '.join(parts[:-1])} and {parts[-1]}"
    return f"row{'s' * (len(rows) > 1)} {parts[0]}" if parts else "no row"
