"""A map as a workbook with a sheet for each quantity, or a MATLAB file with a variable for each."""

import re
from typing import NamedTuple

from jaxrace.errors import InputError
from jaxrace.files.sheets import Sheet
from jaxrace.files.vocabulary import Heading, Layout
from jaxrace.motors.maps.blocks import aligned, laid_out, read_block
from jaxrace.motors.maps.labels import axes_in, measure_in
from jaxrace.motors.maps.reading import RawMap, best_measure, channel, listed, named_by_user
from jaxrace.motors.maps.vocabulary import MEASURES, VOCABULARY

_BY_NAME = Layout(VOCABULARY, needs=())
_FILLERS = re.compile(
    r"(?i)[\s_]?(vector|vec|axis|breakpoints|bp|grid|mesh|map|matrix|range|values|data)(?![a-z])"
)


class _Page(NamedTuple):
    sheet: Sheet
    titles: list[str]


def has_axis_sheets(sheets: list[Sheet], layout: Layout) -> bool:
    names = [sheet.name for sheet in sheets]
    found = layout.match(names)
    named = {axis for name in names for axis in _axis_named(name)}
    by_number = layout.numbered.keys() & {"speed", "torque"}
    return {"speed", "torque"} <= (found.keys() - by_number) | named


def read_workbook(sheets: list[Sheet], down: str | None, layout: Layout, place: str) -> RawMap:
    pages = [_Page(sheet, [sheet.name]) for sheet in sheets]
    found = {
        name: _candidates(name, pages, layout, place) for name in ("speed", "torque", *MEASURES)
    }
    measure = best_measure((name for name in found if found[name]), layout)
    if measure is None:
        raise InputError(
            f"{place} has sheets of speed and torque, but none of the whole motor's efficiency, "
            f"loss or input power. Name one with {layout.option('columns')}."
        )
    blocks = {}
    for name in ("speed", "torque", measure):
        if len(found[name]) != 1:
            raise InputError(
                f"{place} needs one sheet of {name}, and has {listed(found[name], pages) or 'none'}"
                f". Give the name of one as {name} in {layout.option('columns')}."
            )
        blocks[name] = read_block(found[name][0].sheet, name, layout)
    speed, torque = laid_out(
        blocks["speed"], blocks["torque"], blocks[measure], down, layout, place
    )
    speeds, torques, measured = aligned(speed, torque, blocks[measure], place)
    channels = {}
    for (name, block), values in zip(
        blocks.items(), (speeds, torques, measured.values), strict=True
    ):
        cells, label = block.cells, block.cells.sheet.name
        texts = [label, *(cells.text[row][column] for row, column in cells.faults)]
        channels[name] = channel(name, values, label, texts, layout, cells.sheet.place)

    sheet = measured.cells.sheet
    kind = "sheet" if sheet.in_workbook else "variable"

    def where(index: int) -> str:
        row, column = divmod(index, measured.values.shape[1])
        return sheet.cell(measured.rows[row], measured.left + column)

    notes = []
    if down and speed is blocks["speed"]:
        notes.append(f"{layout.option('down')} is not used: each point has its speed and torque.")
    return RawMap(place, f"a {kind} for each quantity", measure, channels, where, notes)


def _by_name(names: list[str]) -> dict[str, Heading]:
    """The quantities that names such as "Speed (rpm)" and "torque_vec" stand for."""
    return _BY_NAME.match([_FILLERS.sub("", name) for name in names])


def _axis_named(name: str) -> list[str]:
    axes = axes_in(name)
    return axes if len(axes) == 1 and not measure_in(name) and _by_name([name]) else []


def _candidates(name: str, pages: list[_Page], layout: Layout, place: str) -> list[_Page]:
    if (named := named_by_user(name, pages, layout, place)) is not None:
        return named
    if name in MEASURES:
        return [page for page in pages if measure_in(page.sheet.name) == name]
    best = _by_name([page.sheet.name for page in pages]).get(name)
    return [pages[best.position]] if best else []
