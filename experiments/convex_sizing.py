"""The convex form against the non-convex one: every pack's full race, on the same mesh."""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import CONVEX, NONCONVEX, Bench, seconds
from jaxrace import load_case
from jaxrace.results.records import Status

_FORMS = {"convex": CONVEX, "nonconvex": NONCONVEX}


def measure(bench: Bench) -> Numbers:
    grids = {
        name: bench.grid(load_case(bench.line, form | {"search.representative_laps": False}))
        for name, form in _FORMS.items()
    }
    times = {name: [pack.race_time_s for pack in grid.packs] for name, grid in grids.items()}
    return {
        "parallel": [pack.parallel for pack in grids["convex"].packs],
        "status": {name: [pack.status for pack in grid.packs] for name, grid in grids.items()},
        "race_time_s": times,
        "gap_percent": [
            convex and exact and 100 * (convex / exact - 1)
            for convex, exact in zip(*times.values(), strict=True)
        ],
        "best": {
            name: {"parallel": grid.best.parallel, "race_time_s": seconds(grid.best)}
            for name, grid in grids.items()
        },
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    times, gaps = figure.subplots(1, 2)
    counts = numbers["parallel"]
    times.plot(counts, numbers["race_time_s"]["nonconvex"], label="non-convex")
    times.plot(counts, numbers["race_time_s"]["convex"], "o", label="convex")
    times.set_ylabel("Race time (s)")
    times.legend()
    gaps.plot(counts, numbers["gap_percent"], "o", color="C1")
    gaps.axhline(0, color="black", lw=0.8)
    gaps.set_ylabel("Convex less non-convex (%)")
    for axes in (times, gaps):
        axes.set_xlabel("Cells in parallel")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def report(numbers: Numbers) -> Iterator[str]:
    counts = numbers["parallel"]
    for name, best in numbers["best"].items():
        yield f"{name:9} best {best['parallel']}p, {best['race_time_s']:.4f} s"
        for count, status in zip(counts, numbers["status"][name], strict=True):
            if status != Status.OPTIMAL:
                yield f"{name:9} {count}p: {status}"
    pairs = zip(numbers["gap_percent"], counts, strict=True)
    if gaps := [(abs(gap), count) for gap, count in pairs if gap is not None]:
        yield f"Widest gap among {len(gaps)} packs: {max(gaps)[0]:.1e}%, at {max(gaps)[1]}p"


EXPERIMENT = Experiment("convex_sizing", "Convex against non-convex sizing", measure, draw, report)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
