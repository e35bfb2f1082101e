"""Every sensitivity against differences of full re-solves, for each battery and size of step.

The race is cut to two laps with little charge. Its steps are uniform, so that no figure moves
the mesh. They are long, too: a sensitivity is exact for whatever mesh it was solved on.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, Overrides, seconds, shortened
from inner import solve_race
from jaxrace import Case, InputError, load_case

_LAPS, _STEPS_PER_LAP = 2, 60
# The best pack has about enough charge. With less, the battery's figures are worth something.
_CHARGE = 0.7
# As shares of each figure. A long step may cross a corner, where a limit starts to bind; a short
# one shows the solver's tolerance.
_STEPS = (1e-2, 1e-3, 1e-4)
_QUICK_FIGURES = 2
_TOLERANCE = 0.01
# An error also passes if, over the figure's whole size, it is below this share of the race time.
_FLOOR = 1e-5
_SHIFT = "cell.ocv.shift_v"


def measure(bench: Bench) -> Numbers:
    case, models = shortened(bench.line, _LAPS, _CHARGE), {}
    steps = _STEPS[:2] if bench.quick else _STEPS
    # The voltage limits only say which packs are legal, and would bar a step up in series.
    fixed: Overrides = {"vehicle.max_voltage_v": None, "rules.max_voltage_v": None}
    fixed["pack.parallel"] = bench.simplest.best.parallel
    fixed["solver.step_m"] = case.race.track.length_m / _STEPS_PER_LAP
    for name, model in bench.models().items():
        base = load_case(case, model | fixed)
        race = solve_race(base, sensitivities=True)
        slopes, time = race.sensitivities, seconds(race)
        keys = sorted(slopes, key=lambda key: -abs(slopes[key] * _size(base, key)))
        models[name] = {
            "race_time_s": time,
            "final_soc": race.final_soc,
            "figures": {
                key: _check(base, key, slopes[key], time, steps)
                for key in (keys[:_QUICK_FIGURES] if bench.quick else keys)
            },
        }
    return {"laps": case.race.laps, "steps": steps, "models": models}


def _check(case: Case, key: str, slope: float, time: float, steps: tuple[float, ...]) -> Numbers:
    @cache
    def time_at(change: float) -> float:
        return _time_with(case, key, change) if change else time

    size = _size(case, key)
    differences = [_difference(time_at, step * size) for step in steps]
    # Above this, 1% of the slope is the wider allowance; below it, the floor is.
    small = _FLOOR / _TOLERANCE * time / size
    return {
        "sensitivity": slope,
        "differences": differences,
        "errors": [abs(slope - found) / max(abs(found), small) for found in differences],
    }


def _difference(time_at: Callable[[float], float], step: float) -> float:
    """Central; or one-sided, and still of second order, at the end of a figure's range."""
    try:
        below = time_at(-step)
    except InputError:
        side = step
    else:
        try:
            return (time_at(step) - below) / (2 * step)
        except InputError:
            side = -step
    return (4 * time_at(side) - time_at(2 * side) - 3 * time_at(0)) / (2 * side)


def _time_with(case: Case, key: str, change: float) -> float:
    if key == _SHIFT:
        assert case.cell.ocv is not None
        moved = {"cell.ocv.voltage_v": [volts + change for volts in case.cell.ocv.voltage_v]}
        return seconds(solve_race(load_case(case, moved)))
    value = _value(case, key) + change
    if key == "pack.series":
        return seconds(solve_race(case, series=value))
    if key == "pack.parallel":
        return seconds(solve_race(case, parallel=value))
    return seconds(solve_race(load_case(case, {key: value})))


def _value(case: Case, key: str) -> float:
    if key in ("pack.series", "pack.parallel"):
        key += ".min"
    place: Any = case
    for part in key.split("."):
        place = place[int(part)] if part.isdecimal() else getattr(place, part)
    return place


def _size(case: Case, key: str) -> float:
    """What the steps are shares of: one unit, for a figure that is zero."""
    return 1.0 if key == _SHIFT else abs(_value(case, key)) or 1.0


def draw(numbers: Numbers, figure: Figure) -> None:
    models, steps = numbers["models"], numbers["steps"]
    panels = figure.subplots(1, len(models), sharey=True, squeeze=False)[0]
    for k, (axes, (name, model)) in enumerate(zip(panels, models.items(), strict=True)):
        for check in model["figures"].values():
            percent = [100 * error or None for error in check["errors"]]
            axes.plot(steps, percent, "o-", color=f"C{k}", alpha=0.5, lw=1)
        axes.axhline(100 * _TOLERANCE, color="black", ls="--")
        axes.set(xscale="log", yscale="log", ylim=(1e-6, 100), xlabel="Step, over the figure")
        axes.set_title(f"{name}: {len(model['figures'])} figures")
        axes.set_xticks(steps, [f"{step:g}" for step in steps])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter("{x:g}")
    panels[0].set_ylabel("Error of the sensitivity (%)")


def report(numbers: Numbers) -> Iterator[str]:
    yield f"Error (%) at each step, with a floor of {_FLOOR:g} of the race time"
    for name, model in numbers["models"].items():
        checks = model["figures"]
        yield f"{name:34}{'s per unit':>12}" + "".join(f"{s:10g}" for s in numbers["steps"])
        for key, check in checks.items():
            percent = "".join(f"{100 * error:10.4f}" for error in check["errors"])
            yield f"  {key:32}{check['sensitivity']:12.4g}{percent}"
        for k, step in enumerate(numbers["steps"]):
            errors = {key: check["errors"][k] for key, check in checks.items()}
            missed = [key for key, error in errors.items() if error > _TOLERANCE]
            misses = f"; misses {', '.join(missed)}" if missed else ""
            yield (
                f"{name} at step {step:g}: {len(errors) - len(missed)} of {len(errors)} within "
                f"{_TOLERANCE:.0%}, worst {max(errors.values()):.2%}{misses}"
            )


EXPERIMENT = Experiment("gradient_check", "Sensitivities against re-solves", measure, draw, report)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
