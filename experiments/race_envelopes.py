"""Charge, and the range of current and voltage, lap by lap for each battery model."""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench
from jaxrace import RaceResult

_BANDS = {"current_a": "Current (A)", "voltage_v": "Voltage (V)"}


def measure(bench: Bench) -> Numbers:
    parallel = bench.simplest.best.parallel
    races = {name: bench.race(model, parallel) for name, model in bench.models().items()}
    return {"parallel": parallel, "models": {name: _by_lap(race) for name, race in races.items()}}


def _by_lap(race: RaceResult) -> Numbers:
    assert race.profile is not None
    columns = race.profile.columns()
    laps = [columns["lap"] == lap + 1 for lap in range(race.case.race.laps)]
    bands = {
        name: {
            "low": [columns[name][lap].min() for lap in laps],
            "high": [columns[name][lap].max() for lap in laps],
        }
        for name in _BANDS
    }
    soc = [*(columns["soc"][lap][0] for lap in laps), race.final_soc]
    return {"race_time_s": race.race_time_s, "soc": soc} | bands


def draw(numbers: Numbers, figure: Figure) -> None:
    charge, *bands = figure.subplots(3, 1, sharex=True)
    for k, (name, model) in enumerate(numbers["models"].items()):
        laps, colour, dashes = range(len(model["soc"])), f"C{k}", ("-", "--", ":")[k]
        charge.plot(laps, model["soc"], color=colour, ls=dashes, label=name)
        for axes, (key, label) in zip(bands, _BANDS.items(), strict=True):
            low, high = model[key]["low"], model[key]["high"]
            axes.stairs(high, laps, baseline=low, fill=True, color=colour, alpha=0.1)
            for edge in (low, high):
                axes.stairs(edge, laps, baseline=None, color=colour, ls=dashes, lw=1.5)
            axes.set_ylabel(label)
            axes.use_sticky_edges = False
    charge.set(title=f"{numbers['parallel']} in parallel", ylabel="State of charge")
    charge.legend()
    bands[-1].set_xlabel("Laps done")
    bands[-1].xaxis.set_major_locator(MaxNLocator(integer=True))


def report(numbers: Numbers) -> Iterator[str]:
    for name, model in numbers["models"].items():
        low, high = model["current_a"]["low"], model["current_a"]["high"]
        yield (
            f"{name:8} {numbers['parallel']}p: {model['race_time_s']:.2f} s, "
            f"final charge {model['soc'][-1]:.1%}; first lap {low[0]:.0f} to {high[0]:.0f} A, "
            f"last lap {low[-1]:.0f} to {high[-1]:.0f} A"
        )


EXPERIMENT = Experiment(
    "race_envelopes", "Envelopes of the race", measure, draw, report, (7.0, 6.0)
)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
