"""The sheets of an xlsx workbook, with each cell as its user sees it.

A percentage is "8%", and a formula that has no saved value is its own text, such as "=B3".
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cache, cached_property, lru_cache, partial
from itertools import islice
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.archives import damaged, open_zip
from jaxrace.files.limits import HEADER_ROWS, MAX_SHEET_CELLS, MAX_SHEET_ROWS, MAX_SHEETS
from jaxrace.files.rows import Row, Sheet

_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def workbook_sheets(data: bytes, place: str) -> list[Sheet]:
    book = _Book(data, place)
    if len(book.values) > MAX_SHEETS:
        raise InputError(f"{place} is over the limit of {MAX_SHEETS} sheets.")
    sheets = []
    for at, sheet in enumerate(book.values):
        where = f'{place}, sheet "{sheet.title}"'
        blocks = partial(_blocks, partial(book.rows, at), where)
        sheets.append(Sheet(where, sheet.title, ("",), blocks, in_workbook=True))
    return sheets


class _Book:
    """openpyxl gives values or formulas, so formulas are opened only where a cell is in doubt."""

    def __init__(self, data: bytes, place: str) -> None:
        self._data, self._place, self._archive = data, place, open_zip(data, place)
        self.values = self._sheets(data_only=True)

    @cached_property
    def _formulas(self) -> list[Any]:
        return self._sheets(data_only=False)

    @cached_property
    def _doubtful(self) -> tuple[int | None, ...]:
        """What stands for no value: programs that cannot calculate write nothing, or a zero."""
        names = [name for name in self._archive.namelist() if name.endswith("/workbook.xml")]
        zeros = names and _NEVER_CALCULATED.search(self._archive.read(names[0]))
        return (None, 0) if zeros else (None,)

    def _sheets(self, *, data_only: bool) -> list[Any]:
        import openpyxl  # parses through defusedxml, which refuses entities

        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(
                    io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
                )
        except Exception as error:
            raise damaged(self._place) from error
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # exporters often declare them wrongly
        return book.worksheets

    def rows(self, index: int) -> Iterator[Row]:
        from openpyxl.cell.read_only import EMPTY_CELL

        formulas = cache(lambda: enumerate(self._formulas[index].iter_rows()))
        doubtful = self._doubtful if self._has_formulas else ()
        for number, cells in enumerate(self.values[index].iter_rows()):
            row = ["" if cell is EMPTY_CELL else _seen(cell) for cell in cells]
            # A formula whose saved value is an empty text is not of the type "n".
            doubts = [
                at
                for at, cell in enumerate(cells if doubtful else ())
                if cell is not EMPTY_CELL and cell.data_type == "n" and cell.value in doubtful
            ]
            if doubts:
                written = next(cells for at, cells in formulas() if at == number)
                for at in doubts:
                    if written[at].data_type == "f":
                        row[at] = _formula(written[at].value)
            yield row

    @cached_property
    def _has_formulas(self) -> bool:
        parts = (part for part in self._archive.infolist() if part.filename.endswith(".xml"))
        return any(re.search(rb"[<:]f[\s>/]", self._archive.read(part)) for part in parts)


def _blocks(read: Callable[[], Iterator[Row]], place: str, _separator: str) -> Iterator[list[Row]]:
    rows, cells = read(), 0
    for _ in range(0, MAX_SHEET_ROWS + HEADER_ROWS, HEADER_ROWS):
        try:
            with warnings.catch_warnings(action="ignore"):
                block = list(islice(rows, HEADER_ROWS))
        except Exception as error:
            raise damaged(place) from error
        if not block:
            return
        if (cells := cells + sum(map(len, block))) > MAX_SHEET_CELLS:
            raise InputError(f"{place} is over the limit of {MAX_SHEET_CELLS:,} cells in a sheet.")
        yield block
    raise InputError(f"{place} is over the limit of {MAX_SHEET_ROWS:,} rows in a sheet.")


def _seen(cell: Any) -> str:
    value = cell.value
    if isinstance(value, timedelta):
        return f"0:00:{value.total_seconds():09.6f}"
    if type(value) in (int, float) and cell.has_style and (scale := _percent(cell.number_format)):
        return f"{value * scale:.15g}%"
    return "" if value is None else str(value)


@lru_cache(maxsize=256)
def _percent(number_format: str) -> int | None:
    """What a value is multiplied by before a percent sign: 1 if the sign is only quoted."""
    if "%" in _LITERALS.sub("", number_format):
        return 100
    return 1 if re.search(r'" ?%"|\\%', number_format) else None


def _formula(written: Any) -> str:
    text = str(getattr(written, "text", written)).lstrip("= ")
    return f"={text if text[:1] not in ('', '<', '>') else '...'}"
