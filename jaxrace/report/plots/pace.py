"""The endurance's time against its energy, over lines of equal points."""

from textwrap import fill

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from jaxrace.case import Case
from jaxrace.drawing.figure import add_legend, new_figure, short
from jaxrace.drawing.palette import GREY, INK, VERMILION
from jaxrace.report.plots.marks import Style
from jaxrace.report.points import chosen_pace, pace_in_words
from jaxrace.results.points import Pace, PacePoint, curve_of
from jaxrace.results.race import RaceResult
from jaxrace.scoring import efficiency_points, time_points

_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.02, 0.55, 64)))
_GRID = 90
_RING: Style = {"markersize": 15, "markerfacecolor": "none", "markeredgewidth": 2}


def plot_pace(race: RaceResult) -> Figure:
    assert race.pace is not None
    tried, chosen, design = race.pace.tried, chosen_pace(race.pace), race.design
    figure = new_figure(
        f"The endurance's pace with {design.label} of {short(design.cell.name)}", 5.6
    )
    axes = figure.subplots()
    times, energies, _ = curve_of(tried)
    fastest, slowest = tried[0], max(tried, key=lambda each: each.time_s)
    wide = max(fastest.energy_kwh - slowest.energy_kwh, 0.2 * abs(fastest.energy_kwh), 1e-3)
    high = max(slowest.time_s - fastest.time_s, 0.03 * fastest.time_s)
    flat_out = _flat_out(race.pace)
    most_kwh = max(fastest.energy_kwh, flat_out.energy_kwh if flat_out else -np.inf)
    axes.set(
        xlim=(max(fastest.energy_kwh - 1.3 * wide, 0.0), most_kwh + 0.15 * wide),
        ylim=(fastest.time_s - 0.25 * high, fastest.time_s + 1.5 * high),
        xlabel="Energy that counts (kWh)",
        ylabel="Endurance time (s)",
    )
    axes.set_title(fill(f"Pace: {pace_in_words(race)}", 100), fontsize=10)
    axes.ticklabel_format(useOffset=False)
    _shade(axes, race.case)

    known = np.count_nonzero(times <= slowest.time_s * (1 + 1e-9))
    solves = [each.energy_kwh for each in tried], [each.time_s for each in tried]
    beyond = energies[known - 1 :], times[known - 1 :]
    drawn = {
        "The least time for the energy": axes.plot(energies[:known], times[:known], color=INK),
        "Extrapolated": axes.plot(*beyond, color=INK, linestyle=":"),
        "Solved": axes.plot(*solves, "o", color=INK),
        "Chosen pace": axes.plot(chosen.energy_kwh, chosen.time_s, "o", color=VERMILION, **_RING),
    }
    _label(axes, chosen, "Chosen", (14, 12), "left" if _is_left(axes, chosen) else "right")
    if flat_out is not None:
        drawn["Flat out"] = axes.plot(flat_out.energy_kwh, flat_out.time_s, "s", color=VERMILION)
        _label(axes, flat_out, "Flat out", (6, -20), "right")
    elif chosen is not fastest:
        _label(axes, fastest, "Fastest", (0, -20), "center")
    add_legend(figure, {name: lines[0] for name, lines in drawn.items()})
    return figure


def _flat_out(pace: Pace) -> PacePoint | None:
    """The race of a driver with no settings, if it is known and finishes."""
    if pace.flat_out is None or pace.flat_out.ran_out is not None:
        return None
    return PacePoint(seconds_per_kwh=0.0, **pace.flat_out.model_dump())


def _shade(axes: Axes, case: Case) -> None:
    scoring, race = case.scoring, case.race
    assert scoring is not None
    energies, times = np.linspace(*axes.get_xlim(), _GRID), np.linspace(*axes.get_ylim(), _GRID)
    points = [
        [time_points(scoring, race, t) + efficiency_points(scoring, race, t, e) for e in energies]
        for t in times
    ]
    shading = axes.contourf(energies, times, points, levels=12, cmap=_SHADES)
    axes.clabel(axes.contour(shading, colors=GREY, linewidths=0.5), fontsize=8, fmt="%g")
    axes.figure.colorbar(shading, ax=axes, label="Points for endurance and efficiency")


def _is_left(axes: Axes, at: PacePoint) -> bool:
    low, high = axes.get_xlim()
    return at.energy_kwh < low + 0.7 * (high - low)


def _label(axes: Axes, at: PacePoint, name: str, offset: tuple[int, int], side: str) -> None:
    axes.annotate(
        f"{name}: {at.points:.1f} points",
        (at.energy_kwh, at.time_s),
        offset,
        textcoords="offset points",
        horizontalalignment=side,
        fontweight="bold",
        path_effects=[withStroke(linewidth=3, foreground="white")],
    )
