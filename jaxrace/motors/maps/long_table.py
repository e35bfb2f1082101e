"""Reads a map that is a table with a row for each point."""

import numpy as np

from jaxrace.files.numbers import Mask
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain
from jaxrace.motors.maps.reading import MapChannel, RawMap, best_measure, channel, has_no_power

_OUTSIDE = {"0", "00", "false", "falsch", "faux", "no", "n"}


def read_long_table(table: Table) -> RawMap:
    measure = best_measure(table.header.headings, table.layout)
    names = ("speed", "torque", "shaft_power")
    channels = {name: _column(table, name) for name in names if name in table}
    # The value of a point that is left out may be anything, such as #DIV/0!.
    unused = _outside(table, channels)
    if measure == "efficiency":
        unused |= has_no_power(channels)
    used, values = table.without(table.rows[unused]), np.full(len(table), np.nan)
    if measure is None:
        watts = used.numbers("dc_voltage", gaps=True) * used.numbers("dc_current", gaps=True)
        label = f"{table.heading('dc_voltage')} times {table.heading('dc_current')}"
        measure, given = "input_power", MapChannel(watts, "W", label)
    else:
        given = _column(used, measure)
    values[~unused] = given.values
    channels[measure] = given._replace(values=values)
    notes = [note for name in ("speed", "torque", measure) if (note := _column_note(table, name))]

    def where(index: int) -> str:
        return f"{table.place}, row {table.rows[index]}"

    return RawMap(table.place, "a table", measure, channels, where, notes)


def _outside(table: Table, channels: dict[str, MapChannel]) -> Mask:
    """The points that the table marks as beyond the motor's envelope."""
    outside = np.zeros(len(table), dtype=bool)
    if "envelope" in table:
        outside |= [plain(word) in _OUTSIDE for word in table.words("envelope")]
    if "max_torque" in table and "torque" in table:
        limit = np.abs(table.numbers("max_torque", gaps=True))
        outside |= np.abs(channels["torque"].values) > 1.001 * limit
    return outside


def _column(table: Table, name: str) -> MapChannel:
    values, unit, heading = table.numbers(name, gaps=True), table.unit(name), table.heading(name)
    if unit is not None:
        return MapChannel(values, unit, heading)
    # A heading may be nothing but a unit, as "RPM" is.
    return channel(name, values, heading, [heading], table.layout, table.place)


def _column_note(table: Table, name: str) -> str | None:
    """A note if other columns could have been the one that was read."""
    if name not in table or name in table.layout.columns:
        return None
    used = table.header.headings[name].position
    others = [
        f'"{cell.strip()}"'
        for at, cell in enumerate(table.header.cells)
        if at != used and name in table.layout.match([""] * at + [cell])
    ]
    if not others:
        return None
    return (
        f'{name} was read from "{table.heading(name)}" (column {used + 1}), not from '
        f"{' or '.join(others)}. Choose with {table.layout.option('columns')}."
    )
