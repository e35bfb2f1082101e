"""Cells to numbers: decimal marks, digit groups, clock times and timestamps."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_GAPS = {"", "-", "--", "nan", "-nan", "nat", "na", "n/a", "#n/a", "null", "none"}
_TIDY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{INFINITY}": "inf"})
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"(?:(\d{1,6}) ?(?:d|days?,?) ?|(\d{1,6})[-.:](?=\d+:\d+:))?"
    r"(?:(\d{1,9}):)?(\d{1,9}):(\d{1,9}(?:[.,]\d+)?) ?([ap]m)?"
)
_DATED = re.compile(r"(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})[ t,_]+(.+)")
_PERCENT_SIGN = re.compile(r"(?<=[\d.])\s?[%\N{FULLWIDTH PERCENT SIGN}]\s*$")
# A spreadsheet's error values, such as #DIV/0! and #NAME?, in any language.
_ERROR_VALUE = re.compile(r"\s*#(N/?[ABDV]|[^\sa-z,;]{3,14}[!?])\s*")
_FORMULA = re.compile(r"=[^=\s>]")
_GROUPED_WITH_A_ZERO_LAST = re.compile(r"(?<![\d.,])[1-9]\d{0,2}\.\d\d0(?![\d.,])")
_EPOCH = datetime(1970, 1, 1)


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip().lower()
    return re.sub("[ ']", "", text) if _SPACED_GROUPS.fullmatch(text) else text


def _by_mark(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that can have written it."""
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(text)
    }


def _iso_seconds(text: str) -> float:
    stamp = datetime.fromisoformat(text)
    return stamp.timestamp() if stamp.tzinfo else (stamp - _EPOCH).total_seconds()


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time, however it is written."""
    text = _tidy(_PERCENT_SIGN.sub("", cell))
    return bool(_by_mark(text) or _CLOCK.fullmatch(text) or _DATED.fullmatch(text))


def is_gap(cell: str) -> bool:
    return _tidy(cell) in _GAPS


def is_error_value(cell: str) -> bool:
    return bool(_ERROR_VALUE.fullmatch(cell))


def is_formula(cell: str) -> bool:
    return bool(_FORMULA.match(cell))


def stands_for_value(cell: str) -> bool:
    """Whether a cell holds a value, or a spreadsheet's failure to work one out."""
    return is_value(cell) or is_error_value(cell) or is_formula(cell)


def without_percent_signs(cells: list[str]) -> tuple[list[str], Mask]:
    """The cells without their percent signs, and which of them had one."""
    joined = "".join(cells)
    if joined.isascii() and "%" not in joined:
        return cells, np.zeros(len(cells), dtype=bool)
    bare = [_PERCENT_SIGN.sub("", cell) for cell in cells]
    return bare, np.array([a != b for a, b in zip(cells, bare, strict=True)], dtype=bool)


def decimal_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark that most cells prove, or None. "1,5" proves a comma, "1,234" nothing."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    readings = [_by_mark(_tidy(cell).rstrip(" %")) for cell in marked[:: len(marked) // 100 + 1]]
    votes = [next(iter(reading)) for reading in readings if len(reading) == 1]
    return max(".,", key=votes.count) if votes else None


def usual_mark(cells: Iterable[str], separator: str) -> str | None:
    """The decimal mark that usually goes with the separator, for cells that prove none."""
    has_commas = "," in "".join(cells)
    if separator == ";" and has_commas:
        return ","
    return "." if separator == "," and not has_commas else None


def _may_have_thousands_points(cells: list[str]) -> bool:
    """Whether points may group thousands, as in "500" beside "1.000".

    A writer of decimals would pad both with zeros, or neither.
    """
    if not _GROUPED_WITH_A_ZERO_LAST.search("\0".join(cells)):
        return False
    digits = [len(bare) for cell in cells if (bare := cell.strip(" +-")).isdigit()]
    return 0 < max(digits, default=0) <= 3


class Parser:
    """Converts one column's cells to numbers or seconds, a block at a time."""

    def __init__(self, *, times: bool, infinite: bool) -> None:
        self._times, self._infinite = times, infinite
        self._first_dates: dict[str, date] = {}
        self._days: dict[tuple[str, ...], int] = {}
        self.saw_clock = False

    def convert(self, cells: list[str], mark: str | None) -> tuple[Floats, dict[int, str]]:
        """The values, NaN where there is none, and by index why each bad cell is unreadable."""
        joined = "\0".join(cells)
        ambiguous = mark is None and "." in joined and _may_have_thousands_points(cells)
        if "_" not in joined and not ambiguous and not (mark == "," and "." in joined):
            simple = joined.replace(",", ".").split("\0") if mark == "," else cells
            with suppress(ValueError):
                whole = [cell or "nan" for cell in simple] if "" in simple else simple
                values = np.fromiter(map(float, whole), float, len(whole))
                if len(values) == len(cells) and not np.isinf(values).any():
                    return values, {}
        if self._times and joined[4:5] == "-" and ":" in cells[0]:
            with suppress(ValueError):
                values, self.saw_clock = np.array(list(map(_iso_seconds, cells))), True
                return values, {}
        values, faults = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            try:
                if self._times and ":" in cell:
                    values[index] = self._seconds(cell.strip())
                    self.saw_clock = True
                else:
                    values[index] = self._number(_tidy(cell), mark, ambiguous)
            except ValueError as error:
                faults[index] = str(error)
        return values, faults

    def _number(self, text: str, mark: str | None, ambiguous_points: bool) -> float:
        if text in _GAPS:
            return math.nan
        if self._infinite and text.lstrip("+-") in ("inf", "infinity"):
            return math.inf
        readings = _by_mark(text)
        if not readings or not all(map(math.isfinite, readings.values())):
            raise ValueError("is not a time" if self._times else "is not a number")
        if len(readings) == 1:
            return readings.popitem()[1]
        if mark is None and "," in text:
            raise ValueError("may have a decimal comma or a thousands comma")
        if ambiguous_points and "." in text:
            raise ValueError("may have a decimal point or a thousands point")
        return readings[mark or "."]

    def _seconds(self, text: str) -> float:
        if text[4:5] == "-":
            with suppress(ValueError):
                return _iso_seconds(text)
        text, days = text.lower(), 0
        if dated := _DATED.fullmatch(text):
            day, text = dated.groups()[:3], dated[4]
            if day not in self._days:
                self._days[day] = self._day_number(*day)
            days = self._days[day]
        if not (clock := _CLOCK.fullmatch(text)):
            raise ValueError("is not a time")
        days += int(clock[1] or clock[2] or 0)
        hours = int(clock[3] or 0)
        minutes, seconds = int(clock[4]), float(clock[5].replace(",", "."))
        if clock[3] is None and (dated or clock[6]):  # a time of day with no seconds
            hours, minutes, seconds = minutes, int(seconds), 0.0
        if clock[6]:
            hours = hours % 12 + 12 * (clock[6] == "pm")
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds

    def _day_number(self, first: str, second: str, third: str) -> int:
        """Days since 1970. Only differences matter, so 01/02 is read so as to keep a log short."""
        a, b, c = int(first), int(second), int(third)
        year = c if len(third) > 2 else 2000 + c
        orders = (
            {"ymd": (a, b, c)} if len(first) > 2 else {"dmy": (year, b, a), "mdy": (year, a, b)}
        )
        dates = {}
        for order, parts in orders.items():
            with suppress(ValueError):
                dates[order] = date(*parts)
        self._first_dates = self._first_dates or dates
        spans = [(dates[o] - start).days for o, start in self._first_dates.items() if o in dates]
        if not spans:
            raise ValueError("is not a date")
        return (min(self._first_dates.values()) - _EPOCH.date()).days + min(spans, key=abs)
