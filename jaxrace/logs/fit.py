"""Garmin's FIT files, from watches, cycle computers and cameras."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.sheets import sheet_of_columns
from jaxrace.logs.log import Log

MAX_FIT_BYTES = 8 * 2**20
MAX_FIT_MESSAGES = 300_000
_MOST_COLUMNS = 40

Fields = dict[str, float]  # a record's values, under their headings


def is_fit(data: bytes) -> bool:
    return data[8:12] == b".FIT" and data[0] in (12, 14)


def read_fit(data: bytes, place: str) -> Log:
    """Read a FIT file. Each numeric field of its records is a column, other makers' fields too."""
    if len(data) > MAX_FIT_BYTES:
        raise InputError(f"{place} is over the limit of {MAX_FIT_BYTES >> 20} MB for FIT.")
    rows: dict[str, list[Fields]] = {"record": [], "gps_metadata": []}
    starts, faults = [], list[str]()
    for message in _messages(data, place, faults):
        if message.name in rows:
            rows[message.name].append(_fields(message))
        # A lap for each kilometre says nothing of the circuit.
        elif message.name == "lap" and _value(message, "lap_trigger") not in ("distance", "time"):
            starts.append(_value(message, "start_time"))
    # A camera keeps its fastest fixes apart from the records.
    fixes = {name: sum("position_lat (semicircles)" in r for r in rows[name]) for name in rows}
    chosen = rows[max(fixes, key=fixes.__getitem__)]
    if not any(fixes.values()):
        cause = " ".join(faults) or "Record it with GPS on."
        raise InputError(f"{place} has no record with a position. {cause}")
    headings = list(dict.fromkeys(heading for row in chosen for heading in row))[:_MOST_COLUMNS]
    columns = {h: np.array([row.get(h, np.nan) for row in chosen]) for h in headings}
    laps = sorted(start for start in starts if isinstance(start, int))
    if laps and "timestamp (s)" in columns:
        columns["lap"] = np.searchsorted(laps, columns["timestamp (s)"], side="right")
    return Log([sheet_of_columns(place, columns)], ["A FIT log."], faults)


def _messages(data: bytes, place: str, faults: list[str]) -> Iterator[Any]:
    """Yield the data messages up to any damage: a logger that loses power cuts its file short."""
    import fitdecode

    reader = fitdecode.FitReader(
        data,
        processor=None,
        check_crc=fitdecode.CrcCheck.READONLY,
        error_handling=fitdecode.ErrorHandling.IGNORE,
    )
    frames = iter(reader)
    for count in range(MAX_FIT_MESSAGES + 1):
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = next(frames, None)
        except Exception:  # fitdecode has no one error for damage
            faults.append(f"The file is damaged or cut short after {count:,} messages.")
            return
        if frame is None:
            return
        if isinstance(frame, fitdecode.FitDataMessage):
            yield frame
        elif isinstance(frame, fitdecode.FitCRC) and not frame.matched and not faults:
            faults.append("The file fails its checksum, so some of its values may be wrong.")
    raise InputError(f"{place} is over the limit of {MAX_FIT_MESSAGES:,} messages.")


def _value(message: Any, name: str) -> Any:
    return message.get_value(name, fallback=None)


def _fields(message: Any) -> Fields:
    found = {}
    for field in message.fields:
        if isinstance(field.value, int | float) and field.field is not None:
            name = str(field.name).removeprefix("enhanced_")
            found[f"{name} ({field.units})" if field.units else name] = float(field.value)
    if "timestamp (s)" in found:
        found["timestamp (s)"] += found.pop("timestamp_ms (ms)", 0) / 1000
    return found
