"""The blocks of numbers on the sheets of speed, torque and a value, lined up cell for cell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, is_value
from jaxrace.files.sheets import Sheet
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.cells import SheetCells, read_cells


class Block(NamedTuple):
    """The numbers of a sheet. `rows` are their rows' numbers, and `left` is a column from 0."""

    cells: SheetCells
    values: Floats
    rows: NDArray[np.int64]
    left: int

    def closed_up(self, height: int) -> "Block":
        """The block without its empty rows, if that gives it the height of the other sheets."""
        keep = ~np.isnan(self.values).all(axis=1)
        if not len(self.values) > keep.sum() == height:
            return self
        return self._replace(values=self.values[keep], rows=self.rows[keep])


def read_block(sheet: Sheet, name: str, layout: Layout) -> Block:
    cells = read_cells(sheet, "", layout)
    filled = ~np.isnan(cells.values)
    for at in cells.faults:
        filled[at] = cells.is_uncalculated(*at) or is_value(cells.text[at[0]][at[1]])
    rows, columns = np.nonzero(filled)
    if not len(rows):
        raise InputError(f"{sheet.place} holds no numbers.")
    down, across = range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1)
    # A corner between numbered rows and columns may hold a label.
    if not filled[down[0], across[0]]:
        cells.faults.pop((down[0], across[0]), None)
    places = np.array([cells.rows[row] for row in down])
    if (places[-1] - places[0]) * len(across) > 100 * len(rows):
        raise InputError(f"{sheet.place} has numbers far from the rest. Delete them.")
    values = np.full((places[-1] - places[0] + 1, len(across)), np.nan)
    values[places - places[0]] = cells.numbers(down, across, layout, name)
    return Block(cells, values, np.arange(places[0], places[-1] + 1), across[0])


def laid_out(
    speed: Block, torque: Block, measured: Block, down: str | None, layout: Layout, place: str
) -> tuple[Block, Block]:
    """Speed and torque expanded to the shape of the values, if they are given as two lists."""
    n, t, shape = speed.values, torque.values, measured.values.shape
    if 1 not in n.shape or 1 not in t.shape or 1 in shape:
        return speed, torque
    fits = [
        way
        for way, fit in (("speed", (n.size, t.size)), ("torque", (t.size, n.size)))
        if fit == shape
    ]
    if not fits:
        return speed, torque
    if down is None and len(fits) == 2 and n.shape != t.shape and measured.cells.sheet.in_workbook:
        down = "speed" if n.shape[1] == 1 else "torque"  # a column runs down, and a row across
    if down is None and len(fits) == 2:
        raise InputError(
            f"{place}: nothing tells whether speed runs down or across. Give "
            f"{layout.option('down')}: torque or speed."
        )
    if (down := down or fits[0]) not in fits:
        raise InputError(
            f"{place}: to judge by the lengths of the lists, {fits[0]} runs down. Leave out "
            f"{layout.option('down')}."
        )
    n, t = np.meshgrid(n, t, indexing="ij" if down == "speed" else "xy")
    return speed._replace(values=n), torque._replace(values=t)


def aligned(
    speed: Block, torque: Block, measured: Block, place: str
) -> tuple[Floats, Floats, Block]:
    """Speed, torque and the measured values in one shape, without headings."""
    height = min(len(speed.values), len(torque.values))
    speed, torque, measured = (block.closed_up(height) for block in (speed, torque, measured))
    n, t, (_, values, numbers, left) = speed.values, torque.values, measured
    corner = (speed.rows[0], speed.left)
    if n.shape == t.shape != values.shape and corner == (torque.rows[0], torque.left):
        # Blank edges, as of efficiency at rest, leave the other cells in their places.
        before = np.array([numbers[0], left]) - corner
        after = np.array(n.shape) - values.shape - before
        if min(*before, *after) >= 0 and max(before + after) <= 2:
            values = np.pad(values, np.column_stack([before, after]), constant_values=np.nan)
            numbers, left = corner[0] + np.arange(len(n)), speed.left
    if not n.shape == t.shape == values.shape:
        sizes = ", ".join(
            '"{}" is {} by {}'.format(block.cells.sheet.name, *block.values.shape)
            for block in (speed, torque, measured)
        )
        raise InputError(f"{place}: the sheets do not match cell for cell. {sizes}.")
    # A row or column that is the same on every sheet is a heading.
    rows = int(len(n) > 1 and _same(n[0], t[0], values[0]))
    columns = int(n.shape[1] > 1 and _same(n[:, 0], t[:, 0], values[:, 0]))
    n, t, values = (array[rows:, columns:] for array in (n, t, values))
    return n, t, Block(measured.cells, values, numbers[rows:], left + columns)


def _same(first: Floats, *others: Floats) -> bool:
    return all(np.array_equal(first, other, equal_nan=True) for other in others)
