"""How sure the choice is: each contender's chance and loss, and where each input changes it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from jaxrace.drawing.figure import new_figure, short, tidy
from jaxrace.drawing.palette import BLUE, GREY, INK, ORANGE, SKY
from jaxrace.errors import InputError
from jaxrace.results.candidate import Candidate
from jaxrace.results.sizing import SizingResult
from jaxrace.results.uncertainty import Input, Uncertainty


def plot_uncertainty(result: SizingResult) -> Figure:
    result.raise_if_failed()
    if (found := result.uncertainty) is None or result.best is None:
        raise InputError("This study has no uncertain figures. Give its case an [uncertain].")
    title = f"Least mean loss: {short(found.choice.name, 60)}"
    draw_uncertainty(figure := new_figure(title, 0.5 + sum(_heights(found))), found, result.best)
    return figure


def draw_uncertainty(figure: Figure, found: Uncertainty, best: Candidate) -> None:
    packs, inputs = figure.subfigures(2, squeeze=False, height_ratios=_heights(found))[:, 0]
    chance, loss = packs.subplots(1, 2, sharey=True)
    _draw_packs(chance, loss, found)
    _draw_inputs(inputs.subplots(), found, best.label, best.family)


def _heights(found: Uncertainty) -> list[float]:
    return [0.9 + 0.3 * len(found.packs), 0.7 + 0.62 * len(found.inputs)]


def _draw_packs(chance: Axes, loss: Axes, found: Uncertainty) -> None:
    rows = range(len(found.packs))
    colours = [BLUE if pack == found.choice else GREY for pack in found.packs]
    bars = chance.barh(rows, [pack.chance_best for pack in found.packs], 0.65, color=colours)
    chance.bar_label(bars, [f"{pack.chance_best:.0%}" for pack in found.packs], padding=3)
    chance.set_yticks(rows, [short(pack.name, 36) for pack in found.packs], parse_math=False)
    chance.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    chance.set_title("Chance of being best")
    bars = loss.barh(rows, [pack.mean_loss for pack in found.packs], 0.65, color=colours)
    labels = [
        f"{p.mean_loss:.2f}" + f", finishes {p.chance_to_finish:.0%}" * (p.chance_to_finish < 1)
        for p in found.packs
    ]
    loss.bar_label(bars, labels, padding=3)
    loss.set_title(f"Mean loss against the best of each draw ({found.unit})")
    chance.invert_yaxis()
    for axes in (chance, loss):
        axes.margins(x=0.15 if all(pack.chance_to_finish == 1 for pack in found.packs) else 0.45)
        tidy(axes)
        axes.grid(visible=False)


def _draw_inputs(axes: Axes, found: Uncertainty, winner: str, family: str) -> None:
    for row, each in enumerate(found.inputs):
        _draw_input(axes, row, each, family)
    names = [f"{short(e.key, 36)}\n{e.share:.0%} of the doubt" for e in found.inputs]
    axes.set_yticks(range(len(names)), names, parse_math=False, fontsize=9)
    axes.set(xlim=(-0.04, 1.04), ylim=(len(names) - 0.35, -0.5), xticks=[])
    axes.set_title(
        f"Where {winner} stays best (blue), over each input's spread; ▾ is the case's figure"
    )
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    axes.grid(visible=False)


def _draw_input(axes: Axes, row: int, each: Input, family: str) -> None:
    low, high = min(each.low, each.value), max(each.high, each.value)

    def at(value: float) -> float:
        return (value - low) / (high - low)

    axes.barh(row, 1, 0.42, color=SKY)
    marks = [even.value for even in each.break_evens]
    for even in each.break_evens:
        end, start = float(even.stays_best == "under"), at(even.value)
        axes.barh(row, end - start, 0.42, left=start, color=ORANGE)
        rival = even.rival.label if even.rival.family == family else short(even.rival.name)
        # Beside the break-even if there is room: further out, yet another pack may be best.
        x, to_the_right = (start, bool(end)) if abs(end - start) > 0.12 else (end, not end)
        x, side = (x + 0.006, "left") if to_the_right else (x - 0.006, "right")
        axes.text(x, row, rival, ha=side, va="center", size=8.5, parse_math=False)
    for value in [
        *marks,
        *(v for v in (low, high) if all(abs(at(v) - at(m)) > 0.07 for m in marks)),
    ]:
        weight = "bold" if value in marks else "normal"
        axes.text(
            at(value), row + 0.25, f"{value:.4g}", ha="center", va="top", size=8.5, weight=weight
        )
    axes.plot(at(each.value), row - 0.27, "v", color=INK, markersize=6)
