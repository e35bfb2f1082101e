"""The sheets of an xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.archives import damaged, open_zip
from jaxrace.files.limits import HEADER_ROWS, MAX_SHEET_CELLS, MAX_SHEET_ROWS, MAX_SHEETS
from jaxrace.files.rows import Row, Sheet


def workbook_sheets(data: bytes, place: str) -> list[Sheet]:
    open_zip(data, place)
    import openpyxl  # parses through defusedxml, which refuses entities

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
    except Exception as error:
        raise damaged(place) from error
    if len(book.worksheets) > MAX_SHEETS:
        raise InputError(f"{place} is over the limit of {MAX_SHEETS} sheets.")
    places = {sheet: f'{place}, sheet "{sheet.title}"' for sheet in book.worksheets}
    return [
        Sheet(where, sheet.title, ("",), partial(_sheet_blocks, sheet, where))
        for sheet, where in places.items()
    ]


def _sheet_blocks(sheet: Any, place: str, _separator: str) -> Iterator[list[Row]]:
    sheet.reset_dimensions()  # exporters often declare them wrongly
    rows, cells = sheet.iter_rows(values_only=True), 0
    for _ in range(0, MAX_SHEET_ROWS + HEADER_ROWS, HEADER_ROWS):
        try:
            with warnings.catch_warnings(action="ignore"):
                block = [[_cell_text(cell) for cell in row] for row in islice(rows, HEADER_ROWS)]
        except Exception as error:
            raise damaged(place) from error
        if not block:
            return
        if (cells := cells + sum(map(len, block))) > MAX_SHEET_CELLS:
            raise InputError(f"{place} is over the limit of {MAX_SHEET_CELLS:,} cells in a sheet.")
        yield block
    raise InputError(f"{place} is over the limit of {MAX_SHEET_ROWS:,} rows in a sheet.")


def _cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"0:00:{value.total_seconds():09.6f}"
    return "" if value is None else str(value)
