"""Race time or points against mass or price, and the packs that no lighter or cheaper one beats."""

import math
from operator import attrgetter
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from jaxrace.drawing.figure import tidy
from jaxrace.drawing.palette import INK
from jaxrace.report.plots.marks import Marks, Style, loss_of
from jaxrace.results.sizing import Prediction

Against = Literal["pack_mass_kg", "price"]
_LABELS = {"pack_mass_kg": "Pack mass (kg)", "price": "Price of the cells"}
# The surrogate is drawn through the fastest pack in each of this many slices of the axis.
_SLICES = 12
_FRONT: Style = {"color": INK, "linewidth": 1, "linestyle": "--"}


def draw_front(axes: Axes, marks: Marks, against: Against) -> None:
    result, best, at = marks.result, marks.best, attrgetter(against)
    raced = [
        (pack, at(pack), pack.loss - best)
        for pack in result.evaluations
        if pack.loss is not None and at(pack) is not None
    ]
    for cell in marks.cells:
        predicted = [p for p in result.surrogate if p.family == cell and at(p) is not None]
        marks.band(axes, _fastest_in_slices(predicted, against), against, marks.behind)
    front = result.front(against)
    axes.step(
        [at(pack) for pack in front],
        [loss_of(pack) - best for pack in front],
        where="post",
        **_FRONT,
    )
    marks.legend["Front of the raced packs"] = Line2D([], [], **_FRONT)
    marks.packs(axes, raced)
    marks.margin(axes)

    # Linear up to about the margin and logarithmic above, so that near misses stay apart.
    linear = 1.0 if marks.scored else 10.0 ** math.floor(math.log10(best / 1000))
    behind = [loss for _, _, loss in raced]
    axes.set_yscale("symlog", linthresh=linear, linscale=0.7)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(
        xlabel=_LABELS[against],
        ylabel=f"Behind the best ({marks.unit}), log above {linear:g}",
        ylim=marks.best_way_up(min(0.0, *behind) - 0.3 * linear, 2 * max(linear, *behind)),
    )
    places = [at(pack) for pack in result.evaluations if at(pack) is not None]
    axes.update_datalim([(place, 0) for place in places], updatey=False)
    axes.autoscale_view(scaley=False)
    marks.failures(axes, against)
    tidy(axes)


def _fastest_in_slices(packs: list[Prediction], against: Against) -> list[Prediction]:
    at = attrgetter(against)
    width = (max(map(at, packs), default=0) - min(map(at, packs), default=0)) / _SLICES or 1.0
    slowest_first = sorted(packs, key=lambda pack: -loss_of(pack))
    return sorted({at(pack) // width: pack for pack in slowest_first}.values(), key=at)
