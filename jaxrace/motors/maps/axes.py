"""Which axis of a grid is speed, and which is torque."""

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.find_grids import Grid
from jaxrace.motors.maps.labels import axes_in, measure_in, names_another_quantity
from jaxrace.motors.maps.reading import MapChannel, channel

_OTHER = {"speed": "torque", "torque": "speed"}
# An axis that reaches this value, and this many times the other axis, cannot be a torque.
_PLAINLY_SPEED, _PLAINLY_LARGER = 1500.0, 4.0


def read_axes(
    grid: Grid, down: str | None, layout: Layout
) -> tuple[dict[str, MapChannel], list[str]]:
    """Speed and torque at each point of the grid, and a note if their places were guessed."""
    cells, top, left = grid.cells, range(grid.top, grid.top + 1), range(grid.left, grid.left + 1)
    row_values = cells.numbers(grid.rows, left, layout)
    column_values = cells.numbers(top, grid.head, layout)
    beside, over = _labels(grid)
    notes: list[str] = []
    if down is None:
        _check_kind([*beside, *over, *grid.corner], grid, layout)
        labelled = {axes[0] for text in beside if len(axes := axes_in(text)) == 1}
        labelled |= {_OTHER[axes[0]] for text in over if len(axes := axes_in(text)) == 1}
        if len(labelled) == 1:
            down = labelled.pop()
        else:
            sizes = np.abs(row_values).max(), np.abs(column_values).max()
            down, notes = _from_corner_and_size(grid, *sizes, layout)
    across = _OTHER[down]
    rows, columns = np.broadcast_arrays(row_values, column_values)
    return {
        down: channel(
            down, rows, "down", [*beside, *grid.corner, *grid.titles], layout, grid.place
        ),
        across: channel(
            across, columns, "across", [*over, *grid.corner, *grid.titles], layout, grid.place
        ),
    }, notes


def _labels(grid: Grid) -> tuple[list[str], list[str]]:
    """The text that belongs to the first column, and to the first row."""
    cells, top, left = grid.cells, grid.top, grid.left
    beside = [cells.units.get((grid.rows[-1], left), "")]
    beside += cells.words(range(top + 1, grid.rows.start), range(left, left + 1))
    beside += cells.words(range(top + 1, grid.rows.stop), range(max(left - 1, 0), left))
    over = [cells.units.get((top, grid.head[-1]), "")]
    over += cells.words(range(max(top - 1, 0), top), grid.columns)
    return beside, [text for text in over if not measure_in(text)]


def _check_kind(labels: list[str], grid: Grid, layout: Layout) -> None:
    if any("torque" in axes_in(text) for text in labels):
        return
    for text in labels:
        if names_another_quantity(text) and not measure_in(text):
            raise InputError(
                f'{grid.place}: an axis of this grid seems to be "{text[:40]}", and a grid needs '
                f"torque and speed. If it has them, say which runs down with "
                f"{layout.option('down')}."
            )


def _from_corner_and_size(
    grid: Grid, down_size: float, across_size: float, layout: Layout
) -> tuple[str, list[str]]:
    """Guess which quantity runs down the grid, with a note unless the evidence agrees.

    A corner's label most often names the first column first, but people write it both ways.
    """
    named = axes_in(" ".join(grid.corner))
    small, large = sorted((down_size, across_size))
    if large >= max(_PLAINLY_SPEED, _PLAINLY_LARGER * small):
        down, reason = "speed" if down_size > across_size else "torque", "their sizes"
        if named[:1] == [down]:
            return down, []
    elif named:
        down, reason = named[0], "the corner's label"
        if (down == "speed") == (down_size > across_size):
            return down, []
    else:
        raise InputError(
            f"{grid.place}: nothing tells which axis is speed. The first column reaches "
            f"{down_size:g}, and the first row {across_size:g}. Give {layout.option('down')}: "
            "torque or speed."
        )
    return down, [
        f"{down} was taken to run down the grid and {_OTHER[down]} across it, from {reason}. "
        f"Settle it with {layout.option('down')}."
    ]
