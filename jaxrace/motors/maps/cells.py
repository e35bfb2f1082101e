"""A sheet as a matrix of text and numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from openpyxl.utils import get_column_letter

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, Parser, decimal_mark
from jaxrace.files.sheets import Row, Sheet
from jaxrace.files.vocabulary import Layout

_MAX_CELLS = 2_000_000
# What stands where a motor cannot run, or where a formula divided by no power.
_NO_VALUE = re.compile(r"(?i)\s*(x|-{2,}|\N{EM DASH}|[+-]?inf(inity)?|#(div/0|num)!)\s*")
_PERCENT_SIGN = re.compile(r"(?<=\d)\s?%\s*$")
_WITH_UNIT = re.compile(r"(?i)\s*([+-]?\d[\d.,]*) ?(rpm|1/min|rad/s|n[ .·]?m|k?w)\s*")


def tidied(sheet: Sheet) -> Sheet:
    """The sheet without percent signs, and with a blank for each mark of a missing value."""

    def tidy(row: Row) -> Row:
        return ["" if _NO_VALUE.fullmatch(cell) else _PERCENT_SIGN.sub("", cell) for cell in row]

    def blocks(separator: str) -> Iterator[list[Row]]:
        return ([tidy(row) for row in block] for block in sheet.blocks(separator))

    return replace(sheet, blocks=blocks)


@dataclass(frozen=True)
class Cells:
    """The rows of a sheet that hold anything, with a blank column added at the right.

    values: NaN where a cell is no number.
    faults: why each cell that is neither blank nor a number is not one.
    units: those written after a number, as in "500 rpm".
    """

    sheet: Sheet
    separator: str
    rows: list[int]
    text: list[Row]
    values: Floats
    faults: dict[tuple[int, int], str]
    units: dict[tuple[int, int], str]

    def where(self, row: int, column: int) -> str:
        if self.sheet.name:
            return f"{self.sheet.place}, cell {get_column_letter(column + 1)}{self.rows[row]}"
        return f"{self.sheet.place}, row {self.rows[row]}, column {column + 1}"

    def words(self, rows: range, columns: range) -> list[str]:
        """The cells that are text."""
        return [self.text[r][c].strip() for r in rows for c in columns if (r, c) in self.faults]

    def numbers(self, rows: range, columns: range, layout: Layout) -> Floats:
        """A block that must hold only numbers and blanks."""
        for (row, column), fault in self.faults.items():
            if row in rows and column in columns:
                advice = f"Say which with {layout.option('decimal')}"
                raise InputError(
                    f'{self.where(row, column)}: "{self.text[row][column].strip()[:40]}" {fault}. '
                    f"{advice if 'comma' in fault else 'Correct it, or leave it blank'}."
                )
        return self.values[np.ix_(rows, columns)]


def read_cells(sheet: Sheet, separator: str, layout: Layout) -> Cells:
    rows, text, width = [], [], 1
    every_row = (row for block in sheet.blocks(separator) for row in block)
    for number, row in enumerate(every_row, 1):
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
    flat, units = [cell for row in text for cell in row], {}
    for at, cell in enumerate(flat):
        if match := _WITH_UNIT.fullmatch(cell):
            flat[at], units[divmod(at, width)] = match.groups()
    # Semicolons separate cells where the comma is the decimal mark.
    commas = separator == ";" and any("," in cell for cell in flat)
    mark = layout.decimal or decimal_mark(flat) or ("," if commas else None)
    values, faults = Parser(times=False, infinite=False).convert(flat, mark)
    placed = {divmod(at, width): fault for at, fault in faults.items()}
    return Cells(sheet, separator, rows, text, values.reshape(-1, width), placed, units)
