"""The one reader of tables, in CSV, other delimited text or xlsx.

The caller says what it looks for, in a `Layout`, and gets columns in its own units:

    layout = Layout(
        vocabulary={
            "time": Quantity(["test time", "time", "t"], SECONDS, kind="time"),
            "current": Quantity(["current", "i"], {"A": 1.0, "mA": 1e-3}),
        },
        needs=[("time", "current")],
        headerless=[("time", "current")],   # leave out to insist on a header
        columns={"current": "Shunt"},       # the user's overrides; also units, decimal, sheet
    )
    table = read_table(path, layout)
    table.numbers("current")     # converted; an unreadable or empty cell raises InputError
    table.unit("current")        # None if nobody named one: the numbers are then as written
    raise table.error(index, "time runs backward.")   # names the file and that value's row

Units are found in "Current (mA)", "current_ma", "I/mA" and in a row under the header. Times
written as h:mm:ss or as timestamps come in seconds, from an origin that means nothing. Titles,
comments and empty rows are passed over. A fault in a column is raised only when that column is
asked for, so a channel that nobody needs cannot spoil a file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError, suggest
from jaxrace.files.header import Header, find_header, is_comment, no_header
from jaxrace.files.limits import MAX_ROWS
from jaxrace.files.numbers import Floats, Parser, decimal_mark, is_value
from jaxrace.files.sheets import Row, Sheet, open_sheets
from jaxrace.files.text import read_bytes
from jaxrace.files.vocabulary import SECONDS, Heading, Layout, Quantity, plain

__all__ = ["SECONDS", "Layout", "Quantity", "Table", "find_table", "read_table"]

_DAY_S = 86400.0
_NOT_A_NUMBER_FIRST = re.compile(r"\0[^0-9+-]")


@dataclass
class _Column:
    heading: Heading
    parser: Parser
    blocks: list[Floats] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    fault: str | None = None


@dataclass(frozen=True)
class Table:
    """The columns that a layout found. `rows` holds each value's row in the file, from 1."""

    place: str
    layout: Layout
    header: Header
    rows: NDArray[np.int64]
    _columns: dict[str, _Column]

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return len(self.rows)

    def heading(self, name: str) -> str:
        return self._columns[name].heading.text

    def unit(self, name: str) -> str | None:
        """The unit that the user or the file gave, if either did."""
        column = self._columns[name]
        return "s" if column.parser.saw_clock else self.layout.units.get(name, column.heading.unit)

    def words(self, name: str) -> list[str]:
        """The cells of a "text" quantity."""
        return self._columns[name].words

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """A column, converted from its unit. With `gaps`, empty cells are allowed, as NaN."""
        column = self._columns[name]
        if column.fault:
            raise InputError(column.fault)
        values = np.concatenate(column.blocks)
        missing = np.isnan(values)
        if not gaps and missing.any():
            cause = f'"{self.heading(name)}" has no value. Fill it in, or delete the row.'
            raise self.error(int(missing.argmax()), cause)
        if not column.parser.saw_clock:
            with np.errstate(over="ignore"):
                return values * self._factor(name)
        known = values[~missing]
        if known.max(initial=0) < _DAY_S:  # times of day, which start again at midnight
            values[~missing] += _DAY_S * np.cumsum(np.diff(known, prepend=0) < -0.9 * _DAY_S)
        return values

    def error(self, index: int, cause: str) -> InputError:
        """An error about the value at `index` of any column."""
        return InputError(f"{self.place}, row {self.rows[index]}: {cause}")

    def _factor(self, name: str) -> float:
        quantity, unit = self.layout.vocabulary[name], self.unit(name)
        if unit is None or not quantity.units:
            return 1.0
        if plain(unit) not in quantity.factors:
            raise InputError(
                f'{self.place}: column "{self.heading(name)}" is in "{unit}", which is not a unit '
                f"of {name}. Give one with {self.layout.option('units')}: "
                f"{', '.join(quantity.units)}."
            )
        return quantity.factors[plain(unit)]


def read_table(path: Path, layout: Layout) -> Table:
    """The one table in the file that meets the layout."""
    return only_table(open_sheets(read_bytes(path), str(path)), layout, str(path))


def only_table(sheets: list[Sheet], layout: Layout, place: str) -> Table:
    """The table on the user's sheet, or on the only sheet that has one."""
    if layout.sheet is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if plain(sheet.name) == plain(layout.sheet)]
        if not sheets:
            advice = suggest(layout.sheet, names) if names else "It is not a workbook."
            raise InputError(f'{place} has no sheet "{layout.sheet}". {advice}')
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet, layout))]
    found = [pair for pair in found if pair[1].named] or found
    if not found:
        raise no_header(sheets, layout, place)
    if len(found) > 1:
        listed = ", ".join(f'"{sheet.name}"' for sheet, _ in found)
        raise InputError(f"{place} has tables on {listed}. Choose with {layout.option('sheet')}.")
    return _read(*found[0], layout)


def find_table(sheet: Sheet, layout: Layout) -> Table | None:
    """The sheet's table, if it has one that meets the layout."""
    header = find_header(sheet, layout)
    return _read(sheet, header, layout) if header else None


def _read(sheet: Sheet, header: Header, layout: Layout) -> Table:
    for name, wanted in layout.columns.items():
        if name not in header.headings and plain(str(wanted)) != "none":
            option = layout.option("columns")
            raise InputError(f'{sheet.place} has no column "{wanted}", which {option} names.')
    columns, numeric = {}, []
    for name, heading in header.headings.items():
        quantity = layout.vocabulary[name]
        parser = Parser(times=quantity.kind == "time", infinite=quantity.infinite)
        columns[name] = _Column(heading, parser)
        if quantity.kind != "text":
            numeric.append(name)
    mark, kept, count = layout.decimal, [np.zeros(0, dtype=np.int64)], 0
    for numbers, rows in _body(sheet, header):
        cells = {n: list(map(itemgetter(c.heading.position), rows)) for n, c in columns.items()}
        mark = mark or decimal_mark([cell for name in numeric for cell in cells[name]])
        # Semicolons separate cells where the comma is the decimal mark.
        commas = header.separator == ";" and any("," in "".join(cells[n]) for n in numeric)
        parsed = {
            name: columns[name].parser.convert(cells[name], mark or ("," if commas else None))
            for name in numeric
        }
        keep = np.any([~np.isnan(values) for values, _ in parsed.values()], axis=0)
        for index in np.flatnonzero(~keep):
            keep[index] = _holds_data({name: cells[name][index] for name in cells}, header, numeric)
        for name, (values, faults) in parsed.items():
            columns[name].blocks.append(values[keep])
            at = next((index for index in faults if keep[index]), None)
            if at is not None and not columns[name].fault:
                advice = f"Say which with {layout.option('decimal')}"
                columns[name].fault = (
                    f'{sheet.where(numbers[at] - 1)}: "{cells[name][at].strip()[:40]}" under '
                    f'"{columns[name].heading.text}" {faults[at]}. '
                    f"{advice if 'comma' in faults[at] else 'Correct it, or delete the row'}."
                )
        for name in columns.keys() - numeric:
            columns[name].words += [cells[name][index].strip() for index in np.flatnonzero(keep)]
        kept.append(np.array(numbers)[keep] + sheet.first_row - 1)
        count += len(rows)
        if count > MAX_ROWS:
            raise InputError(f"{sheet.place} is over the limit of {MAX_ROWS:,} rows.")
    table = Table(sheet.place, layout, header, np.concatenate(kept), columns)
    if not len(table):
        raise InputError(f"{sheet.place}, row {header.start + 1}: no numbers follow the header.")
    return table


def _holds_data(cells: dict[str, str], header: Header, numeric: list[str]) -> bool:
    """Whether a row that gave no number is a faulty row of values, and not a remark."""
    filled = {name: cell.strip() for name, cell in cells.items() if cell.strip()}
    if any(plain(cell) == plain(header.headings[name].text) for name, cell in filled.items()):
        return False  # the header again, where files were joined
    return any(
        cell.lstrip("+-")[:1] in set("#0123456789") if name in numeric else " " not in cell
        for name, cell in filled.items()
    )


def _body(sheet: Sheet, header: Header) -> Iterator[tuple[list[int], list[Row]]]:
    """Blocks of rows under the header, padded to its width, with their numbers in the file."""
    number, width = 0, header.width
    for block in sheet.blocks(header.separator):
        if number >= header.start and _is_regular(block, width):
            yield list(range(number + 1, number + len(block) + 1)), block
            number += len(block)
            continue
        numbers, rows = [], []
        for row in block:
            number += 1
            if number <= header.start or not row:
                continue
            if not row[0][:1].isdigit() and (
                is_comment(row) or row[0].strip().lower() in ("total", "total:", "totals", "sum")
            ):
                continue
            if len(row) < width:
                row = row + [""] * (width - len(row))
            elif len(row) > width and _overflows(row, width):
                raise InputError(
                    f"{sheet.place}, row {number}: has {len(row)} cells, but the table has {width} "
                    "columns. If the numbers have commas in them, separate cells by semicolons."
                )
            numbers.append(number)
            rows.append(row)
        if rows:
            yield numbers, rows


def _is_regular(block: list[Row], width: int) -> bool:
    """Whether no row needs a closer look, as in nearly all of a long log."""
    if set(map(len, block)) != {width}:
        return False
    return not _NOT_A_NUMBER_FIRST.search("\0" + "\0".join(map(itemgetter(0), block)))


def _overflows(row: Row, width: int) -> bool:
    """Whether numbers run on past the last column, so that some may stand under a wrong heading."""
    return is_value(row[width]) and not any("#" in cell for cell in row[:width])
