"""The one reader of tables, in CSV, other delimited text, xlsx or a MATLAB file.

The caller says what it looks for, in a `Layout`, and gets columns in its own units:

    layout = Layout(
        vocabulary={
            "time": ColumnSpec(["test time", "time", "t"], SECONDS, kind="time"),
            "current": ColumnSpec(["current", "i"], {"A": 1.0, "mA": 1e-3}),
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
asked for, so a channel that nobody needs cannot spoil a file. Cells such as "8%" give a column the
unit "%", if its quantity has that unit. An empty column gives way to a filled twin, and is
otherwise not in the table unless the layout needs it.

A row is bad if a cell that is asked for is unreadable or empty, or if it has too many cells. In a
log, so is a rare row with too few: its cells count as empty. An error names all bad rows at once,
and a reader of long logs may drop a few instead:

    table.check("time", "current")              # one error, for the bad rows of both
    current, bad = table.salvage("current")     # NaN in the bad rows, and their row numbers
    table = table.without(bad)                  # or any others of `table.rows`
    notes.append(f"Left out: {list_rows(bad)}.")   # "rows 7, 102 to 105 and 230"
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.body import RowNumbers
from jaxrace.files.choice import filled_columns, only_header
from jaxrace.files.columns import Column
from jaxrace.files.faults import Fault, list_rows
from jaxrace.files.header import Header, find_header
from jaxrace.files.numbers import Floats, Mask
from jaxrace.files.sheets import Sheet, open_sheets
from jaxrace.files.text import read_bytes
from jaxrace.files.vocabulary import SECONDS, ColumnSpec, Layout, plain

__all__ = ["SECONDS", "ColumnSpec", "Layout", "Table", "find_table", "list_rows", "read_table"]

_DAY_S = 86400.0


@dataclass(frozen=True)
class Table:
    """The columns that a layout found. `rows` holds each value's row in the file, from 1."""

    sheet: Sheet
    layout: Layout
    header: Header
    rows: RowNumbers
    _columns: dict[str, Column]

    @property
    def place(self) -> str:
        return self.sheet.place

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return len(self.rows)

    def heading(self, name: str) -> str:
        return self._columns[name].heading.text

    def unit(self, name: str) -> str | None:
        """The unit that the user or the file gave, if either did."""
        column = self._columns[name]
        written = "%" if column.percent else column.heading.unit
        return "s" if column.clock else self.layout.units.get(name, written)

    def words(self, name: str) -> list[str]:
        """The cells of a "text" quantity."""
        self.check(name)
        return self._columns[name].words

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        """A column, converted from its unit. With `gaps`, empty cells are allowed, as NaN."""
        if (bad := self._bad(name, gaps)).any():
            # The columns that are needed with this one would be the user's next error.
            needs = (n for n in self.layout.needs if name in n and all(map(self.__contains__, n)))
            others = {other: self._bad(other, gaps=True) for other in next(needs, ())}
            raise self._error_on(others | {name: bad})
        return self._converted(name)

    def check(self, *names: str, gaps: bool = False) -> None:
        """Raise one error for the bad rows of all these columns, if they have any."""
        bad = {name: self._bad(name, gaps) for name in names}
        if any(flags.any() for flags in bad.values()):
            raise self._error_on(bad)

    def salvage(self, name: str) -> tuple[Floats, RowNumbers]:
        """A column with NaN in its bad rows, and the numbers of those rows.

        A fault that is no slip in one row, such as an unknown decimal mark, is still raised.
        """
        faults = self._columns[name].faults
        fatal = np.isin(self.rows, [row for row, fault in faults.items() if not fault.stray])
        if fatal.any():
            raise self._error_on({name: fatal})
        return self._converted(name), self.rows[self._bad(name, gaps=False)]

    def unreadable(self, name: str) -> RowNumbers:
        """The numbers of the rows whose cell is there but cannot be read."""
        return self.rows[self._bad(name, gaps=True)]

    def without(self, rows: Iterable[int]) -> "Table":
        """The table without the rows that have these numbers."""
        keep = ~np.isin(self.rows, np.fromiter(rows, np.int64))
        columns = {name: column.take(keep) for name, column in self._columns.items()}
        return replace(self, rows=self.rows[keep], _columns=columns)

    def error(self, index: int, cause: str) -> InputError:
        """An error about the value at `index` of any column."""
        return InputError(f"{self.place}, row {self.rows[index]}: {cause}")

    def _bad(self, name: str, gaps: bool) -> Mask:
        column, is_text = self._columns[name], self.layout.vocabulary[name].kind == "text"
        return column.unreadable if gaps or is_text else np.isnan(column.values)

    def _error_on(self, bad: dict[str, Mask]) -> InputError:
        """An error that describes the first fault in full, and lists all the bad rows."""
        rows = self.rows[np.any(list(bad.values()), axis=0)]
        name = next(name for name, flags in bad.items() if rows[0] in self.rows[flags])
        empty = Fault(f'"{self.heading(name)}" has no value.')
        cause, advice, _ = self._columns[name].faults.get(int(rows[0]), empty)
        if len(rows) > 1:
            cause += f" In all, {len(rows):,} rows are bad: {list_rows(rows)}."
        usual = "Correct or delete them." if len(rows) > 1 else "Correct it, or delete the row."
        cell = self.sheet.cell(rows[0], self._columns[name].heading.position)
        where = cell if self.sheet.in_workbook else f"{self.place}, row {rows[0]}"
        return InputError(f"{where}: {cause} {advice or usual}")

    def _converted(self, name: str) -> Floats:
        column = self._columns[name]
        if not column.clock:
            with np.errstate(over="ignore"):
                return column.values * self._factor(name)
        values, known = column.values.copy(), ~np.isnan(column.values)
        if values[known].max(initial=0) < _DAY_S:  # times of day, which start again at midnight
            values[known] += _DAY_S * np.cumsum(np.diff(values[known], prepend=0) < -0.9 * _DAY_S)
        return values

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
        factor = quantity.factors[plain(unit)]
        if self._columns[name].percent and factor != quantity.factors["percent"]:
            raise InputError(
                f'{self.place}: column "{self.heading(name)}" holds percentages, but '
                f'{self.layout.option("units")} gives "{unit}" for {name}. Leave that out.'
            )
        return factor


def read_table(path: Path, layout: Layout) -> Table:
    """The one table in the file that meets the layout."""
    return only_table(open_sheets(read_bytes(path), str(path)), layout, str(path))


def only_table(sheets: list[Sheet], layout: Layout, place: str) -> Table:
    """The table on the user's sheet, or on the only sheet that has one."""
    return _read(*only_header(sheets, layout, place), layout)


def find_table(sheet: Sheet, layout: Layout) -> Table | None:
    """The sheet's table, if it has one that meets the layout."""
    header = find_header(sheet, layout)
    return _read(sheet, header, layout) if header else None


def _read(sheet: Sheet, header: Header, layout: Layout) -> Table:
    return Table(sheet, layout, *filled_columns(sheet, header, layout))
