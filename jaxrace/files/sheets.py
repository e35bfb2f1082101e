"""Rows of cells, from delimited text or from the sheets of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.limits import (
    HEADER_ROWS,
    MAX_BYTES,
    MAX_LINE_CHARS,
    MAX_SHEET_CELLS,
    MAX_SHEET_ROWS,
    MAX_SHEETS,
)
from jaxrace.files.text import open_text

Row = list[str]
_SEPARATORS = ("\t", ";", ",", "|", " ")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\s\])]*[\])])?)')  # "x [m]" is one heading


@dataclass(frozen=True)
class Sheet:
    """A grid of text. `blocks(separator)` gives all its rows, empty ones too, a block at a time.

    The first block holds the header. A workbook has no separators to try.
    """

    place: str
    name: str
    separators: tuple[str, ...]
    blocks: Callable[[str], Iterator[list[Row]]]


def open_sheets(data: bytes, place: str) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet that a text file is."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{place} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, place)
    return [Sheet(place, "", _SEPARATORS, partial(_text_blocks, data, place))]


def zipped(data: bytes, suffix: str, place: str) -> bytes | None:
    """The first file whose name has this ending, if `data` is an archive with one."""
    if not data.startswith(b"PK"):
        return None
    archive = _open_zip(data, place)
    name = next((name for name in archive.namelist() if name.lower().endswith(suffix)), None)
    if name is None:
        return None
    try:
        with archive.open(name) as member:
            return member.read(MAX_BYTES)
    except Exception as error:
        raise _damaged(place) from error


def _open_zip(data: bytes, place: str) -> zipfile.ZipFile:
    """An archive that is within the size limit when unzipped."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:  # zipfile has no one error for damage
        raise _damaged(place) from error
    # zipfile stops at the declared size, and only deflate is unpacked a piece at a time.
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{place} is over the limit of {MAX_BYTES >> 20} MB when unzipped.")
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
        raise InputError(f"{place} is compressed in an unusual way. Unzip it first.")
    return archive


def _damaged(place: str) -> InputError:
    return InputError(
        f"{place} is damaged, declares XML entities, or is an archive of another kind than "
        ".xlsx. Save it again as .xlsx or CSV."
    )


def _text_blocks(data: bytes, place: str, separator: str) -> Iterator[list[Row]]:
    stream = open_text(data, place)
    lines = iter(partial(stream.readline, MAX_LINE_CHARS), "")
    done = 0
    while block := list(islice(lines, HEADER_ROWS)):
        longest = max(block, key=len)
        if len(longest) >= MAX_LINE_CHARS:
            raise InputError(
                f"{place}, row {done + block.index(longest) + 1}: over the limit of "
                f"{MAX_LINE_CHARS:,} characters in a row."
            )
        yield _split_on_spaces(block) if separator == " " else _split(block, separator)
        done += len(block)


def _split_on_spaces(lines: list[str]) -> list[Row]:
    def cells(line: str) -> Row:
        line = line.strip()
        if line.startswith(("# ", "% ")):
            line = line[0] + line[1:].lstrip()
        if '"' in line or "[" in line or "(" in line:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return line.split()

    return [cells(line) for line in lines]


def _split(lines: list[str], separator: str) -> list[Row]:
    """One row for each line, so that messages count rows as an editor does."""
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader(lines))
        if len(rows) == len(lines):
            return rows
    except csv.Error:
        pass
    # A quote spans lines: either a cell with a line break, or a stray that must not swallow rows.
    rows = []
    while len(rows) < len(lines):
        near = lines[len(rows) : len(rows) + 4]
        try:
            attempt = reader(near, strict=True)
            rows += [next(attempt)] + [[] for _ in range(attempt.line_num - 1)]
        except csv.Error:
            rows.append([cell.strip('"\n') for cell in near[0].split(separator)])
    return rows


def _workbook_sheets(data: bytes, place: str) -> list[Sheet]:
    _open_zip(data, place)
    import openpyxl  # parses through defusedxml, which refuses entities

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
    except Exception as error:
        raise _damaged(place) from error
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
            raise _damaged(place) from error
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
