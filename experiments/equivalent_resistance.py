"""The resistance R0* that would explain the convex form's loss, for four sizes of pack.

Where R0* is above the true R0, the relaxation is slack: it burns energy that the race can spare.
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench
from jaxrace import RaceResult

_TIGHT, _WIDEST = 1.01, 100
_PHASES = ("under power", "under braking")


def measure(bench: Bench) -> Numbers:
    return {"packs": {size: _ratios(race) for size, race in bench.bare_relaxations().items()}}


def _ratios(race: RaceResult) -> Numbers:
    assert race.relaxation is not None
    true = race.relaxation.resistance_ohm
    ratios = np.array(race.relaxation.equivalent_resistance_ohm, dtype=float) / true
    known, driving = np.isfinite(ratios), np.array(race.relaxation.wheel_power_kw) > 0
    phases = dict(zip(_PHASES, (ratios[known & driving], ratios[known & ~driving]), strict=True))
    return {
        "parallel": race.parallel,
        "final_soc": race.final_soc,
        "resistance_ohm": true,
        "gaps": race.relaxation.gaps,
        "median_ratio": np.median(ratios[known]),
        "tight_share": {k: np.mean(own < _TIGHT) for k, own in phases.items() if len(own)},
        "ratios": {phase: own.round(5).tolist() for phase, own in phases.items()},
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    packs = numbers["packs"]
    # The first bin is centred on 1.
    edges = _WIDEST ** ((np.arange(32) - 0.5) / 30)
    panels = figure.subplots(1, len(packs), sharex=True, sharey=True)
    for axes, (size, pack) in zip(panels, packs.items(), strict=True):
        ratios = [np.clip(own, 1, _WIDEST) for own in pack["ratios"].values()]
        shares = [np.full(len(own), 100 / sum(map(len, ratios))) for own in ratios]
        axes.hist(ratios, edges, weights=shares, stacked=True, label=_PHASES)
        axes.set(title=f"{size}: {pack['parallel']}p\nmedian {pack['median_ratio']:.2f}")
    panels[0].set(xscale="log", ylabel="Share of steps (%)")
    panels[0].xaxis.set_major_formatter("{x:g}")
    panels[0].legend()
    figure.supxlabel("R0* over R0; the last bin holds all above it", fontsize="medium")


def report(numbers: Numbers) -> Iterator[str]:
    for size, pack in numbers["packs"].items():
        yield (
            f"{size:9} {pack['parallel']}p: R0 {1000 * pack['resistance_ohm']:.1f} mohm, median "
            f"R0*/R0 {pack['median_ratio']:.4f}, charge left {pack['final_soc']:.1%}"
        )
        shares = ", ".join(f"{share:.1%} {phase}" for phase, share in pack["tight_share"].items())
        yield f"  steps with R0*/R0 below {_TIGHT}: {shares}"
        yield "  mean slack: " + ", ".join(f"{k} {gap:.1e}" for k, gap in pack["gaps"].items())


EXPERIMENT = Experiment(
    "equivalent_resistance",
    "Equivalent resistance of the bare relaxation",
    measure,
    draw,
    report,
    (8.0, 3.0),
)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
