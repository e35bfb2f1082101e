"""The rows under a header, as columns of numbers and words. No fault in a cell is raised here."""

import re
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.columns import FAULTS_KEPT, Column, ColumnReader
from jaxrace.files.faults import ragged_fault
from jaxrace.files.header import Header, is_comment, no_numbers
from jaxrace.files.limits import MAX_ROWS
from jaxrace.files.numbers import Mask, decimal_mark, is_formula, is_value, usual_mark
from jaxrace.files.rows import Row, Sheet
from jaxrace.files.vocabulary import Layout, plain

RowNumbers = NDArray[np.int64]

_NOT_A_NUMBER_FIRST = re.compile(r"\0[^0-9+-]")
_NUMBER_FIRST = re.compile(r"[+-]*[#0-9]")
_SHORTEST_LOG, _MAX_SHORT_SHARE = 20, 0.03


def read_body(sheet: Sheet, header: Header, layout: Layout) -> tuple[RowNumbers, dict[str, Column]]:
    """Read the rows of values: their row numbers in the file, and each column under its name."""
    is_log = any(layout.vocabulary[name].kind == "time" for name in header.headings)
    readers = {n: ColumnReader(n, h, sheet, layout, is_log) for n, h in header.headings.items()}
    numeric = [name for name in readers if layout.vocabulary[name].kind != "text"]
    mark, kept, count = layout.decimal, [np.zeros((3, 0), dtype=np.int64)], 0
    for shapes, rows in _blocks(sheet, header):
        cells = {n: list(map(itemgetter(h.position), rows)) for n, h in header.headings.items()}
        written = [] if mark else [cell for name in numeric for cell in cells[name]]
        mark = mark or decimal_mark(written)
        likely = mark or usual_mark(written, header.separator)
        parsed = {name: readers[name].parse(cells[name], likely) for name in cells}
        keep = np.any([~np.isnan(block.values) for block in parsed.values()], axis=0)
        for index in np.flatnonzero(~keep):
            keep[index] = _holds_data({n: cells[n][index] for n in cells}, header, numeric)
        for name, reader in readers.items():
            reader.add(parsed[name], shapes[0], keep)
        kept.append(shapes[:, keep])
        if (count := count + len(rows)) > MAX_ROWS:
            raise InputError(f"{sheet.place} is over the limit of {MAX_ROWS:,} rows.")
    numbers, lengths, overflows = np.concatenate(kept, axis=1)
    if not count:
        raise no_numbers(sheet, header.start)
    long = overflows > 0
    ragged = long | _cut_short(lengths) if is_log and header.separator else long
    faults = {
        int(numbers[at]): ragged_fault(int(lengths[at]), header.width)
        for at in np.flatnonzero(ragged)[:FAULTS_KEPT]
    }
    return numbers, {
        n: reader.column(numbers, ragged, long, faults) for n, reader in readers.items()
    }


def _cut_short(lengths: RowNumbers) -> Mask:
    """Flag the rare rows of a log that have lost cells, so that values may be in wrong columns.

    Where many rows are short, their writer leaves out the empty cells at the end.
    """
    short = lengths < (np.median(lengths) if len(lengths) >= _SHORTEST_LOG else 0)
    return short & (short.sum() <= max(2, _MAX_SHORT_SHARE * len(lengths)))


def _holds_data(cells: dict[str, str], header: Header, numeric: list[str]) -> bool:
    """Whether a row that gave no number is a faulty row of values, and not a remark."""
    filled = {name: cell.strip() for name, cell in cells.items() if cell.strip()}
    if any(plain(cell) == plain(header.headings[name].text) for name, cell in filled.items()):
        return False  # the header again, where files were joined
    return any(
        _NUMBER_FIRST.match(cell) or is_formula(cell) if name in numeric else " " not in cell
        for name, cell in filled.items()
    )


def _blocks(sheet: Sheet, header: Header) -> Iterator[tuple[RowNumbers, list[Row]]]:
    """Yield the rows under the header in blocks, padded to its width.

    Before each block comes an array of its rows' numbers, their counts of cells, and whether each
    overflows the header.
    """
    done, width = 0, header.width
    for block in sheet.blocks(header.separator):
        first, skip = done + sheet.first_row, max(header.start - done, 0)
        done += len(block)
        if not skip and _is_regular(block, width):
            numbers = np.arange(first, first + len(block))
            yield np.stack(np.broadcast_arrays(numbers, width, 0)), block
            continue
        rows = {n: row for n, row in enumerate(block[skip:], first + skip) if not _is_skipped(row)}
        if rows:
            shapes = [(number, len(row), _overflows(row, width)) for number, row in rows.items()]
            yield np.array(shapes).T, [row + [""] * (width - len(row)) for row in rows.values()]


def _is_skipped(row: Row) -> bool:
    if row and row[0][:1].isdigit():
        return False
    totals = ("total", "total:", "totals", "sum")
    return not row or is_comment(row) or row[0].strip().lower() in totals


def _is_regular(block: list[Row], width: int) -> bool:
    """Whether each row has the header's width and begins like a number, as most of a log does."""
    if set(map(len, block)) != {width}:
        return False
    return not _NOT_A_NUMBER_FIRST.search("\0" + "\0".join(map(itemgetter(0), block)))


def _overflows(row: Row, width: int) -> bool:
    """Whether numbers run on past the last column, so that some may stand under a wrong heading."""
    return len(row) > width and is_value(row[width]) and not any("#" in c for c in row[:width])
