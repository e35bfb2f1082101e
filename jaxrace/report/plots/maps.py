"""How far behind the best each pack is, over both counts: a panel for each cell.

One count runs along the axis, and each value of the other is a line with its name at its end.
"""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import short, tidy
from jaxrace.drawing.palette import GREY, SCALE
from jaxrace.report.plots.marks import Marks, Style, loss_of
from jaxrace.results.sizing import Evaluation, Prediction
from jaxrace.tracks.track import Floats

MAPS_IN_A_ROW = 3
_MOST_LINES = 7
_HALO = [withStroke(linewidth=3, foreground="white")]
Point = tuple[float, float]
PackLine = list[Evaluation | Prediction]


def draw_maps(figure: FigureBase, marks: Marks) -> None:
    columns = min(len(marks.families), MAPS_IN_A_ROW)
    rows = -(-len(marks.families) // columns)
    along, across = sorted(
        ("series", "parallel"), key=lambda n: -len({getattr(pack, n) for pack in marks.known})
    )
    lines = {family: _lines(marks, family, along, across) for family in marks.families}
    names = sorted({count for own in lines.values() for count in own})
    colours = dict(zip(names, colormaps[SCALE](np.linspace(0, 0.8, len(names))), strict=True))
    first = None
    for k, family in enumerate(marks.families):
        axes = figure.add_subplot(rows, columns, k + 1, sharey=first)
        first = first or axes
        ends = [
            (end, f"{count}{across[0]}", colours[count])
            for count, line in lines[family].items()
            if (end := _draw_line(axes, marks, line, along, colours[count]))
        ]
        _name_lines(axes, ends, 0.065 * marks.reach)
        marks.margin(axes)
        axes.set_title(short(family, 36), parse_math=False)
        axes.set_xlabel(f"Cells in {along}")
        axes.set_ylabel(f"Behind the best ({marks.unit})" * (k % columns == 0))
        axes.set_ylim(marks.y_limits(-0.08 * marks.reach, marks.reach))
        counts = [getattr(pack, along) for pack in marks.known]
        room = max(0.04 * np.ptp(counts), 0.4)
        axes.set_xlim(min(counts) - room, max(counts) + 4 * room)
        axes.xaxis.set_major_locator(
            MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
        marks.failures(axes, along, family)
        tidy(axes)
    source = "Surrogate" if marks.result.surrogate else "Raced packs"
    marks.legend[f"{source}, by cells in {across}"] = Line2D([], [], color=GREY)


def _lines(marks: Marks, family: str, along: str, across: str) -> dict[int, PackLine]:
    """The lines that come nearest to the best. A raced pack replaces its prediction."""
    packs = {(p.series, p.parallel): p for p in marks.known if p.family == family}
    ordered = sorted(packs.values(), key=attrgetter(across, along))
    lines = {count: list(line) for count, line in groupby(ordered, attrgetter(across))}
    nearest = sorted(
        lines,
        key=lambda count: _behind(marks, lines[count]).min(
            initial=np.inf, where=_has_time(lines[count])
        ),
    )
    return {count: lines[count] for count in sorted(nearest[:_MOST_LINES])}


def _has_time(line: PackLine) -> np.ndarray:
    return np.isfinite([loss_of(pack) for pack in line])


def _behind(marks: Marks, line: Sequence[Evaluation | Prediction]) -> np.ndarray:
    return np.array([marks.behind(loss_of(pack)) for pack in line]).clip(min=0)


def _draw_line(
    axes: Axes, marks: Marks, line: PackLine, along: str, colour: Floats
) -> Point | None:
    """Draw a line of packs, and return its last point within the axes, if it has one."""
    x, y = np.array([getattr(pack, along) for pack in line]), _behind(marks, line)
    axes.plot(x, y, color=colour, linewidth=1.6)
    places = zip(line, x, y, strict=True)
    shown = [(p, a, b) for p, a, b in places if isinstance(p, Evaluation) and b <= marks.reach]
    marks.packs(axes, shown, on_colour=True)
    seen = np.flatnonzero(y <= 0.96 * marks.reach)
    return (x[seen[-1]], y[seen[-1]]) if seen.size else None


def _name_lines(axes: Axes, ends: list[tuple[Point, str, Floats]], height: float) -> None:
    """Label each line at its end. Labels at the same x move apart by `height`."""
    taken: dict[float, float] = {}
    for (x, y), name, colour in sorted(ends, key=lambda end: end[0][1]):
        taken[x] = max(y, taken.get(x, -np.inf) + height)
        style: Style = {"va": "center", "color": colour, "weight": "bold", "path_effects": _HALO}
        axes.annotate(name, (x, taken[x]), (9, 0), textcoords="offset points", **style)
