"""Race time or points over cells in series by cells in parallel: one map for each cell."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import short
from jaxrace.drawing.palette import SCALE
from jaxrace.report.plots.marks import Marks, loss_of

MAPS_IN_A_ROW = 3
# In percent of the best time. The steps widen, or the flat optimum would be one colour.
_LEVELS = (0, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
_LEVELS_IN_POINTS = (0, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50)
_COLOURS = ListedColormap(colormaps[SCALE](np.linspace(1, 0, len(_LEVELS))))


def draw_maps(figure: FigureBase, marks: Marks) -> None:
    columns = min(len(marks.cells), MAPS_IN_A_ROW)
    rows = -(-len(marks.cells) // columns)
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(marks.cells))]
    for axes, cell in zip(panels, marks.cells, strict=True):
        _draw_map(axes, marks, cell)
    for axes in panels[::columns]:
        axes.set_ylabel("Cells in parallel")
    source = "surrogate" if marks.result.surrogate else "raced"
    label = f"Behind the best ({'points' if marks.scored else '%'}), {source}"
    figure.colorbar(panels[0].collections[0], ax=panels, format="{x:g}", label=label)
    figure.supxlabel(
        "Blank: not legal, without a time, or tied with a pack of as many cells", fontsize=9
    )


def _draw_map(axes: Axes, marks: Marks, cell: str) -> None:
    result = marks.result
    raced = [pack for pack in result.evaluations if pack.family == cell]
    # A raced pack comes after its prediction, and replaces it.
    losses = {
        (pack.series, pack.parallel): loss_of(pack) for pack in marks.known if pack.family == cell
    }
    series = _span(result.case.pack.series.step, [pack.series for pack in marks.known])
    parallel = _span(result.case.pack.parallel.step, [pack.parallel for pack in marks.known])
    grid = np.array([[losses.get((s, p)) for s in series] for p in parallel], dtype=float)
    behind = grid - marks.best if marks.scored else 100 * (grid / marks.best - 1)
    axes.pcolormesh(
        _edges(series),
        _edges(parallel),
        np.ma.masked_invalid(behind.clip(min=0)),
        cmap=_COLOURS,
        norm=BoundaryNorm(
            _LEVELS_IN_POINTS if marks.scored else _LEVELS, len(_LEVELS), extend="max"
        ),
        rasterized=True,
    )
    marks.packs(axes, [(pack, pack.series, pack.parallel) for pack in raced], on_colour=True)
    axes.set_title(short(cell), parse_math=False)
    axes.set_xlabel("Cells in series")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def _span(step: int, counts: Sequence[int]) -> range:
    return range(min(counts), max(counts) + 1, step)


def _edges(counts: range) -> list[float]:
    return [count - counts.step / 2 for count in (*counts, counts[-1] + counts.step)]
