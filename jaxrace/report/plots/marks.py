"""How a pack is marked, in every panel of a study's picture."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from jaxrace.drawing.figure import short
from jaxrace.drawing.palette import CELL_COLOURS, CELL_SHAPES, GREY, INK, VERMILION, YELLOW
from jaxrace.report.points import margin_in_words
from jaxrace.report.words import KINDS, kind_of
from jaxrace.results.records import Kind, Status
from jaxrace.results.sizing import Evaluation, Prediction, SizingResult

Style = dict[str, Any]
Height = Callable[[float], float]
_POINT: Style = {"linestyle": "none", "markersize": 6.5, "markeredgewidth": 1.3, "zorder": 3}
_BEST: Style = _POINT | {"marker": "o", "markersize": 15, "color": INK, "markerfacecolor": "none"}
_BEST_IN_LEGEND: Style = _BEST | {"markersize": 11}
_FAILURE: Style = _POINT | {"markersize": 9, "markeredgecolor": "white", "markeredgewidth": 0.6}
_FAILED: dict[str, Style] = {
    Status.INFEASIBLE: _FAILURE | {"marker": "X", "color": VERMILION},
    Status.NOT_CONVERGED: _FAILURE | {"marker": "v", "color": INK},
}
_MARGIN: Style = {"color": YELLOW, "alpha": 0.4, "linewidth": 0, "zorder": 0}
_HALO = [withStroke(linewidth=2.6, foreground="white")]
# So many marks at full size would hide the map, and swell the report's drawing.
_MANY = 100
_DENSE: Style = {"markersize": 3, "markeredgewidth": 0.5, "path_effects": [], "rasterized": True}
_BAND: Style = {"alpha": 0.18, "linewidth": 0}
_BAND_IN_LEGEND: Style = _BAND | {"alpha": 0.3}

_BAND_KEYS = {"points": ("high_points", "low_points"), "time": ("low_s", "high_s")}


class Marks:
    """Draws packs, and remembers for the legend which kinds of mark it has used.

    A pack's loss is what the study minimises, such as its time or its negated points.
    """

    def __init__(self, result: SizingResult) -> None:
        self.result = result
        self.scored = result.measure.name == "points"
        self.unit, self.margin_size = result.measure.unit, result.measure.margin
        self.best = (result.best and result.best.loss) or 0.0
        self.known: list[Evaluation | Prediction] = [*result.surrogate, *result.evaluations]
        order = [cell.name for cell in result.case.cells]
        by_cell = sorted(self.known, key=lambda pack: (order.index(pack.cell), pack.family))
        self.families = list(dict.fromkeys(pack.family for pack in by_cell))
        self.legend: dict[str, Artist] = {}

    def plain(self, loss: float) -> float:
        """The time or the points that a loss stands for."""
        return -loss if self.scored else loss

    def behind(self, loss: float) -> float:
        return loss - self.best

    def y_limits(self, low: float, high: float) -> tuple[float, float]:
        """The y limits of a "behind the best" axis, reversed so that more points are higher."""
        return (high, low) if self.scored else (low, high)

    def colour(self, family: str) -> str:
        return CELL_COLOURS[self.families.index(family) % len(CELL_COLOURS)]

    def packs(
        self,
        axes: Axes,
        points: Iterable[tuple[Evaluation, float, float]],
        *,
        on_colour: bool = False,
    ) -> None:
        """Draw full races filled and the other kinds hollow, with a ring on the best pack."""
        groups: dict[tuple[str, str], list[tuple[float, float]]] = {}
        for pack, x, y in points:
            kind: str = kind_of(pack) if pack.status == Status.OPTIMAL else pack.status
            groups.setdefault((pack.family, kind), []).append((x, y))
            if pack == self.result.best:
                axes.plot(x, y, **_BEST, clip_on=False, path_effects=_HALO)
                self.legend["Best"] = Line2D([], [], **_BEST_IN_LEGEND)
        for (family, kind), places in groups.items():
            plain = _FAILED.get(kind) or _point(INK, "o", kind)
            style = plain if on_colour or kind in _FAILED else self._raced(family, kind)
            halo: Style = {"path_effects": _HALO, "clip_on": False} if on_colour else {}
            dense = _DENSE if len(self.result.evaluations) > _MANY else {}
            axes.plot(*zip(*places, strict=True), **(style | halo | dense))
            self.legend[_named(kind)] = Line2D([], [], **plain if len(self.families) > 1 else style)

    def failures(self, axes: Axes, key: str, family: str | None = None) -> None:
        """Draw the packs that failed in a row along the top of the axes, at their `key`."""
        for status, style in _FAILED.items():
            failed = (
                p
                for p in self.result.evaluations
                if p.status == status and family in (None, p.family)
            )
            low, high = axes.get_xlim()
            places = [x for p in failed if (x := getattr(p, key)) and low <= x <= high]
            if places:
                above: Style = {"transform": axes.get_xaxis_transform(), "clip_on": False}
                axes.plot(places, [1.0] * len(places), **style, **above)
                self.legend[_named(status)] = Line2D([], [], **style)

    def band(self, axes: Axes, packs: Sequence[Prediction], key: str, height: Height) -> None:
        """Draw the surrogate and its band for packs of one cell. `height` maps a loss to y."""
        if not packs:
            return
        x, colour = [getattr(pack, key) for pack in packs], self.colour(packs[0].family)
        axes.plot(x, [height(loss_of(pack)) for pack in packs], color=colour, linewidth=1.2)
        ends = _BAND_KEYS.get(self.result.measure.name, ("low", "high"))
        low, high = ([height(self.plain(getattr(p, end))) for p in packs] for end in ends)
        axes.fill_between(x, low, high, color=colour, **_BAND)
        self.legend["Surrogate, 95% band"] = Patch(
            color=colour if len(self.families) == 1 else GREY, **_BAND_IN_LEGEND
        )

    @cached_property
    def reach(self) -> float:
        """How far behind the best a panel extends: to each cell's best and the nearer packs."""
        behind = sorted(
            (self.behind(loss_of(p)), p.family) for p in self.known if math.isfinite(loss_of(p))
        )
        of_each = {family: gap for gap, family in reversed(behind)}
        nearer = behind[min(max(len(behind) // 3, 3), len(behind) - 1)][0]
        return max(1.5 * max(of_each.values()), 1.1 * nearer, 4 * self.margin_size, 1e-3)

    def margin(self, axes: Axes) -> None:
        """Shade the margin within which packs score the same, on "behind the best" axes."""
        if self.margin_size:
            axes.axhspan(0, self.margin_size, **_MARGIN)
            self.legend[f"Within {margin_in_words(self.result)} of the best"] = Patch(**_MARGIN)

    def entries(self) -> dict[str, Artist]:
        cells = self.families if len(self.families) > 1 else []
        named = {f"Cell {short(c)}": Line2D([], [], **self._raced(c, Kind.FULL)) for c in cells}
        return named | self.legend

    def _raced(self, family: str, kind: str) -> Style:
        shape = CELL_SHAPES[self.families.index(family) % len(CELL_SHAPES)]
        return _point(self.colour(family), shape, kind)


def loss_of(pack: Evaluation | Prediction) -> float:
    return math.nan if pack.loss is None else pack.loss


def _point(colour: str, shape: str, kind: str) -> Style:
    fill = colour if kind == Kind.FULL else "white"
    small = {"markersize": 4.5, "markeredgewidth": 0.9} if kind == Kind.COARSE else {}
    return _POINT | {"marker": shape, "color": colour, "markerfacecolor": fill} | small


def _named(kind: str) -> str:
    return KINDS.get(kind, kind).replace("_", " ").capitalize()
