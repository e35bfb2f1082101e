"""Race time or points against mass or price, and the packs that no lighter or cheaper one beats."""

from operator import attrgetter
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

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
    for family in marks.families:
        predicted = [p for p in result.surrogate if p.family == family and at(p) is not None]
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

    axes.set(
        xlabel=_LABELS[against],
        ylabel=f"Behind the best ({marks.unit})",
        ylim=marks.y_limits(-0.08 * marks.reach, marks.reach),
    )
    near = [
        at(p)
        for p in marks.known
        if at(p) is not None and not marks.behind(loss_of(p)) > marks.reach
    ]
    near = near or [x for _, x, _ in raced]
    room = 0.08 * (max(near) - min(near)) or 0.05 * near[0]
    axes.set_xlim(min(near) - room, max(near) + room)
    marks.failures(axes, against)
    tidy(axes)


def _fastest_in_slices(packs: list[Prediction], against: Against) -> list[Prediction]:
    at = attrgetter(against)
    width = (max(map(at, packs), default=0) - min(map(at, packs), default=0)) / _SLICES or 1.0
    slowest_first = sorted(packs, key=lambda pack: -loss_of(pack))
    return sorted({at(pack) // width: pack for pack in slowest_first}.values(), key=at)
