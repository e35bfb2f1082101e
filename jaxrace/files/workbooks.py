"""The sheets of an xlsx workbook, with each cell as its user sees it.

A percentage is "8%", and a formula that has no saved value is its own text, such as "=B3".
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cache, cached_property, lru_cache, partial
from itertools import chain, islice
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.archives import damaged, open_zip, read_member
from jaxrace.files.limits import (
    HEADER_ROWS,
    MAX_BYTES,
    MAX_SHEET_CELLS,
    MAX_SHEET_ROWS,
    MAX_SHEETS,
    MAX_XML_HELD,
)
from jaxrace.files.rows import Row, Sheet

_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_PARTS_READ = re.compile(
    r"(?i)(sheet[^/]*|strings|styles|workbook|types\]|core|custom)\.xml$|rels$"
)
_END_OF_ROW = re.compile(rb"</(\w{1,20}:)?(row|si)>|<(\w{1,20}:)?row [^<>]{0,500}/>")
_FORMULA = re.compile(rb"[<:]f[\s>/]")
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
    """An open workbook. openpyxl gives values or formulas, so formulas load only on demand."""

    def __init__(self, data: bytes, place: str) -> None:
        self._data, self._place = data, place
        has_formulas = writes_zeros = False
        for part in _parts(data, place):
            has_formulas |= bool(_FORMULA.search(part))
            writes_zeros |= bool(_NEVER_CALCULATED.search(part))
        # Programs that cannot calculate save nothing, or a zero, as a formula's value.
        self._placeholders = ((None, 0) if writes_zeros else (None,)) if has_formulas else ()
        self.values = self._sheets(data_only=True)

    @cached_property
    def _formulas(self) -> list[Any]:
        return self._sheets(data_only=False)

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
        placeholders = self._placeholders
        for number, cells in enumerate(self.values[index].iter_rows()):
            row = ["" if cell is EMPTY_CELL else _as_displayed(cell) for cell in cells]
            # A formula whose saved value is an empty text is not of the type "n".
            suspects = [
                at
                for at, cell in enumerate(cells if placeholders else ())
                if cell is not EMPTY_CELL and cell.data_type == "n" and cell.value in placeholders
            ]
            if suspects:
                written = next(cells for at, cells in formulas() if at == number)
                for at in suspects:
                    if written[at].data_type == "f":
                        row[at] = _formula(written[at].value)
            yield row


def _parts(data: bytes, place: str) -> Iterator[bytes]:
    """Yield the XML parts that openpyxl will parse, refusing any with too long a row.

    openpyxl holds in memory all that stands between the ends of two rows.
    """
    archive, step = open_zip(data, place), MAX_XML_HELD // 2
    for name in filter(_PARTS_READ.search, dict.fromkeys(archive.namelist())):
        part = read_member(archive, name, place)
        starts = range(0, len(part) - MAX_XML_HELD, step)
        if not all(_END_OF_ROW.search(part, at, at + MAX_XML_HELD) for at in starts):
            raise InputError(
                f"{place} is over the limit of {MAX_XML_HELD >> 20} MB in one row or in its "
                "styles. Save the sheet as CSV."
            )
        yield part


def _blocks(read: Callable[[], Iterator[Row]], place: str, _separator: str) -> Iterator[list[Row]]:
    rows, cells, characters = read(), 0, 0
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
        # One long text may be shared by any number of cells.
        if (characters := characters + sum(map(len, chain(*block)))) > MAX_BYTES:
            raise InputError(f"{place} is over the limit of {MAX_BYTES >> 20} MB of text.")
        yield block
    raise InputError(f"{place} is over the limit of {MAX_SHEET_ROWS:,} rows in a sheet.")


def _as_displayed(cell: Any) -> str:
    value = cell.value
    if isinstance(value, timedelta):
        return f"0:00:{value.total_seconds():09.6f}"
    if type(value) in (int, float) and cell.has_style and (scale := _percent(cell.number_format)):
        return f"{value * scale:.15g}%"
    return "" if value is None else str(value)


@lru_cache(maxsize=256)
def _percent(number_format: str) -> int | None:
    """The factor of a percent format: 100, 1 if its sign is only quoted, or None if it has none."""
    if "%" in _LITERALS.sub("", number_format):
        return 100
    return 1 if re.search(r'" ?%"|\\%', number_format) else None


def _formula(written: Any) -> str:
    text = str(getattr(written, "text", written)).lstrip("= ")
    return f"={text if text[:1] not in ('', '<', '>') else '...'}"
