"""Wheel power against battery power in the convex form, for four sizes of pack.

Under power, a point below the efficiency line is waste. Under braking, it is the friction brake.
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench
from jaxrace import RaceResult


def measure(bench: Bench) -> Numbers:
    return {
        "efficiency": bench.case.vehicle.efficiency,
        "packs": {size: _powers(race) for size, race in bench.bare_relaxations().items()},
    }


def _powers(race: RaceResult) -> Numbers:
    assert race.relaxation is not None
    driving = [share for share in race.relaxation.equivalent_efficiency if share is not None]
    return {
        "parallel": race.parallel,
        "median_efficiency": np.median(driving),
        "on_the_line_share": np.mean(np.array(driving) > 0.99 * race.case.vehicle.efficiency),
        "battery_power_kw": np.round(race.relaxation.battery_power_kw, 2).tolist(),
        "wheel_power_kw": np.round(race.relaxation.wheel_power_kw, 2).tolist(),
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    packs, efficiency = numbers["packs"], numbers["efficiency"]
    seen = np.concatenate([pack["battery_power_kw"] for pack in packs.values()])
    battery = 1.1 * np.array([min(seen.min(), 0), 0, seen.max()])
    line = np.minimum(battery * efficiency, battery / efficiency)
    panels = figure.subplots(1, len(packs), sharex=True, sharey=True)
    for k, (axes, (size, pack)) in enumerate(zip(panels, packs.items(), strict=True)):
        axes.fill_between(battery, line, line[-1], color="0.88", label="forbidden")
        axes.plot(battery, line, color="black", lw=0.8, label=f"efficiency {efficiency:g}")
        axes.plot(pack["battery_power_kw"], pack["wheel_power_kw"], ".", ms=2, color=f"C{k}")
        axes.set(title=f"{size}: {pack['parallel']}p", xlabel="Battery power (kW)")
    panels[0].set_ylabel("Wheel power (kW)")
    panels[0].legend(loc="lower right", fontsize="small")


def report(numbers: Numbers) -> Iterator[str]:
    for size, pack in numbers["packs"].items():
        yield (
            f"{size:9} {pack['parallel']}p: under power, median efficiency "
            f"{pack['median_efficiency']:.4f}, within 1% of {numbers['efficiency']:g} on "
            f"{pack['on_the_line_share']:.1%} of steps"
        )


EXPERIMENT = Experiment(
    "efficiency_plane", "Efficiency plane of the bare relaxation", measure, draw, report
)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
