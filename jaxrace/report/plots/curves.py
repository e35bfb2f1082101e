"""Race time against one count of cells: the whole range, and the flat optimum up close."""

from operator import attrgetter

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jaxrace.drawing.figure import tidy
from jaxrace.report.plots.marks import Marks

# The close-up reaches this share of the race time above the best.
_CLOSE = 0.003


def draw_curves(whole: Axes, close: Axes, marks: Marks, count: str) -> None:
    """`count` is "series" or "parallel"."""
    result, best = marks.result, marks.best_s
    for axes, zero in ((whole, 0.0), (close, best)):
        _draw(axes, marks, count, zero)
        axes.set_xlabel(f"Cells in {count}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.ticklabel_format(useOffset=False)
        tidy(axes)

    times = [pack.race_time_s for pack in result.evaluations if pack.race_time_s is not None]
    spread = max(max(times) - min(times), _CLOSE * best)
    counts = [getattr(pack, count) for pack in marks.known]
    whole.set(
        title="The whole range",
        ylabel="Weighted time (s)" if len(result.case.races) > 1 else "Race time (s)",
        xlim=_padded(counts),
        ylim=(min(times) - 0.08 * spread, min(times) + 1.12 * spread),
    )
    # However steep the curve is, the close-up holds the two runners-up.
    reach = max(_CLOSE * best, 2 * marks.margin_s, max(sorted(times)[:3]) - best)
    near = [
        getattr(pack, count)
        for pack in marks.known
        if pack.race_time_s is not None and pack.race_time_s <= best + reach * (1 + 1e-9)
    ]
    close.set(
        title="Close to the best",
        ylabel="Behind the best (s)",
        xlim=_padded(near),
        ylim=(min(times) - best - 0.12 * reach, 1.12 * reach),
    )
    marks.margin(close)
    for axes in (whole, close):
        marks.failures(axes, count)


def _draw(axes: Axes, marks: Marks, count: str, zero_s: float) -> None:
    result, at = marks.result, attrgetter(count)
    for cell in marks.cells:
        predicted = sorted((pack for pack in result.surrogate if pack.cell == cell), key=at)
        raced = [
            (pack, at(pack), pack.race_time_s - zero_s)
            for pack in sorted(result.evaluations, key=at)
            if pack.cell == cell and pack.race_time_s is not None
        ]
        marks.band(axes, predicted, count, zero_s)
        if not predicted:
            x, y = [x for _, x, _ in raced], [y for _, _, y in raced]
            axes.plot(x, y, color=marks.colour(cell), linewidth=1, linestyle=":")
        marks.packs(axes, raced)


def _padded(counts: list[int]) -> tuple[float, float]:
    room = max(0.6, 0.04 * (max(counts) - min(counts)))
    return min(counts) - room, max(counts) + room
