"""The objective along each variable, and the best pack against it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jaxrace.drawing.figure import add_legend, new_figure, short, tidy
from jaxrace.drawing.palette import BLUE, INK, ORANGE, VERMILION, YELLOW
from jaxrace.errors import InputError
from jaxrace.report.plots.marks import Style
from jaxrace.report.points import margin_in_words
from jaxrace.results.candidate import Candidate
from jaxrace.results.sizing import SizingResult
from jaxrace.results.variables import Chosen, curve_through

_IN_A_ROW, _ROW_INCHES = 3, 4.2
_OWN: Style = {"color": BLUE, "marker": "o", "markersize": 4.5}
_OTHER: Style = {"color": ORANGE, "marker": "s", "markersize": 5.5, "linestyle": "none"}
_BEST: Style = {
    "marker": "o",
    "markersize": 12,
    "color": INK,
    "fillstyle": "none",
    "linestyle": "none",
}
_FAILED: Style = {"marker": "X", "markersize": 8, "color": VERMILION, "linestyle": "none"}
_MARGIN: Style = {"color": YELLOW, "alpha": 0.4, "linewidth": 0}


def plot_variables(result: SizingResult) -> Figure:
    result.raise_if_failed()
    if not (variables := result.variables) or result.best is None:
        raise InputError("This study has no variables. Give its case a [search.vary].")
    rows = -(-len(variables) // _IN_A_ROW)
    figure = new_figure(
        f"{short(result.best.name, 60)} along each variable", 0.9 + _ROW_INCHES * rows
    )
    draw_variables(figure, variables, result.best, result.measure.unit, margin_in_words(result))
    return figure


def draw_variables(
    figure: Figure, variables: Sequence[Chosen], best: Candidate, unit: str, margin: str
) -> None:
    columns = min(len(variables), _IN_A_ROW)
    rows = -(-len(variables) // columns)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2, 1] * rows)
    for k, variable in enumerate(variables):
        row, column = divmod(k, columns)
        curve = figure.add_subplot(grid[2 * row, column])
        packs = figure.add_subplot(grid[2 * row + 1, column], sharex=curve)
        _draw_curve(curve, variable, best.name)
        _draw_packs(packs, variable, best.family)
        curve.set_ylabel(f"Behind the best ({unit})" * (column == 0))
        packs.set_ylabel("Best pack" * (column == 0))
    entries: dict[str, Artist] = {
        "The best pack, other figures held": Line2D([], [], **_OWN),
        "A pack that is better there": Line2D([], [], **_OTHER),
        "Chosen": Line2D([], [], **_BEST),
        f"Within {margin}": Patch(**_MARGIN),
    }
    if any(station.behind is None for each in variables for station in each.stations):
        entries["No time"] = Line2D([], [], **_FAILED)
    add_legend(figure, entries)


def _draw_curve(axes: Axes, variable: Chosen, winner: str) -> None:
    stations = variable.stations
    values = [each.value for each in stations]
    behind = np.array([each.behind for each in stations], dtype=float)
    axes.axvspan(*variable.within_margin, **_MARGIN)
    axes.plot(*curve_through(stations), color=BLUE, linewidth=1.5)
    axes.plot(values, behind, **_OWN, linestyle="none")
    others = [each for each in stations if each.best_pack and each.best_pack.name != winner]
    axes.plot([e.value for e in others], np.array([e.best_pack_behind for e in others]), **_OTHER)
    axes.plot(variable.value, 0, **_BEST, clip_on=False)
    if failed := [each.value for each in stations if each.behind is None]:
        above: Style = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(failed, [1.0] * len(failed), **_FAILED, **above)
    axes.tick_params(labelbottom=False)
    tidy(axes)


def _draw_packs(axes: Axes, variable: Chosen, family: str) -> None:
    known = [(each.value, each.best_pack) for each in variable.stations if each.best_pack]
    by_mass = sorted((pack for _, pack in known), key=lambda pack: pack.pack_mass_kg)
    labels = {p.name: p.label if p.family == family else short(p.name) for p in by_mass}
    places = [list(labels).index(pack.name) for _, pack in known]
    axes.plot(
        [value for value, _ in known],
        places,
        color=INK,
        marker="o",
        markersize=4,
        linewidth=1,
        drawstyle="steps-mid",
    )
    axes.set_yticks(range(len(labels)), list(labels.values()), parse_math=False, fontsize=9)
    axes.set_ylim(-0.6, len(labels) - 0.4)
    axes.set_xlabel(short(variable.key, 36), parse_math=False)
    tidy(axes)
