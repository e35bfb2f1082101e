"""One column of a table: its cells as numbers or words, and which of them are bad."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.faults import Fault, cell_fault
from jaxrace.files.numbers import (
    Floats,
    Mask,
    Parser,
    decimal_mark,
    is_error_value,
    is_formula,
    without_percent_signs,
)
from jaxrace.files.rows import Sheet
from jaxrace.files.vocabulary import Heading, Layout, plain

FAULTS_KEPT = 1000


@dataclass(frozen=True)
class Column:
    """A parsed column. `values` are in the file's unit, and NaN where empty or `unreadable`.

    faults: by row number, what is wrong with the first of the bad cells.
    clock, percent: whether the cells were written as h:mm:ss, or with a percent sign.
    """

    heading: Heading
    values: Floats
    unreadable: Mask
    faults: dict[int, Fault]
    words: list[str]
    clock: bool = False
    percent: bool = False

    def take(self, keep: Mask) -> "Column":
        words = list(compress(self.words, keep))
        return replace(
            self, values=self.values[keep], unreadable=self.unreadable[keep], words=words
        )


class _Block(NamedTuple):
    cells: list[str]
    values: Floats
    causes: dict[int, str]
    percent: Mask


class ColumnReader:
    """Reads a column a block at a time. In a log that is a text file, #N/A is a missed sample."""

    def __init__(
        self, name: str, heading: Heading, sheet: Sheet, layout: Layout, is_log: bool
    ) -> None:
        self._name, self._heading, self._sheet, self._layout = name, heading, sheet, layout
        self._quantity, self._given_unit = layout.vocabulary[name], layout.units.get(name)
        self._parser = Parser(times=self._quantity.kind == "time", infinite=self._quantity.infinite)
        self._errors_are_gaps = is_log and not sheet.in_workbook
        self._blocks: list[tuple[NDArray[Any], ...]] = []
        self._faults: dict[int, Fault] = {}
        self._words: list[str] = []

    def parse(self, cells: list[str], mark: str | None) -> _Block:
        bare, percent = cells, np.zeros(len(cells), dtype=bool)
        causes: dict[int, str] = {}
        if self._quantity.kind == "text":
            values = np.full(len(cells), np.nan)
        else:
            if "percent" in self._quantity.factors:
                bare, percent = without_percent_signs(cells)
            values, causes = self._parser.convert(bare, mark)
            typed = {
                at: self._layout.without_unit(bare[at], self._name, self._heading) for at in causes
            }
            if any(cell != bare[at] for at, cell in typed.items()):
                bare = [typed.get(at, cell) for at, cell in enumerate(bare)]
                values, causes = self._parser.convert(bare, mark or decimal_mark(bare))
        if not self._errors_are_gaps:
            for at in np.flatnonzero(np.isnan(values)).tolist():
                if is_error_value(cells[at]) or (self._sheet.in_workbook and is_formula(cells[at])):
                    causes[at] = ""
        return _Block(cells, values, causes, percent)

    def add(self, block: _Block, numbers: NDArray[np.int64], keep: Mask) -> None:
        """Append the block's rows that `keep` flags. `numbers` are their row numbers."""
        unreadable = np.zeros(len(keep), dtype=bool)
        unreadable[list(block.causes)] = True
        self._blocks.append((block.values[keep], unreadable[keep], block.percent[keep]))
        for at in np.flatnonzero(unreadable & keep)[: FAULTS_KEPT - len(self._faults)].tolist():
            self._faults[int(numbers[at])] = cell_fault(
                block.cells[at], self._heading.text, block.causes[at], self._sheet, self._layout
            )
        if self._quantity.kind == "text":
            self._words += [cell.strip() for cell in compress(block.cells, keep)]

    def column(
        self, numbers: NDArray[np.int64], ragged: Mask, long: Mask, faults: dict[int, Fault]
    ) -> Column:
        """Join the blocks into a column. A `ragged` row is NaN, and a `long` one unreadable."""
        values, unreadable, percent = map(np.concatenate, zip(*self._blocks, strict=True))
        if self._quantity.kind == "text":
            return Column(self._heading, values, unreadable, self._faults, self._words)
        values[ragged], unreadable[ragged] = np.nan, long[ragged]
        faults = self._faults | faults
        if percent.any() and not self._says_percent():
            bare = ~percent & (np.nan_to_num(values) != 0)
            for at in np.flatnonzero(bare)[:FAULTS_KEPT]:
                message = (
                    f'{values[at]:g} under "{self._heading.text}" has no % sign, and others do.'
                )
                faults[int(numbers[at])] = Fault(message, "Write or format all alike.", stray=False)
            values[bare], unreadable[bare] = np.nan, True
        clock = self._parser.saw_clock
        return Column(self._heading, values, unreadable, faults, [], clock, bool(percent.any()))

    def _says_percent(self) -> bool:
        """Whether the unit is stated, so that cells without a % sign can stand among those with."""
        return bool(self._given_unit) or plain(self._heading.unit or "") in ("percent", "pct")
