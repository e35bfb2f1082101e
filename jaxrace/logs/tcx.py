"""Garmin's Training Center XML: activities and courses."""

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.documents import walk_records
from jaxrace.files.records import Records, numbers_in
from jaxrace.files.sheets import sheet_of_columns
from jaxrace.files.text import open_text
from jaxrace.logs.log import Log

MAX_TRACKPOINTS = 2_000_000

_FIELDS = {
    "time": ("time", "s"),
    "latitudedegrees": ("latitude", "deg"),
    "longitudedegrees": ("longitude", "deg"),
    "altitudemeters": ("elevation", "m"),
    "distancemeters": ("distance", "m"),
    "speed": ("speed", "m/s"),
}


def read_tcx(data: bytes, place: str) -> Log:
    blocks, lap, count, laps_are_real = [], 1, 0, True
    for item in walk_records(open_text(data, place), place, ("trackpoint",), _FIELDS):
        if isinstance(item, Records):
            if (count := count + len(item.lines)) > MAX_TRACKPOINTS:
                raise InputError(f"{place} is over the limit of {MAX_TRACKPOINTS:,} trackpoints.")
            cells = zip(map(item.column, _FIELDS), _FIELDS.values(), strict=True)
            columns = [numbers_in(column, name, item.lines, place) for column, (name, _) in cells]
            blocks.append(np.array([*columns, np.full(len(item.lines), lap)]))
        elif item.path[-2:] == ("activity", "lap"):
            lap += 1
        elif item.path[-1] == "triggermethod" and item.text.strip().lower() in ("distance", "time"):
            laps_are_real = False  # a lap for each kilometre says nothing of the circuit
    if not blocks or np.isnan((table := np.hstack(blocks))[1]).all():
        raise InputError(f"{place} has no trackpoint with a position. Record it with GPS on.")
    headings = [f"{name} ({unit})" for name, unit in _FIELDS.values()] + ["lap"] * laps_are_real
    logged = {h: v for h, v in zip(headings, table, strict=False) if not np.isnan(v).all()}
    if "time (s)" not in logged:  # only a log may lack a fix here and there
        logged = {heading: values[~np.isnan(table[1])] for heading, values in logged.items()}
    return Log([sheet_of_columns(place, logged)], ["A TCX log."])
