"""The columns of a table as checked numbers, and what its title rows say."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.numbers import Floats
from jaxrace.files.sheets import Row
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain


def filled(values: Floats) -> Floats | None:
    """`values` with its gaps interpolated, or None if it is all gaps."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else None


@dataclass
class Channels:
    """`titles` are the rows above the header, and those of a workbook's sheet of facts."""

    table: Table
    titles: list[Row]
    _taken: dict[str, None] = field(default_factory=dict)

    def has(self, *names: str) -> bool:
        return all(name in self.table for name in names)

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        values = self.table.numbers(name, gaps=gaps)
        huge = np.abs(values) > (1e19 if name == "time" else MAX_MAGNITUDE)
        if huge.any() and name != "radius":
            cause = f'"{self.table.heading(name)}" is too large to be a {name}. Correct it.'
            raise self.table.error(int(huge.argmax()), cause)
        self._taken[name] = None
        return values

    def words(self, name: str) -> list[str]:
        self._taken[name] = None
        return self.table.words(name)

    def optional(self, name: str) -> Floats | None:
        """A column with its gaps filled in, if the table has it and it is not empty."""
        return filled(self.numbers(name, gaps=True)) if self.has(name) else None

    def hint(self, name: str) -> Floats | None:
        """`optional`, for a column that only helps a guess and so must not spoil the file."""
        with suppress(InputError):
            return self.optional(name)
        return None

    def summary(self) -> str:
        """Which column gave what."""
        parts = [
            f'{name} from "{self.table.heading(name)}"'
            + (f" in {unit}" if (unit := self.table.unit(name)) else "")
            for name in self._taken
        ]
        return f"A table of {len(self.table):,} rows: {', '.join(parts)}."

    def fact(self, *keys: str) -> list[str]:
        """The cells after one of these keys in the title rows."""
        for row in self.titles:
            cells = [cell.strip() for cell in row if cell.strip()]
            if cells and plain(cells[0]) in keys:
                return cells[1:]
        return []

    def says(self, keys: tuple[str, ...], word: str) -> bool:
        return [plain(cell) for cell in self.fact(*keys)[:1]] == [word]

    @property
    def closed(self) -> bool | None:
        keys = ("config", "configuration")
        return True if self.says(keys, "closed") else False if self.says(keys, "open") else None

    @property
    def is_vbo(self) -> bool:
        return any(plain("".join(row)) == "columnnames" for row in self.titles)

    def seconds(self, time: Floats) -> Floats:
        """Time from 0 that never runs back, though the logger's clock starts again each lap."""
        if self.is_vbo and self.table.unit("time") is None:  # written as hhmmss
            time = time // 10_000 * 3600 + time // 100 % 100 * 60 + time % 100
        steps = np.diff(time)
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
        return np.concatenate([[0.0], np.cumsum(np.where(steps < 0, usual, steps))])

    def laps(self, time: Floats | None) -> Floats | None:
        """Each row's lap, from a lap counter or from the beacon times of AiM and MoTeC."""
        if (lap := self.hint("lap")) is not None and np.ptp(lap) > 0:
            return np.floor(lap)
        marks = re.findall(r"\d{1,9}(?:[.,]\d+)?", " ".join(self.fact("beaconmarkers")))
        if time is None or not marks:
            return None
        beacons = sorted(float(mark.replace(",", ".")) for mark in marks)
        return np.searchsorted(beacons, time).astype(float) + 1
