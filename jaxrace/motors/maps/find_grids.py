"""Finding the grids of a sheet: a row of one axis, a column of the other, and values between."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.numbers import is_gap
from jaxrace.files.sheets import Sheet
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.cells import SheetCells, read_cells
from jaxrace.motors.maps.labels import axes_in

_LEAST = 3  # points on an axis
_TITLE_ROWS = 4
_MISTYPED_NUMBER = re.compile(r"\s*[+-]?\d\S*\s*")


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid's position on its sheet. Its values fill `rows` and `columns`.

    One axis is in the row `top`, over the columns `head`, and the other in the column `left`.
    `above` is the text over the grid, nearest first. `hole` is a column beside it where the upper
    axis lacks a number.
    """

    cells: SheetCells
    top: int
    head: range
    left: int
    rows: range
    columns: range
    above: list[str]
    hole: int | None

    @property
    def corner(self) -> list[str]:
        return self.cells.words(range(self.top, self.top + 1), range(self.left, self.head.start))

    @property
    def titles(self) -> list[str]:
        return [text for text in (*self.above, *self.corner, self.cells.sheet.name) if text]

    def check_whole(self) -> None:
        if self.hole is not None:
            raise InputError(
                f"{self.cells.where(self.top, self.hole)}: the numbers under this cell have no "
                "speed or torque. Write it in, or delete the column."
            )

    @property
    def place(self) -> str:
        return self.cells.where(self.top, self.left)


def find_grids(sheet: Sheet, layout: Layout) -> tuple[list[Grid], list[str]]:
    """The grids in reading order, and notes on what may have been missed."""
    for separator in sheet.separators:
        cells = read_cells(sheet, separator, layout)
        taken, grids = np.zeros(cells.values.shape, dtype=bool), []
        for top in range(len(cells.rows) - _LEAST):
            for run in _runs(_like_numbers(cells, top)):
                if not taken[top, run].any() and (grid := _grid(cells, top, run, taken)):
                    taken[top : grid.rows.stop, grid.left : grid.columns.stop] = True
                    grids.append(grid)
        if grids:
            return grids, [note for grid in grids for note in _unread_notes(grid, taken)]
    return [], []


def _like_numbers(cells: SheetCells, row: int) -> NDArray[np.bool_]:
    return np.array([_like_number(cells, row, at) for at in range(cells.values.shape[1])])


def _like_number(cells: SheetCells, row: int, column: int) -> bool:
    """Whether a cell is a number. A mistyped one counts, lest it silently cut an axis short."""
    if (row, column) in cells.faults:
        mistyped = _MISTYPED_NUMBER.fullmatch(cells.text[row][column])
        return bool(mistyped) or cells.is_uncalculated(row, column)
    return not np.isnan(cells.values[row, column])


def _runs(flags: NDArray[np.bool_]) -> list[range]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2) if stop - start >= _LEAST]


def _grid(cells: SheetCells, top: int, run: range, taken: NDArray[np.bool_]) -> Grid | None:
    """The grid whose upper axis is this run of numbers, if there is one."""
    # A label for the first column may have a row of its own.
    first = top + 1 + (not _like_numbers(cells, top + 1)[max(run.start - 1, 0) : run.stop].any())
    if run.start > 0 and _like_number(cells, first, run.start - 1):
        head = columns = run
    elif run.start == 0 and not np.isnan(cells.values[first:, run.stop][:_LEAST]).all():
        head, columns = run, range(1, run.stop + 1)  # written with no cell for the corner
    elif cells.values[top, run.start] == 0:
        head = columns = run[1:]  # a matrix has to have a number in its corner
    else:
        return None
    left, across = columns.start - 1, cells.values[top, head]
    steps = np.diff(across[~np.isnan(across)])
    stop = first
    while stop < len(cells.rows) and _like_number(cells, stop, left):
        if np.array_equal(cells.values[stop, head], across):
            break  # the next grid
        stop += 1
    in_order = (steps > 0).all() or (steps < 0).all()
    distinct = len({cells.text[row][left] for row in range(first, stop)})
    if len(head) < _LEAST or not in_order or distinct < max(_LEAST, 0.7 * (stop - first)):
        return None
    if (hole := _hole(cells, top, range(first, stop), head, taken)) is None:
        _check_width(cells, top, range(first, stop), columns.stop)
    above = []
    for row in range(top - 1, max(top - 1 - _TITLE_ROWS, -1), -1):
        if taken[row, left : columns.stop].any():
            break
        free = left - (left > 0 and not taken[top, left - 1])
        above += cells.words(range(row, row + 1), range(free, columns.stop))
    return Grid(cells, top, head, left, range(first, stop), columns, above, hole)


def _hole(
    cells: SheetCells, top: int, rows: range, head: range, taken: NDArray[np.bool_]
) -> int | None:
    """The column of a gap in the upper axis, whose values would pass for the other axis."""
    axis, body = cells.values[top], cells.values[rows]
    rising = np.sign(axis[head[-1]] - axis[head[0]])
    for hole, step in ((head.start - 1, -1), (head.stop, 1)):
        beyond = hole + step
        if not 0 <= beyond < len(axis) or taken[top, beyond] or not np.isnan(axis[hole]):
            continue
        goes_on = (axis[beyond] - axis[hole - step]) * step * rising > 0
        label, blank = cells.text[top][beyond], is_gap(cells.text[top][hole])
        follows_corner = (
            step < 0 and blank and axes_in(label) and not np.isnan(body[:, beyond]).any()
        )
        # A grid that touches this one repeats its first column.
        repeated = (body == body[:, [hole]]).all(axis=0).sum() > 1
        if (goes_on or follows_corner) and not repeated and not np.isnan(body[:, hole]).all():
            return hole
    return None


def _check_width(cells: SheetCells, top: int, rows: range, beyond: int) -> None:
    """Refuse numbers past the axis's end, unless they have a heading or begin the next grid."""
    if beyond + 1 >= cells.values.shape[1] or cells.text[top][beyond].strip():
        return
    over = [row for row in rows if _like_number(cells, row, beyond)]
    whole = len(over) == len(rows) and (np.diff(cells.values[rows, beyond]) != 0).all()
    if over and not (whole and _like_number(cells, top, beyond + 1)):
        raise InputError(
            f"{cells.where(over[0], beyond)}: this number has no speed or torque above it. "
            "If the numbers have commas in them, separate cells by semicolons."
        )


def _unread_notes(grid: Grid, taken: NDArray[np.bool_]) -> list[str]:
    cells, notes = grid.cells, []
    unread = ~np.isnan(cells.values) & ~taken
    under = unread[grid.rows.stop : grid.rows.stop + 2, grid.columns]
    if (under.sum(axis=1) >= 2).any():
        notes.append(
            f"the grid was taken to end at row {cells.rows[grid.rows[-1]]}, and the numbers "
            "under it were left out."
        )
    if cells.separator == " " and np.isnan(cells.values[np.ix_(grid.rows, grid.columns)]).any():
        notes.append("spaces cannot mark a blank, so short rows were taken to lack their ends.")
    return notes
