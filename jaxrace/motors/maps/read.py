"""From a file to a map's points, whichever shape it has."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from jaxrace.errors import InputError
from jaxrace.files.choice import sheets_named
from jaxrace.files.header import find_header, no_header
from jaxrace.files.matlab.tables import variable_sheets
from jaxrace.files.sheets import Sheet, is_matlab, open_sheets
from jaxrace.files.table import only_table
from jaxrace.files.text import read_bytes
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.cells import tidied
from jaxrace.motors.maps.find_grids import find_grids
from jaxrace.motors.maps.grids import read_grids
from jaxrace.motors.maps.long_table import read_long_table
from jaxrace.motors.maps.points import LossPoints, loss_points
from jaxrace.motors.maps.reading import RawMap
from jaxrace.motors.maps.vocabulary import MEASURES, NEEDS, VOCABULARY
from jaxrace.motors.maps.workbook import has_axis_sheets, read_workbook
from jaxrace.motors.options import MapOptions


def read_map(path: Path, options: MapOptions, option: Callable[[str], str]) -> LossPoints:
    layout = Layout(
        VOCABULARY,
        NEEDS,
        columns=options.columns,
        units=options.units,
        decimal=options.decimal,
        option=option,
    )
    sheets = [tidied(sheet) for sheet in _sheets(read_bytes(path), layout, str(path))]
    if options.sheet is not None:
        sheets = _only(sheets, options.sheet, layout, str(path))
    return loss_points(_raw_map(sheets, options.down, layout, str(path)), layout)


def _sheets(data: bytes, layout: Layout, place: str) -> list[Sheet]:
    """The file's sheets. A MATLAB map is a table of equal vectors, or a sheet for each matrix."""
    sheets = open_sheets(data, place)
    if not is_matlab(data):
        return sheets
    headers = [header for sheet in sheets if (header := find_header(sheet, layout))]
    if any(header.named for header in headers):
        return sheets
    variables = variable_sheets(data, place)
    if headers and not has_axis_sheets(variables, layout):
        return sheets
    names = ", ".join(f'"{sheet.name[:40]}"' for sheet in variables[:30])
    advice = f"A variable's name serves as a heading, and the file has {names}."
    return [replace(sheet, left_out=sheet.left_out or advice) for sheet in variables]


def _only(sheets: list[Sheet], wanted: str, layout: Layout, place: str) -> list[Sheet]:
    """The user's sheet, with those of speed and torque if the workbook has such."""
    named = sheets_named(wanted, sheets, place)
    found = layout.match([s.name for s in sheets]) if has_axis_sheets(sheets, layout) else {}
    axes = [found[name].position for name in ("speed", "torque") if name in found]
    return [sheet for at, sheet in enumerate(sheets) if sheet in named or at in axes]


def _raw_map(sheets: list[Sheet], down: str | None, layout: Layout, place: str) -> RawMap:
    if has_axis_sheets(sheets, layout):
        return read_workbook(sheets, down, layout, place)
    if any(find_header(sheet, layout) for sheet in sheets):
        raw = read_long_table(only_table(sheets, layout, place))
        unused = [f"{layout.option('down')} is for grids, and this map is a table."] * bool(down)
        return replace(raw, notes=raw.notes + unused)
    found = [find_grids(sheet, layout) for sheet in sheets]
    if grids := [grid for some, _ in found for grid in some]:
        raw = read_grids(grids, down, layout, place)
        by_sheet = {sheet.place: notes for sheet, (_, notes) in zip(sheets, found, strict=True)}
        return replace(raw, notes=raw.notes + by_sheet[raw.place])
    usual = replace(layout, needs=NEEDS[: len(MEASURES)])
    raise InputError(
        f"{no_header(sheets, usual, place)} A grid needs three or more speeds and torques, in "
        "order, along its top and its left."
    )
