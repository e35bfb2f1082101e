"""NMEA 0183, as GPS receivers write it, with whatever a logger puts around the sentences."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from math import isnan, nan
from typing import Any

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.sheets import sheet_of_columns
from jaxrace.logs.log import Log

MAX_SENTENCES = 2_000_000

_SENTENCE = re.compile(
    rb"\$(([A-Z]{2})(RMC|GGA|GNS|GLL|VTG),[\w.,+-]{0,200})(?:\*([0-9A-F]{2}))?", re.IGNORECASE
)
_HEADINGS = ("time (s)", "latitude (deg)", "longitude (deg)", "elevation (m)", "speed (kn)")
_DAY_S = 86_400
_LAG_ROWS = 20  # the rows by which one kind of sentence may trail another


def is_nmea(data: bytes) -> bool:
    start = data[: 2**18].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"<(\?xml|gpx|kml)", start):  # which may quote sentences
        return False
    return bool(re.match(rb"\$G[A-Z]{4},", start)) or len(_SENTENCE.findall(start)) >= 3


def read_nmea(data: bytes, place: str) -> Log:
    """Read an NMEA log, with one row for each time, filled from all the sentences of that time."""
    data = data.replace(b"\0", b"")  # which makes UTF-16 readable too
    left_out: Counter[str] = Counter()
    warnings: list[str] = []
    receivers: dict[str, _Rows] = {}
    for sentence in _sentences(data, place, left_out, warnings):
        try:
            if (values := _values(sentence)) is None:
                left_out["with no fix"] += 1
                continue
        except (ValueError, TypeError, AttributeError):
            left_out["damaged"] += 1
            continue
        # One receiver speaks under a name for each constellation. Another has its own antenna.
        talker = "G" if re.match("G|BD|QZ", sentence.talker) else sentence.talker
        receivers.setdefault(talker, _Rows()).add(sentence.talker + sentence.sentence_type, values)
    tables = sorted((rows.table() for rows in receivers.values()), key=len, reverse=True)
    counts = ", ".join(f"{count:,} {why}" for why, count in left_out.items())
    remarks = f" Sentences left out: {counts}." if counts else ""
    if not tables or not len(tables[0]):
        raise InputError(
            f"{place} has no RMC, GGA, GNS or GLL sentence with a time and a fix.{remarks} "
            "Record it again under open sky."
        )
    if len(tables) > 1 and len(tables[1]):
        remarks += " Of its receivers, the one with the most fixes is taken."
    table = tables[0]
    table[:, 0] = np.unwrap(table[:, 0], period=_DAY_S)
    columns = {h: v for h, v in zip(_HEADINGS, table.T, strict=True) if not np.isnan(v).all()}
    return Log([sheet_of_columns(place, columns)], [f"An NMEA log.{remarks}"], warnings)


def _sentences(
    data: bytes, place: str, left_out: Counter[str], warnings: list[str]
) -> Iterator[Any]:
    """Yield the sentences with a right checksum, or all if the writer gives none or wrong ones."""
    from pynmea2 import NMEASentence

    def checksum_holds(match: re.Match[bytes]) -> bool | None:
        return int(match[4], 16) == NMEASentence.checksum(match[1].decode()) if match[4] else None

    first = Counter(map(checksum_holds, islice(_SENTENCE.finditer(data), 1000)))
    accepted = {True, None} if first[None] > 0.1 * first.total() else {True}
    if first[False] > 0.9 * first.total():
        accepted.add(False)
        warnings.append(
            "Nearly all checksums are wrong, so damaged sentences cannot be told apart."
        )
    for count, match in enumerate(_SENTENCE.finditer(data)):
        if count == MAX_SENTENCES:
            raise InputError(f"{place} is over the limit of {MAX_SENTENCES:,} sentences.")
        try:
            if checksum_holds(match) not in accepted:
                raise ValueError
            yield NMEASentence.parse(match[1].decode().upper())
        except ValueError:
            left_out["damaged"] += 1


def _values(sentence: Any) -> list[float] | None:
    """The sentence's value for each of `_HEADINGS`, or None if the receiver has no fix."""
    kind = sentence.sentence_type
    if kind == "VTG":
        return [nan, nan, nan, nan, _number(sentence.spd_over_grnd_kts)]
    # pynmea2's is_valid would refuse the navigational status V of most new receivers.
    if kind == "GGA":
        fixed = sentence.gps_qual not in (None, 0)
    else:
        fixed = sentence.mode_indicator.strip("N") if kind == "GNS" else sentence.status == "A"
    if not (fixed and sentence.lat and sentence.lon):
        return None
    clock, latitude, longitude = sentence.timestamp, sentence.latitude, sentence.longitude
    sides = sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
    if not sides or abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError
    seconds = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
    height = _number(sentence.altitude) if kind in ("GGA", "GNS") else nan
    speed = _number(sentence.spd_over_grnd) if kind == "RMC" else nan
    return [round(seconds, 4), latitude, longitude, height, speed]


def _number(field: Any) -> float:
    number = nan if field in (None, "") else float(field)
    return number if abs(number) < 1e5 else nan


class _Rows:
    """One receiver's fixes. Sentences with one time fill one row, unless their kind repeats."""

    def __init__(self) -> None:
        self._cells = array("d")
        self._recent: dict[float, tuple[int, set[str]]] = {}

    def add(self, kind: str, values: list[float]) -> None:
        time, cells = values[0], self._cells
        if isnan(time):  # VTG, which follows its fix
            at = len(cells) - len(values)
        elif time in self._recent and kind not in self._recent[time][1]:
            at, kinds = self._recent[time]
            kinds.add(kind)
        else:
            self._recent[time] = len(cells), {kind}
            if len(self._recent) > _LAG_ROWS:
                del self._recent[next(iter(self._recent))]
            cells.extend(values)
            return
        for index in (-2, -1) if at >= 0 else ():  # the elevation and the speed
            if isnan(cells[cell := at + len(values) + index]):
                cells[cell] = values[index]

    def table(self) -> Floats:
        return np.array(self._cells).reshape(-1, len(_HEADINGS))
