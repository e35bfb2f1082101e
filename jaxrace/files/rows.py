"""A sheet: the rows of text that every kind of table file is read into."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.limits import HEADER_ROWS

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    """A grid of text. `blocks(separator)` gives all its rows, empty ones too, a block at a time.

    The first block holds the header. Only delimited text has separators to try.

    first_row: the number by which the user knows the first row; 0 for headings that are no row.
    left_out: a sentence on what else the file holds, for a user who misses a table.
    """

    place: str
    name: str
    separators: tuple[str, ...]
    blocks: Callable[[str], Iterator[list[Row]]]
    first_row: int = 1
    left_out: str = ""
    in_workbook: bool = False

    def where(self, index: int) -> str:
        """The place of the row at `index`, from 0."""
        number = index + self.first_row
        return f"{self.place}, row {number}" if number else self.place

    def cell(self, number: int, position: int) -> str:
        """The place of a cell, by its row's number and its column's position from 0."""
        if not self.in_workbook:
            return f"{self.place}, row {number}, column {position + 1}"
        from openpyxl.utils import get_column_letter

        return f"{self.place}, cell {get_column_letter(position + 1)}{number}"


def filled_width(row: Row) -> int:
    """The number of cells up to the last that holds anything."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)


def sheet_of_columns(place: str, columns: Mapping[str, Sequence[Any] | NDArray[Any]]) -> Sheet:
    """A sheet of columns in memory, headed such as "speed (m/s)". The first value is row 1.

    A value is a number, text or a datetime. None, NaN and the end of a short column are empty.
    """

    def blocks(_separator: str) -> Iterator[list[Row]]:
        header = [list(columns)]
        for start in range(0, max([1, *map(len, columns.values())]), HEADER_ROWS):
            parts = [_texts(values[start : start + HEADER_ROWS]) for values in columns.values()]
            yield header + list(map(list, zip_longest(*parts, fillvalue="")))
            header = []

    return Sheet(place, "", ("",), blocks, first_row=0)


def _texts(values: Sequence[Any] | NDArray[Any]) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype.kind != "M":
        values = values.tolist()
    return ["" if value is None or value != value else str(value) for value in values]
