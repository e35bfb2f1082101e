"""Speed, current and voltage over lap 14 of 23, or as far into any other race, by model."""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench
from jaxrace import RaceResult

_SHARE_OF_RACE = 14 / 23
_TRACES = {"speed_mps": "Speed (m/s)", "current_a": "Current (A)", "voltage_v": "Voltage (V)"}


def measure(bench: Bench) -> Numbers:
    parallel, lap = bench.simplest.best.parallel, round(_SHARE_OF_RACE * bench.case.race.laps)
    models = {name: _lap(bench.race(m, parallel), lap) for name, m in bench.models().items()}
    simple = models["vn-r"]
    for model in models.values():
        model["rms_from_vn_r"] = {
            key: _rms(np.interp(simple["s_m"], model["s_m"], model[key]) - simple[key])
            for key in _TRACES
        }
    return {"parallel": parallel, "lap": lap, "models": models}


def _lap(race: RaceResult, lap: int) -> Numbers:
    assert race.profile is not None
    columns = {key: all_[race.profile.lap == lap] for key, all_ in race.profile.columns().items()}
    current, time = columns["current_a"], race.lap_times_s[lap - 1]
    # Coasting is neither, and its current changes sign at random.
    drawing = current[np.abs(current) > 0.05 * np.abs(current).max()] > 0
    reversals = int(np.count_nonzero(np.diff(drawing)))
    return {key: columns[key].tolist() for key in _TRACES} | {
        "s_m": (columns["s_m"] - columns["s_m"][0]).tolist(),
        "lap_time_s": time,
        "seconds_between_reversals": time / max(reversals, 1),
    }


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def draw(numbers: Numbers, figure: Figure) -> None:
    panels = figure.subplots(3, 1, sharex=True)
    for axes, (key, label) in zip(panels, _TRACES.items(), strict=True):
        style = "default" if key == "speed_mps" else "steps-post"
        for (name, model), dashes in zip(numbers["models"].items(), ("-", "--", ":"), strict=False):
            axes.plot(model["s_m"], model[key], ls=dashes, lw=1.2, drawstyle=style, label=name)
        axes.set_ylabel(label)
    panels[0].set_title(f"Lap {numbers['lap']}, {numbers['parallel']} in parallel")
    panels[-1].set_xlabel("Distance (m)")
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=3)


def report(numbers: Numbers) -> Iterator[str]:
    for name, model in numbers["models"].items():
        speed, current, voltage = model["rms_from_vn_r"].values()
        yield (
            f"{name:8} lap {numbers['lap']}: {model['lap_time_s']:.2f} s; RMS from vn-r "
            f"{speed:.2f} m/s, {current:.0f} A, {voltage:.0f} V; "
            f"the current reverses every {model['seconds_between_reversals']:.1f} s"
        )


EXPERIMENT = Experiment("one_lap", "One lap by battery model", measure, draw, report, (7.0, 5.4))

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
