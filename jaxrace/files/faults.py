"""Error messages about bad cells and rows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jaxrace.files.numbers import is_error_value, is_formula, is_value
from jaxrace.files.rows import Sheet
from jaxrace.files.vocabulary import Layout

_MOST_LISTED = 10


class Fault(NamedTuple):
    """What is wrong with a cell or a row.

    `advice` is empty where correcting or deleting the row is the way out. A `stray` fault is a slip
    in one row, which a long log can do without.
    """

    cause: str
    advice: str = ""
    stray: bool = True


def cell_fault(cell: str, heading: str, cause: str, sheet: Sheet, layout: Layout) -> Fault:
    """Describe a cell that cannot be used. `cause` is the parser's reason for refusing it."""
    message = f'"{cell.strip()[:40]}"' + f' under "{heading}"' * bool(heading)
    if is_error_value(cell):
        advice = "Correct the formula that gives it, or empty the cell."
        return Fault(f"{message} is a spreadsheet's error value.", advice, not sheet.in_workbook)
    if is_formula(cell) and sheet.in_workbook:
        advice = "Open the workbook in Excel or LibreOffice, recalculate it, and save it."
        return Fault(f"{message} is a formula with no saved value.", advice, stray=False)
    if "decimal" in cause:
        return Fault(
            f"{message} {cause}.", f"Say which with {layout.option('decimal')}.", stray=False
        )
    if cell.endswith("%") and is_value(cell):
        return Fault(f"{message} is a percentage.", "Write or format it as a plain number.", False)
    return Fault(f"{message} {cause}.")


def ragged_fault(cells: int, columns: int) -> Fault:
    message = f"has {cells} cell{'s' * (cells != 1)}, but the table has {columns} columns."
    commas = "If the numbers have commas in them, separate cells by semicolons."
    return Fault(f"{message} {commas}" if cells > columns else message)


def list_rows(numbers: Iterable[int]) -> str:
    """List rows as "row 7" or "rows 7, 102 to 105 and 230". A long list ends with a count."""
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
