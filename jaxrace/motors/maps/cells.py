"""A sheet as a matrix of text and numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.faults import cell_fault
from jaxrace.files.numbers import (
    Floats,
    Mask,
    Parser,
    decimal_mark,
    is_error_value,
    is_formula,
    usual_mark,
    without_percent_signs,
)
from jaxrace.files.sheets import Row, Sheet
from jaxrace.files.vocabulary import Layout

_MAX_CELLS = 2_000_000
_NO_VALUE = re.compile(r"(?i)\s*(x|-{2,}|\N{EM DASH}|[+-]?inf(inity)?)\s*")
_FAILED_FORMULA = ("#DIV/0!", "#NUM!", "#N/A")
_WITH_UNIT = re.compile(r"(?i)\s*([+-]?\d[\d.,]*) ?(rpm|1/min|rad/s|n[ .·]?m|k?w)\s*")


def tidied(sheet: Sheet) -> Sheet:
    """The sheet with a blank for each mark that stands where a motor cannot run."""
    marks = () if sheet.in_workbook else _FAILED_FORMULA

    def tidy(row: Row) -> Row:
        return ["" if _NO_VALUE.fullmatch(cell) or cell.strip() in marks else cell for cell in row]

    def blocks(separator: str) -> Iterator[list[Row]]:
        return ([tidy(row) for row in block] for block in sheet.blocks(separator))

    return replace(sheet, blocks=blocks)


@dataclass(frozen=True)
class SheetCells:
    """The rows of a sheet that hold anything, with a blank column added at the right.

    values: NaN where a cell is no number.
    faults: why each cell that is neither blank nor a number is not one.
    units: those written after a number, as in "500 rpm".
    percent: where a number has a percent sign.
    """

    sheet: Sheet
    separator: str
    rows: list[int]
    text: list[Row]
    values: Floats
    faults: dict[tuple[int, int], str]
    units: dict[tuple[int, int], str]
    percent: Mask

    def where(self, row: int, column: int) -> str:
        return self.sheet.cell(self.rows[row], column)

    def is_uncalculated(self, row: int, column: int) -> bool:
        return is_error_value(self.text[row][column]) or is_formula(self.text[row][column])

    def words(self, rows: range, columns: range) -> list[str]:
        """The contents of those cells in the block that hold text."""
        return [self.text[r][c].strip() for r in rows for c in columns if (r, c) in self.faults]

    def numbers(self, rows: range, columns: range, layout: Layout, name: str = "") -> Floats:
        """The values of a block, which must hold only numbers and blanks.

        An efficiency may be in percent. Its error values come as infinity: with no power, 0/0 is
        no fault.
        """
        block, is_efficiency = np.ix_(rows, columns), name == "efficiency"
        values, percent = self.values[block], self.percent[block]
        for row, column in self.faults:
            if row in rows and column in columns:
                if not (is_efficiency and is_error_value(self.text[row][column])):
                    raise self._error(row, column, layout)
                values[row - rows.start, column - columns.start] = np.inf
        # Beside percentages, a bare 0.95 may be a share or 0.95%.
        odd = ~percent & (values > 0) & (values <= 1) if is_efficiency else percent
        if percent.any() and odd.any():
            row, column = np.argwhere(odd)[0] + (rows.start, columns.start)
            raise self._error(row, column, layout)
        return values

    def _error(self, row: int, column: int, layout: Layout) -> InputError:
        why = self.faults.get((row, column), "has no % sign, and others do")
        cause, advice, _ = cell_fault(self.text[row][column], "", why, self.sheet, layout)
        return InputError(
            f"{self.where(row, column)}: {cause} {advice or 'Correct it, or leave it blank.'}"
        )


def read_cells(sheet: Sheet, separator: str, layout: Layout) -> SheetCells:
    rows, text, width = [], [], 1
    every_row = (row for block in sheet.blocks(separator) for row in block)
    for number, row in enumerate(every_row, sheet.first_row):
        if any(cell.strip() for cell in row):
            rows.append(number)
            text.append(row)
            width = max(width, len(row) + 1)
        if len(text) * width > _MAX_CELLS:
            raise InputError(
                f"{sheet.place} has no headings of speed, torque, and efficiency or loss, and as "
                f"a grid it is over the limit of {_MAX_CELLS:,} cells."
            )
    text = [row + [""] * (width - len(row)) for row in text]
    flat, percent = without_percent_signs([cell for row in text for cell in row])
    units = {}
    for at, cell in enumerate(flat):
        if match := _WITH_UNIT.fullmatch(cell):
            flat[at], units[divmod(at, width)] = match.groups()
    mark = layout.decimal or decimal_mark(flat) or usual_mark(flat, separator)
    values, faults = Parser(times=False, infinite=False).convert(flat, mark)
    placed = {divmod(at, width): fault for at, fault in faults.items()}
    placed |= {divmod(at, width): "" for at, cell in enumerate(flat) if is_error_value(cell)}
    values, percent = values.reshape(-1, width), percent.reshape(-1, width)
    return SheetCells(sheet, separator, rows, text, values, placed, units, percent)
