"""Race time over both counts, Ns by Np. Does anything but the number of cells matter?

A case that fixes the series count also gets a few lower ones, which pass no voltage limit.
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, seconds
from jaxrace import load_case

_SERIES_COUNTS, _QUICK_SERIES_COUNTS = 5, 2
_SERIES_STEP = 0.08
_NEAR_PERCENT = 0.05


def measure(bench: Bench) -> Numbers:
    series = bench.case.pack.series.model_dump()
    if series["min"] == series["max"]:
        step = max(round(_SERIES_STEP * series["max"]), 1)
        counts = range(series["max"], 0, -step)
        lowest = min(counts[: _QUICK_SERIES_COUNTS if bench.quick else _SERIES_COUNTS])
        series |= {"min": lowest, "step": step}
    packs, best = bench.grid(load_case(bench.line, {"pack.series": series}))
    # The search does not race a pack that must tie with one of as many cells.
    rows = [
        [*map(int, label.removesuffix("p").split("s")), pack.race_time_s]
        for pack in packs
        for label in (pack.label, *pack.ties)
        if pack.race_time_s is not None
    ]
    columns = zip(("series", "parallel", "race_time_s"), zip(*rows, strict=True), strict=True)
    return dict(columns) | {"cell": best.cell, "best": best.label, "best_s": seconds(best)}


def draw(numbers: Numbers, figure: Figure) -> None:
    plane, curve = figure.subplots(1, 2)
    series, parallel, times = (np.array(numbers[k]) for k in ("series", "parallel", "race_time_s"))
    behind, best = 100 * (times / times.min() - 1), times.argmin()
    scale = LogNorm(_NEAR_PERCENT, max(behind.max(), 1))
    shades = behind.clip(min=_NEAR_PERCENT)
    squares = plane.scatter(parallel, series, 50, shades, marker="s", cmap="viridis_r", norm=scale)
    plane.plot(parallel[best], series[best], "ko", markersize=13, fillstyle="none")
    plane.set(xlabel="Cells in parallel", ylabel="Cells in series")
    plane.xaxis.set_major_locator(MaxNLocator(integer=True))
    bar = figure.colorbar(squares, label="Behind the best (%)", format="{x:g}")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    dots = curve.scatter(series * parallel, times, 14, series, cmap="cividis")
    curve.set(xlabel=f"Number of {numbers['cell']} cells", ylabel="Race time (s)")
    figure.colorbar(dots, label="Cells in series")


def report(numbers: Numbers) -> Iterator[str]:
    yield f"Best: {numbers['best']} of {numbers['cell']}, {numbers['best_s']:.2f} s"
    rows = list(zip(numbers["race_time_s"], numbers["series"], numbers["parallel"], strict=True))
    for count in sorted(set(numbers["series"])):
        time, series, parallel = min(row for row in rows if row[1] == count)
        yield (
            f"{series}s: best {parallel}p, {series * parallel} cells, "
            f"{time - min(rows)[0]:.2f} s behind"
        )


EXPERIMENT = Experiment("series_parallel", "Series by parallel", measure, draw, report, (8.5, 3.4))

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
