"""The picture of a study."""

from matplotlib.figure import Figure

from jaxrace.drawing.figure import add_legend, new_figure, short
from jaxrace.drawing.palette import VERMILION
from jaxrace.report import words
from jaxrace.report.plots.curves import draw_curves
from jaxrace.report.plots.events import draw_events, draw_score
from jaxrace.report.plots.fronts import Against, draw_front
from jaxrace.report.plots.maps import MAPS_IN_A_ROW, draw_maps
from jaxrace.report.plots.marks import Marks
from jaxrace.report.points import shown_races
from jaxrace.results.candidate import family_in_words
from jaxrace.results.sizing import SizingResult

_ROW_INCHES = 3.4


def plot_sizing(result: SizingResult) -> Figure:
    """Draw race time or points against the pack: a curve over one count, or a map over both.

    Maps and several cells also get the fronts against mass and price, and a competition its
    events. A study without a winner has no picture, and raises its error.
    """
    result.raise_if_failed()
    marks, pack = Marks(result), result.case.pack
    searched = [name for name in ("series", "parallel") if len(getattr(pack, name).values) > 1]
    is_map, count = len(searched) == 2, searched[0] if searched else "parallel"
    fronts: list[Against] = []
    if is_map or len(marks.families) > 1:
        fronts = ["pack_mass_kg", "price"] if result.front("price") else ["pack_mass_kg"]
    rows = [-(-len(marks.families) // MAPS_IN_A_ROW) if is_map else 1] + [1] * bool(fronts)
    rows += [1] * marks.scored

    figure = new_figure(_title(result, marks.plain(marks.best)), 0.8 + _ROW_INCHES * sum(rows))
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=rows)[:, 0]
    if is_map:
        draw_maps(parts[0], marks)
    else:
        whole, close = parts[0].subplots(1, 2)
        draw_curves(whole, close, marks, count)
    for place, against in enumerate(fronts, start=1):
        draw_front(parts[1].add_subplot(1, len(fronts), place), marks, against)
    if marks.scored:
        events, score = parts[-1].subplots(1, 2)
        draw_events(events, result, None if is_map else count)
        draw_score(score, shown_races(result)[0])
    if any(race.check is not None and not race.check.holds for race in result.races):
        parts[0].suptitle("The best pack's replay check FAILS", color=VERMILION)
    add_legend(figure, marks.entries())
    return figure


def _title(result: SizingResult, best: float) -> str:
    design = result.races[0].design
    name, worth = result.measure.name, f"{best:.4g} {short(result.measure.unit)}"
    if name in ("points", "time"):
        worth = (
            f"{best:.1f} points" if name == "points" else words.time_in_words(best, result.error_s)
        )
    family = short(family_in_words(*design.family), 40)
    return f"Best pack: {design.label} of {family}, {design.mass_kg:.0f} kg, {worth}"
