"""Points by event: where the best pack scores, and where other packs gain and lose."""

from operator import attrgetter

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import short, tidy
from jaxrace.drawing.palette import CELL_SHAPES, FAINT, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from jaxrace.report.points import EVENTS, event_lines, events_of
from jaxrace.results.race import RaceResult
from jaxrace.results.sizing import SizingResult

_COLOURS = dict(zip(EVENTS, (PURPLE, SKY, ORANGE, VERMILION, GREEN), strict=True))
_SHAPES = dict(zip(EVENTS, CELL_SHAPES, strict=True))


def draw_score(axes: Axes, race: RaceResult) -> None:
    lines = event_lines(race)[::-1]
    names = [line.event for line in lines]
    most = axes.barh(names, [line.most for line in lines], 0.6, color=FAINT)
    colours = [_COLOURS[name.lower()] for name in names]
    axes.barh(names, [line.points for line in lines], 0.6, color=colours)
    axes.bar_label(most, [f"{line.points:.1f} of {line.most:g}" for line in lines], padding=4)
    axes.set(title="Where the best pack scores", xlabel="Points")
    axes.margins(x=0.35)
    tidy(axes)
    axes.grid(visible=False)


def draw_events(axes: Axes, result: SizingResult, count: str | None) -> None:
    """Draw each event's points for the winner's cell, against `count` or else against mass."""
    best, at = result.best, attrgetter(count or "pack_mass_kg")
    assert best is not None and best.events is not None
    packs = sorted((p for p in result.evaluations if p.family == best.family and p.events), key=at)
    for name in events_of(result.case):
        axes.plot(
            [at(pack) for pack in packs],
            [p.events[name].points - best.events[name].points for p in packs if p.events],
            color=_COLOURS[name],
            marker=_SHAPES[name],
            markersize=4.5,
            linewidth=1.3 if count else 0,
            label=name.capitalize(),
        )
    axes.axvline(at(best), color=GREY, linewidth=0.8, linestyle=":")
    axes.legend(fontsize=8, framealpha=0.8, edgecolor="none")
    cell = f", with {short(best.family)}" if len(result.case.cells) > 1 else ""
    axes.set_title(f"What other packs gain and lose{cell}", parse_math=False)
    axes.set_xlabel(f"Cells in {count}" if count else "Pack mass (kg)")
    axes.set_ylabel(f"Points against {best.label}")
    if count:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    tidy(axes)
