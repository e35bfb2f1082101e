"""Time or points against one count of cells: the whole range, and the flat optimum up close."""

from operator import attrgetter

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import short, tidy
from jaxrace.report.plots.marks import Height, Marks, loss_of
from jaxrace.results.points import POINTS_IN_A_WHOLE

# The close-up reaches this share of the race time above the best.
_CLOSE = 0.003


def draw_curves(whole: Axes, close: Axes, marks: Marks, count: str) -> None:
    result, best = marks.result, marks.best
    for axes, height in ((whole, marks.plain), (close, marks.behind)):
        _draw(axes, marks, count, height)
        axes.set_xlabel(f"Cells in {count}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.ticklabel_format(useOffset=False)
        tidy(axes)

    losses = [pack.loss for pack in result.evaluations if pack.loss is not None]
    least, nearby = min(losses), _CLOSE * (POINTS_IN_A_WHOLE if marks.scored else abs(best))
    spread = max(max(losses) - least, nearby)
    counts = [getattr(pack, count) for pack in marks.known]
    time = "Weighted time (s)" if len(result.case.races) > 1 else "Race time (s)"
    name, unit = result.measure.name, result.measure.unit
    whole.set(
        title="The whole range",
        ylabel={"points": "Points", "time": time}.get(name, short(f"{name} ({unit})")),
        xlim=_padded(counts),
        ylim=sorted(map(marks.plain, (least - 0.08 * spread, least + 1.12 * spread))),
    )
    # However steep the curve is, the close-up holds the two runners-up.
    reach = max(nearby, 2 * marks.margin_size, max(sorted(losses)[:3]) - best)
    near = [getattr(p, count) for p in marks.known if loss_of(p) <= best + reach * (1 + 1e-9)]
    close.set(
        title="Close to the best",
        ylabel=f"Behind the best ({marks.unit})",
        xlim=_padded(near),
        ylim=marks.y_limits(least - best - 0.12 * reach, 1.12 * reach),
    )
    marks.margin(close)
    for axes in (whole, close):
        marks.failures(axes, count)


def _draw(axes: Axes, marks: Marks, count: str, height: Height) -> None:
    result, at = marks.result, attrgetter(count)
    for family in marks.families:
        predicted = sorted((pack for pack in result.surrogate if pack.family == family), key=at)
        raced = [
            (pack, at(pack), height(pack.loss))
            for pack in sorted(result.evaluations, key=at)
            if pack.family == family and pack.loss is not None
        ]
        marks.band(axes, predicted, count, height)
        if not predicted:
            x, y = [x for _, x, _ in raced], [y for _, _, y in raced]
            axes.plot(x, y, color=marks.colour(family), linewidth=1, linestyle=":")
        marks.packs(axes, raced)


def _padded(counts: list[int]) -> tuple[float, float]:
    room = max(0.6, 0.04 * (max(counts) - min(counts)))
    return min(counts) - room, max(counts) + room
