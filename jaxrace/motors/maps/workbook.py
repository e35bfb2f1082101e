"""A map as a workbook with a sheet for each quantity, speed and torque among them."""

from typing import NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.sheets import Sheet
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.cells import Cells, read_cells
from jaxrace.motors.maps.labels import axes_in, measure_in
from jaxrace.motors.maps.reading import Reading, best_measure, channel, chosen, listed
from jaxrace.motors.maps.vocabulary import MEASURES, VOCABULARY

_BY_NAME = Layout(VOCABULARY, needs=())


class _Page(NamedTuple):
    sheet: Sheet
    titles: list[str]


class _Block(NamedTuple):
    """The numbers of a sheet. `top` and `left` are the first one's row and column, from 0."""

    cells: Cells
    values: Floats
    top: int
    left: int


def has_axis_sheets(sheets: list[Sheet], layout: Layout) -> bool:
    names = [sheet.name for sheet in sheets]
    found = layout.match(names)
    named = {axis for name in names for axis in _axis_named(name)}
    by_number = layout.numbered.keys() & {"speed", "torque"}
    return {"speed", "torque"} <= (found.keys() - by_number) | named


def read_workbook(sheets: list[Sheet], layout: Layout, place: str) -> Reading:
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
        blocks[name] = _block(found[name][0].sheet, layout)
    arrays, top, left = _aligned(blocks["speed"], blocks["torque"], blocks[measure], place)
    channels = {}
    for (name, block), values in zip(blocks.items(), arrays, strict=True):
        cells, label = block.cells, block.cells.sheet.name
        texts = [label, *(cells.text[row][column] for row, column in cells.faults)]
        channels[name] = channel(name, values, label, texts, layout, cells.sheet.place)

    def where(index: int) -> str:
        row, column = divmod(index, arrays[2].shape[1])
        sheet = blocks[measure].cells.sheet
        return f"{sheet.place}, row {top + row + 1}, column {left + column + 1}"

    return Reading(place, "a sheet for each quantity", measure, channels, where)


def _axis_named(name: str) -> list[str]:
    axes = axes_in(name)
    return axes if len(axes) == 1 and not measure_in(name) and _BY_NAME.match([name]) else []


def _candidates(name: str, pages: list[_Page], layout: Layout, place: str) -> list[_Page]:
    if (named := chosen(name, pages, layout, place)) is not None:
        return named
    if name in MEASURES:
        return [page for page in pages if measure_in(page.sheet.name) == name]
    best = _BY_NAME.match([page.sheet.name for page in pages]).get(name)
    return [pages[best.position]] if best else []


def _block(sheet: Sheet, layout: Layout) -> _Block:
    cells = read_cells(sheet, "", layout)
    rows, columns = np.nonzero(~np.isnan(cells.values))
    if not len(rows):
        raise InputError(f"{sheet.place} holds no numbers.")
    down, across = range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1)
    # A corner between numbered rows and columns may hold a label.
    cells.faults.pop((down[0], across[0]), None)
    places = np.array([cells.rows[row] - 1 for row in down])
    if (places[-1] - places[0]) * len(across) > 100 * len(rows):
        raise InputError(f"{sheet.place} has numbers far from the rest. Delete them.")
    values = np.full((places[-1] - places[0] + 1, len(across)), np.nan)
    values[places - places[0]] = cells.numbers(down, across, layout)
    return _Block(cells, values, int(places[0]), across[0])


def _aligned(
    speed: _Block, torque: _Block, held: _Block, place: str
) -> tuple[list[Floats], int, int]:
    """The three as arrays of one shape, and where the last one's first cell is on its sheet."""
    n, t, values, top, left = speed.values, torque.values, held.values, held.top, held.left
    if 1 in n.shape and 1 in t.shape and 1 not in values.shape:
        # Two lists. If they are equally long, only the way that they lie tells their places.
        if n.size != t.size and values.shape in ((n.size, t.size), (t.size, n.size)):
            down = values.shape[0] == n.size
            n, t = (
                (n.reshape(-1, 1), t.reshape(1, -1))
                if down
                else (n.reshape(1, -1), t.reshape(-1, 1))
            )
        elif n.shape == t.shape and values.shape == (n.size, n.size):
            raise InputError(
                f"{place}: nothing tells whether speed runs down or across. Write the quantity "
                "that runs down as a column, and the other as a row."
            )
        if n.shape.index(1) != t.shape.index(1):
            n, t = np.broadcast_arrays(n, t)
    elif n.shape == t.shape != values.shape and (speed.top, speed.left) == (
        torque.top,
        torque.left,
    ):
        # Blank edges, as of efficiency at rest, leave the other cells in their places.
        before = np.array([top - speed.top, left - speed.left])
        after = np.array(n.shape) - values.shape - before
        if min(*before, *after) >= 0 and max(before + after) <= 2:
            values = np.pad(values, np.column_stack([before, after]), constant_values=np.nan)
            top, left = speed.top, speed.left
    if not n.shape == t.shape == values.shape:
        sizes = ", ".join(
            '"{}" is {} by {}'.format(block.cells.sheet.name, *block.values.shape)
            for block in (speed, torque, held)
        )
        raise InputError(f"{place}: the sheets do not match cell for cell. {sizes}.")
    # A row or column that is the same on every sheet is a heading.
    rows = int(len(n) > 1 and _same(n[0], t[0], values[0]))
    columns = int(n.shape[1] > 1 and _same(n[:, 0], t[:, 0], values[:, 0]))
    return [array[rows:, columns:] for array in (n, t, values)], top + rows, left + columns


def _same(first: Floats, *others: Floats) -> bool:
    return all(np.array_equal(first, other, equal_nan=True) for other in others)
