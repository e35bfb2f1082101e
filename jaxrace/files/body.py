"""The rows under a header, as columns of numbers and words. No fault in a cell is raised here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.faults import Fault, cell_fault, ragged_fault
from jaxrace.files.header import Header, is_comment
from jaxrace.files.limits import MAX_ROWS
from jaxrace.files.numbers import Floats, Parser, decimal_mark, is_value
from jaxrace.files.rows import Row, Sheet
from jaxrace.files.vocabulary import Heading, Layout, plain

Flags = NDArray[np.bool_]
RowNumbers = NDArray[np.int64]

_NOT_A_NUMBER_FIRST = re.compile(r"\0[^0-9+-]")
_FAULTS_KEPT = 1000
_SHORTEST_LOG, _MOST_CUT_SHORT = 20, 0.03


@dataclass(frozen=True)
class Column:
    """`values` are as written, and NaN where a cell is empty or `unreadable`.

    `faults` says, by row number, what is wrong with the first of the bad cells.
    """

    heading: Heading
    values: Floats
    unreadable: Flags
    faults: dict[int, Fault]
    words: list[str]
    clock: bool

    def take(self, keep: Flags) -> "Column":
        words = [word for word, kept in zip(self.words, keep, strict=False) if kept]
        return replace(
            self, values=self.values[keep], unreadable=self.unreadable[keep], words=words
        )


@dataclass
class _Reader:
    """One column, a block at a time."""

    heading: Heading
    parser: Parser | None
    values: list[Floats] = field(default_factory=list)
    unreadable: list[Flags] = field(default_factory=list)
    faults: dict[int, Fault] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)

    def column(self, spoiled: Flags, unreadable: Flags, faults: dict[int, Fault]) -> Column:
        """The column, without the rows that have the wrong number of cells."""
        if self.parser is None:
            blank = np.full(len(spoiled), np.nan)
            return Column(self.heading, blank, np.zeros_like(spoiled), {}, self.words, False)
        return Column(
            self.heading,
            np.where(spoiled, np.nan, np.concatenate(self.values)),
            np.where(spoiled, unreadable, np.concatenate(self.unreadable)),
            self.faults | faults,
            [],
            self.parser.saw_clock,
        )


def read_body(sheet: Sheet, header: Header, layout: Layout) -> tuple[RowNumbers, dict[str, Column]]:
    """The number in the file of each row of values, and the columns that the header names."""
    readers, numeric = {}, {}
    for name, heading in header.headings.items():
        quantity = layout.vocabulary[name]
        if quantity.kind != "text":
            numeric[name] = Parser(times=quantity.kind == "time", infinite=quantity.infinite)
        readers[name] = _Reader(heading, numeric.get(name))
    mark, kept, count = layout.decimal, [np.zeros((3, 0), dtype=np.int64)], 0
    for shapes, rows in _blocks(sheet, header):
        cells = {n: list(map(itemgetter(r.heading.position), rows)) for n, r in readers.items()}
        mark = mark or decimal_mark([cell for name in numeric for cell in cells[name]])
        # Semicolons separate cells where the comma is the decimal mark.
        commas = header.separator == ";" and any("," in "".join(cells[n]) for n in numeric)
        parsed = {
            name: parser.convert(cells[name], mark or ("," if commas else None))
            for name, parser in numeric.items()
        }
        keep = np.any([~np.isnan(values) for values, _ in parsed.values()], axis=0)
        for index in np.flatnonzero(~keep):
            keep[index] = _holds_data({n: cells[n][index] for n in cells}, header, list(numeric))
        for name, (values, causes) in parsed.items():
            reader, unreadable = readers[name], np.zeros(len(rows), dtype=bool)
            unreadable[list(causes)] = True
            reader.values.append(values[keep])
            reader.unreadable.append(unreadable[keep])
            for at in islice((at for at in causes if keep[at]), _FAULTS_KEPT - len(reader.faults)):
                fault = cell_fault(cells[name][at], reader.heading.text, causes[at], layout)
                reader.faults[int(shapes[0, at])] = fault
        for name in readers.keys() - numeric.keys():
            readers[name].words += [cells[name][at].strip() for at in np.flatnonzero(keep)]
        kept.append(shapes[:, keep])
        if (count := count + len(rows)) > MAX_ROWS:
            raise InputError(f"{sheet.place} is over the limit of {MAX_ROWS:,} rows.")
    numbers, lengths, overflows = np.concatenate(kept, axis=1)
    if not len(numbers):
        raise InputError(f"{sheet.where(header.start)}: no numbers follow the header.")
    long = overflows > 0
    logged = any(layout.vocabulary[name].kind == "time" for name in numeric)
    ragged = long | _cut_short(lengths) if logged and header.separator else long
    faults = {
        int(numbers[at]): ragged_fault(int(lengths[at]), header.width)
        for at in np.flatnonzero(ragged)[:_FAULTS_KEPT]
    }
    return numbers, {name: reader.column(ragged, long, faults) for name, reader in readers.items()}


def _cut_short(lengths: RowNumbers) -> Flags:
    """The rare rows of a log that have lost cells, so that the rest may stand in wrong columns.

    Where many rows are short, their writer leaves out the empty cells at the end.
    """
    short = lengths < np.median(lengths)
    rare = len(lengths) >= _SHORTEST_LOG and short.sum() <= max(2, _MOST_CUT_SHORT * len(lengths))
    return short & rare


def _holds_data(cells: dict[str, str], header: Header, numeric: list[str]) -> bool:
    """Whether a row that gave no number is a faulty row of values, and not a remark."""
    filled = {name: cell.strip() for name, cell in cells.items() if cell.strip()}
    if any(plain(cell) == plain(header.headings[name].text) for name, cell in filled.items()):
        return False  # the header again, where files were joined
    return any(
        cell.lstrip("+-")[:1] in set("#0123456789") if name in numeric else " " not in cell
        for name, cell in filled.items()
    )


def _blocks(sheet: Sheet, header: Header) -> Iterator[tuple[RowNumbers, list[Row]]]:
    """Blocks of rows under the header, padded to its width.

    With them come each one's number, its count of cells, and whether it overflows the header.
    """
    done, width = 0, header.width
    for block in sheet.blocks(header.separator):
        first, skip = done + sheet.first_row, max(header.start - done, 0)
        done += len(block)
        if not skip and _is_regular(block, width):
            numbers = np.arange(first, first + len(block))
            yield np.stack(np.broadcast_arrays(numbers, width, 0)), block
            continue
        rows = {n: row for n, row in enumerate(block[skip:], first + skip) if not _is_aside(row)}
        if rows:
            shapes = [(number, len(row), _overflows(row, width)) for number, row in rows.items()]
            yield np.array(shapes).T, [row + [""] * (width - len(row)) for row in rows.values()]


def _is_aside(row: Row) -> bool:
    if row and row[0][:1].isdigit():
        return False
    totals = ("total", "total:", "totals", "sum")
    return not row or is_comment(row) or row[0].strip().lower() in totals


def _is_regular(block: list[Row], width: int) -> bool:
    """Whether no row needs a closer look, as in nearly all of a long log."""
    if set(map(len, block)) != {width}:
        return False
    return not _NOT_A_NUMBER_FIRST.search("\0" + "\0".join(map(itemgetter(0), block)))


def _overflows(row: Row, width: int) -> bool:
    """Whether numbers run on past the last column, so that some may stand under a wrong heading."""
    return len(row) > width and is_value(row[width]) and not any("#" in c for c in row[:width])
