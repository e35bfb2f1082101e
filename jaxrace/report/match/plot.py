"""The picture of a match."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import add_legend, new_figure, short, tidy
from jaxrace.report.match import overlays, words
from jaxrace.report.match.overlays import COLOURS, EDGE, ROLES, SKIPPED, Line
from jaxrace.results.match import MatchedLap, MatchResult


def plot_match(result: MatchResult) -> Figure:
    """The mean lap against the car's own race, the log over time, and the energy of each lap."""
    lap, log = overlays.along_lap(result.traces), overlays.over_time(result.traces)
    error = result.left_out.energy_error_percent
    title = f"{short(words.log_name(result))}: energy {error:+z.1f}% on laps left out"
    heights = [len(lap) + 0.4, len(log) + 0.4, 1.6]
    figure = new_figure(title, 0.8 + 1.3 * sum(heights))
    grid = figure.add_gridspec(3, height_ratios=heights)

    panels = list(grid[0].subgridspec(len(lap), 1).subplots(sharex=True, squeeze=False).flat)
    _stack(panels, lap, "The log's mean lap, and the fitted car's own race", 1.4)
    panels[-1].set_xlabel("Distance into the lap (m)")

    panels = list(grid[1].subgridspec(len(log), 1).subplots(sharex=True, squeeze=False).flat)
    _stack(panels, log, "The model along the log", 0.6)
    panels[-1].set_xlabel("Time in the log (s)")
    for axes in panels:
        for stretch in result.skipped:
            axes.axvspan(stretch.start_s, stretch.end_s, color=SKIPPED, linewidth=0, zorder=0)

    _energy_by_lap(figure.add_subplot(grid[2]), result.laps)
    entries: dict[str, Artist] = {name: Line2D([], [], color=c) for name, c in COLOURS.items()}
    entries |= {name: Patch(facecolor=c, edgecolor=EDGE) for name, c in ROLES.values()}
    add_legend(figure, entries)
    figure.align_ylabels()
    return figure


def _stack(panels: Sequence[Axes], lines: dict[str, list[Line]], title: str, width: float) -> None:
    panels[0].set_title(title, loc="left", fontsize=11)
    for axes, (label, pair) in zip(panels, lines.items(), strict=True):
        for line in pair:
            axes.plot(line.x, line.y, color=COLOURS[line.name], linewidth=width)
        axes.set(ylabel=label, xlim=(pair[0].x[0], pair[0].x[-1]))
        axes.ticklabel_format(useOffset=False)
        tidy(axes)


def _energy_by_lap(axes: Axes, laps: Sequence[MatchedLap]) -> None:
    numbers, colours = [lap.lap for lap in laps], [ROLES[lap.role][1] for lap in laps]
    axes.bar(numbers, [lap.logged_kwh for lap in laps], color=colours, edgecolor=EDGE, lw=0.5)
    axes.plot(numbers, [lap.model_kwh for lap in laps], "D", color=COLOURS["Model"], mec="white")
    axes.set_title("Energy by lap: bars are the log, marks the model", loc="left", fontsize=11)
    axes.set(xlabel="Lap", ylabel="Energy (kWh)")
    axes.margins(x=0.01, y=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(25, integer=True))
    tidy(axes)
