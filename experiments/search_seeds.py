"""Bayesian search against the grid, over seeds, with random search as the yardstick.

The grid goes first and fills the store, so a seed costs little more than its surrogate.
"""

import math
import sys
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, Grid, seconds, winner
from jaxrace import SizingResult
from outer import size_pack

_SEEDS, _QUICK_SEEDS = 20, 2
_METHODS = ("bayes", "random")
# Packs this close in seconds count as equally good.
_TIE_S = 0.05


def measure(bench: Bench) -> Numbers:
    grid, seeds = bench.grid(bench.plain), range(_QUICK_SEEDS if bench.quick else _SEEDS)
    runs = {
        method: [
            _run(size_pack(bench.plain, search=method, seed=seed, store=bench.store), grid)
            for seed in seeds
        ]
        for method in _METHODS
    }
    best = grid.best
    return {"packs": len(grid.packs), "best": best.name, "best_s": seconds(best), "runs": runs}


def _run(sizing: SizingResult, grid: Grid) -> Numbers:
    """`behind_s` follows the best pack so far, in the grid's times; None until one finishes."""
    times = {pack.name: pack.race_time_s or math.inf for pack in grid.packs}
    so_far = accumulate((times[pack.name] for pack in sizing.evaluations), min)
    best, least = winner(sizing), min(times.values())
    return {
        "best": best.name,
        "loss_s": seconds(best) - seconds(grid.best),
        "behind_s": [time - least if math.isfinite(time) else None for time in so_far],
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    panels = figure.subplots(1, len(_METHODS), sharex=True, sharey=True)
    for k, (axes, (method, runs)) in enumerate(zip(panels, numbers["runs"].items(), strict=True)):
        for run in runs:
            raced = range(1, len(run["behind_s"]) + 1)
            axes.plot(raced, run["behind_s"], "o-", color=f"C{k}", alpha=0.4, markevery=[-1])
        axes.axvline(numbers["packs"], color="black", ls="--", label="the whole grid")
        axes.set(title=f"{method}, {len(runs)} seeds", xlabel="Packs raced")
    panels[0].set_yscale("symlog", linthresh=0.1, linscale=0.5)
    panels[0].set(ylabel="Best so far, behind the grid's (s)", ylim=(-0.02, None))
    panels[0].yaxis.set_major_formatter("{x:g}")
    panels[0].xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0].legend(loc="upper center")


def report(numbers: Numbers) -> Iterator[str]:
    yield f"grid    {numbers['packs']} packs: {numbers['best']}, {numbers['best_s']:.2f} s"
    for method, runs in numbers["runs"].items():
        raced, losses = [len(run["behind_s"]) for run in runs], [run["loss_s"] for run in runs]
        yield (
            f"{method:7} {min(raced)} to {max(raced)} packs (mean {np.mean(raced):.1f}): within "
            f"{_TIE_S} s of the grid on {sum(loss <= _TIE_S for loss in losses)} of {len(runs)} "
            f"seeds, worst loss {max(losses):.2f} s"
        )


EXPERIMENT = Experiment("search_seeds", "Bayesian against grid search", measure, draw, report)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
