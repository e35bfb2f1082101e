"""A map as one or more grids: choosing among them, and reading the chosen."""

from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.vocabulary import Layout
from jaxrace.motors.maps.axes import read_axes
from jaxrace.motors.maps.find_grids import Grid
from jaxrace.motors.maps.labels import measure_in, names_another_quantity, names_regeneration
from jaxrace.motors.maps.reading import (
    MapChannel,
    RawMap,
    best_measure,
    channel,
    listed,
    named_by_user,
)
from jaxrace.motors.maps.vocabulary import MEASURES


def read_grids(grids: list[Grid], down: str | None, layout: Layout, place: str) -> RawMap:
    found = {}
    for name in (*MEASURES, "shaft_power"):
        named = named_by_user(name, grids, layout, place)
        found[name] = [g for g in grids if _quantity_of(g) == name] if named is None else named
    measure = best_measure((name for name in found if found[name]), layout)
    if measure is None:
        return _untitled(grids, down, layout, place)
    candidates = sorted(found[measure], key=_regenerates)
    raws = [_read(grid, measure, found["shaft_power"], down, layout) for grid in candidates[:2]]
    if len(candidates) == 1:
        return raws[0]
    if list(map(_regenerates, candidates)) == [False, True] and (both := _joined(*raws)):
        return both
    raise InputError(
        f"{place} has several grids of {measure}: {listed(candidates, grids)}. Give the title or "
        f"number of one as {measure} in {layout.option('columns')}."
    )


def _quantity_of(grid: Grid) -> str | None:
    return next(filter(None, map(measure_in, grid.titles)), None)


def _title(grid: Grid) -> str:
    return next((title for title in grid.titles if measure_in(title)), "")


def _regenerates(grid: Grid) -> bool:
    return any(map(names_regeneration, grid.titles))


def _values(grid: Grid, name: str, layout: Layout) -> MapChannel:
    values = grid.cells.numbers(grid.rows, grid.columns, layout, name)
    written = [u for (r, c), u in grid.cells.units.items() if r in grid.rows and c in grid.columns]
    if len({unit.lower() for unit in written}) > 1:
        raise InputError(f"{grid.place}: this grid's values are in several units. Use one.")
    texts = [*written[:1], _title(grid), *grid.titles]
    return channel(name, values, _title(grid), texts, layout, grid.place)


def _read(grid: Grid, measure: str, shafts: list[Grid], down: str | None, layout: Layout) -> RawMap:
    grid.check_whole()
    channels, notes = read_axes(grid, down, layout)
    channels[measure] = _values(grid, measure, layout)
    torque = channels["torque"]
    if _regenerates(grid) and not (torque.values < 0).any():
        channels["torque"] = torque._replace(values=-torque.values)
    if len(shafts) == 1 and _same_axes(grid, shafts[0]):
        channels["shaft_power"] = _values(shafts[0], "shaft_power", layout)

    def where(index: int) -> str:
        row, column = divmod(index, len(grid.columns))
        return grid.cells.where(grid.rows[row], grid.columns[column])

    return RawMap(grid.cells.sheet.place, "a grid", measure, channels, where, notes)


def _same_axes(a: Grid, b: Grid) -> bool:
    return np.array_equal(
        a.cells.values[a.top, a.head], b.cells.values[b.top, b.head]
    ) and np.array_equal(a.cells.values[a.rows, a.left], b.cells.values[b.rows, b.left])


def _joined(first: RawMap, second: RawMap) -> RawMap | None:
    """The grids for driving and for regenerating as one, if they are written alike."""
    channels = {}
    for name in ("speed", "torque", first.measure):
        a, b = first.channels[name], second.channels[name]
        if (a.unit is None) != (b.unit is None) and name != "efficiency":
            return None
        channels[name] = a._replace(values=np.concatenate([a.values, b.values]))
    count = len(first.channels["speed"].values)

    def where(index: int) -> str:
        return first.where(index) if index < count else second.where(index - count)

    shape, notes = "grids for driving and regenerating", first.notes + second.notes
    return replace(first, shape=shape, channels=channels, where=where, notes=notes)


def _untitled(grids: list[Grid], down: str | None, layout: Layout, place: str) -> RawMap:
    """Read a lone grid with no useful title as efficiency if its values suit, or else raise."""
    for grid in grids:
        grid.check_whole()
    grid = grids[0]
    if (
        len(grids) == 1
        and not _quantity_of(grid)
        and not any(map(names_another_quantity, grid.above))
    ):
        values = grid.cells.numbers(grid.rows, grid.columns, layout, "efficiency")
        values = values[np.isfinite(values)]
        low, high = np.percentile(values[values > 0], [25, 100]) if (values > 0).any() else (0, 0)
        if any(0.5 * full < low and 0.7 * full < high <= full for full in (1, 100)):
            raw = _read(grid, "efficiency", [], down, layout)
            guess = (
                "the grid has no title that names its values, and they were taken as efficiency. "
                "Settle it with a title."
            )
            return replace(raw, notes=[guess, *raw.notes])
    raise InputError(
        f"{place}: no grid's title names the whole motor's efficiency, loss or input power. It "
        f"has {listed(grids, grids)}. Give the title or number of one as efficiency, loss or "
        f"input_power in {layout.option('columns')}."
    )
