"""The columns of a table as checked numbers, and what its title rows say."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_MAGNITUDE, MAX_TIME
from jaxrace.files.numbers import Floats
from jaxrace.files.sheets import Row
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.clock import elapsed, from_hhmmss, is_hhmmss, without_resets
from jaxrace.logs.units import infer_units

_MOTION = ("time", "speed", "distance")


def filled(values: Floats) -> Floats | None:
    """`values` with its gaps interpolated, or None if it is all gaps."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) == len(values) > 0:
        return values.copy()
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else None


def _too_large(name: str, values: Floats) -> NDArray[np.bool_]:
    return np.abs(values) > (MAX_TIME if name == "time" else MAX_MAGNITUDE)


@dataclass
class Channels:
    """A log's table, read channel by channel.

    `titles` are the rows above the header, and those of a workbook's "Info" sheet. `notes` and
    `warnings` collect every guess that is made in reading.
    """

    table: Table
    titles: list[Row]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _taken: dict[str, None] = field(default_factory=dict)

    def has(self, *names: str) -> bool:
        return all(name in self.table for name in names)

    def numbers(self, name: str, *, gaps: bool = False) -> Floats:
        values = self.table.numbers(name, gaps=gaps)
        huge = _too_large(name, values)
        if huge.any() and name != "radius":
            cause = f'"{self.table.heading(name)}" is too large to be a {name}. Correct it.'
            raise self.table.error(int(huge.argmax()), cause)
        self._taken[name] = None
        return values

    def words(self, name: str) -> list[str]:
        self._taken[name] = None
        return self.table.words(name)

    def optional(self, name: str) -> Floats | None:
        """A column with its gaps interpolated, or None if it is missing or empty."""
        return filled(self.numbers(name, gaps=True)) if self.has(name) else None

    def hint(self, name: str) -> Floats | None:
        """Like `optional`, but never raises: a column that only helps must not spoil the file."""
        with suppress(InputError):
            if self.has(name):
                values = self.table.salvage(name)[0]
                self._taken[name] = None
                return filled(np.where(_too_large(name, values), np.nan, values))
        return None

    def summary(self) -> str:
        """A sentence on which column gave each quantity that was read."""
        known = self.table.layout.vocabulary
        parts = [
            f'{name} from "{self.table.heading(name)}"'
            + (f" in {unit}" if (unit := self.table.unit(name)) and known[name].units else "")
            for name in self._taken
        ]
        return f"A table of {len(self.table):,} rows: {', '.join(parts)}."

    def unread(self) -> list[str]:
        """The quantities whose column the user named, and that nothing has asked for."""
        return [n for n in self.table.layout.columns if self.has(n) and n not in self._taken]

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
        """Seconds from 0 that never run back, even if the logger's clock restarts each lap."""
        return elapsed(from_hhmmss(time) if self._is_hhmmss(time) else time)

    def _is_hhmmss(self, time: Floats) -> bool:
        return self.table.unit("time") is None and (self.is_vbo or is_hhmmss(time))

    def infer_units(
        self, points: NDArray[np.complex128] | None = None, *, unitless_points: bool = False
    ) -> str | None:
        """Give time, speed and distance the units that the data show, where they name none.

        `points` are the positions, NaN where a row has none. They are in metres unless they are
        `unitless_points`, whose unit is returned if it shows.
        """
        motion, clock = self._motion(), self.hint("time")
        unitless = {name for name in motion if self.table.unit(name) is None}
        if clock is not None and self._is_hhmmss(clock):
            unitless.discard("time")
        if points is not None:
            known = ~np.isnan(points)
            points, motion = points[known], {name: v[known] for name, v in motion.items()}
        if not (unitless := unitless | ({"x"} if unitless_points else set())):
            return None
        inferred = infer_units(points, motion, unitless)
        if self.is_vbo and "speed" in unitless:
            inferred.setdefault("speed", "km/h")
        scale = inferred.pop("x", None)
        inferred = {name: unit for name, unit in inferred.items() if unit not in ("s", "m")}
        for name, unit in inferred.items():
            message = f'"{self.table.heading(name)}" names no unit, and is taken in {unit}'
            if name == "time" and points is None and "distance" not in motion:
                option = self.table.layout.option("units")
                self.warnings.append(
                    f"{message}, to judge by its steps. If it is not, use {option}."
                )
            else:
                self.notes.append(f"{message}, to judge by the distance driven.")
        layout = replace(self.table.layout, units={**self.table.layout.units, **inferred})
        self.table = replace(self.table, layout=layout)
        return scale

    def progress(self) -> dict[str, Floats]:
        """The channels `time`, `speed`, `distance` and `lap`, where the log has them, in SI units.

        Time and distance run from 0. Speed is left out while its unit is unknown.
        """
        motion = self._motion()
        if "speed" in motion and self.table.unit("speed") is None:
            del motion["speed"], self._taken["speed"]
        lap = self._vbo_start() if self.is_vbo else self.laps(self.hint("time"))
        return motion if lap is None else motion | {"lap": lap}

    def _motion(self) -> dict[str, Floats]:
        time, speed, distance = map(self.hint, _MOTION)
        motion = {}
        if time is not None and np.ptp(time) > 0:
            motion["time"] = self.seconds(time)
        # A velocity along one axis of the map is as often negative as not.
        if speed is not None and speed.any() and abs(speed.sum()) > 0.8 * np.abs(speed).sum():
            motion["speed"] = np.abs(speed)
        # The distance from one row to the next falls as often as it rises.
        if distance is not None:
            steps = np.diff(distance)
            if np.sum(steps > 0) > 4 * np.sum(steps < 0):
                motion["distance"] = without_resets(distance)
        return motion

    def laps(self, time: Floats | None) -> Floats | None:
        """Each row's lap, from a lap counter or from the beacon times of AiM and MoTeC."""
        if (lap := self.hint("lap")) is not None and np.ptp(lap) > 0:
            return np.floor(lap)
        marks = re.findall(r"\d{1,9}(?:[.,]\d+)?", " ".join(self.fact("beaconmarkers")))
        if time is None or not marks:
            return None
        beacons = sorted(float(mark.replace(",", ".")) for mark in marks)
        return np.searchsorted(beacons, time).astype(float) + 1

    def _vbo_start(self) -> Floats | None:
        """A lap counter that steps once, at the fix nearest to the log's start line."""
        place = re.findall(r"[+-]\d{1,5}\.\d+", " ".join(self.fact("start")).replace(",", "."))
        east, north = self.hint("longitude"), self.hint("latitude")
        if len(place) < 2 or east is None or north is None:
            return None
        nearest = np.hypot(east - float(place[0]), north - float(place[1])).argmin()
        return (np.arange(len(east)) > nearest).astype(float)
