"""From a file to a map's points, whichever shape it has."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from jaxrace.errors import InputError, suggest
from jaxrace.files.header import find_header, no_header
from jaxrace.files.sheets import Sheet, open_sheets
from jaxrace.files.table import only_table
from jaxrace.files.text import read_bytes
from jaxrace.files.vocabulary import Layout, plain
from jaxrace.motors.maps.cells import tidied
from jaxrace.motors.maps.find_grids import find_grids
from jaxrace.motors.maps.grids import read_grids
from jaxrace.motors.maps.long_table import read_long_table
from jaxrace.motors.maps.options import MapOptions
from jaxrace.motors.maps.points import Points, loss_points
from jaxrace.motors.maps.reading import Reading
from jaxrace.motors.maps.vocabulary import MEASURES, NEEDS, VOCABULARY
from jaxrace.motors.maps.workbook import has_axis_sheets, read_workbook


def read_map(path: Path, options: MapOptions, option: Callable[[str], str]) -> Points:
    layout = Layout(
        VOCABULARY,
        NEEDS,
        columns=options.columns,
        units=options.units,
        decimal=options.decimal,
        option=option,
    )
    sheets = [tidied(sheet) for sheet in open_sheets(read_bytes(path), str(path))]
    if options.sheet is not None:
        sheets = _only(sheets, options.sheet, layout, str(path))
    return loss_points(_reading(sheets, options.down, layout, str(path)), layout)


def _only(sheets: list[Sheet], wanted: str, layout: Layout, place: str) -> list[Sheet]:
    """The user's sheet, with those of speed and torque if the workbook has such."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if plain(wanted) not in map(plain, names):
        advice = suggest(wanted, names) if names else "It is not a workbook."
        raise InputError(f'{place} has no sheet "{wanted}". {advice}')
    found = layout.match(names) if has_axis_sheets(sheets, layout) else {}
    axes = [found[name].position for name in ("speed", "torque") if name in found]
    return [s for at, s in enumerate(sheets) if plain(s.name) == plain(wanted) or at in axes]


def _reading(sheets: list[Sheet], down: str | None, layout: Layout, place: str) -> Reading:
    if has_axis_sheets(sheets, layout):
        return read_workbook(sheets, layout, place)
    if any(find_header(sheet, layout) for sheet in sheets):
        return read_long_table(only_table(sheets, layout, place))
    found = [find_grids(sheet, layout) for sheet in sheets]
    if grids := [grid for some, _ in found for grid in some]:
        reading = read_grids(grids, down, layout, place)
        doubts = {sheet.place: notes for sheet, (_, notes) in zip(sheets, found, strict=True)}
        return replace(reading, notes=reading.notes + doubts[reading.place])
    usual = replace(layout, needs=NEEDS[: len(MEASURES)])
    raise InputError(
        f"{no_header(sheets, usual, place)} A grid needs three or more speeds and torques, in "
        "order, along its top and its left."
    )
