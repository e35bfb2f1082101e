"""How far each non-convex scheme lies from the convex form, as uniform steps get shorter.

The paper's scheme is slow on short steps, so the race is cut to two laps, and the charge with it.
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import CONVEX, NONCONVEX, Bench, seconds, shortened
from inner import solve_race
from jaxrace import RaceResult, load_case

_LAPS = 2
# The paper has 220.
_STEPS_PER_LAP = (110, 220, 440, 880, 1760)
_SCHEMES = ("paper", "balanced")
_PERCENTILES = {"whislo": 5, "q1": 25, "med": 50, "q3": 75, "whishi": 95}


def measure(bench: Bench) -> Numbers:
    case, parallel, rows = shortened(bench.line, _LAPS), bench.simplest.best.parallel, []
    for count in _STEPS_PER_LAP[:2] if bench.quick else _STEPS_PER_LAP:
        step = case.race.track.length_m / count
        uniform = load_case(case, NONCONVEX | {"solver.step_m": step})
        convex = solve_race(load_case(uniform, CONVEX), parallel=parallel)
        row: Numbers = {"step_m": step, "convex_s": seconds(convex)}
        for scheme in _SCHEMES:
            race = solve_race(load_case(uniform, {"solver.scheme": scheme}), parallel=parallel)
            row[scheme] = _against(race, convex)
        rows.append(row)
    return {"laps": case.race.laps, "parallel": parallel, "rows": rows}


def _against(race: RaceResult, convex: RaceResult) -> Numbers:
    assert race.profile and convex.profile and race.check
    faster, energy = race.profile.speed_mps - convex.profile.speed_mps, race.check.energy_kwh
    return {
        "race_time_s": seconds(race),
        "gap_percent": 100 * (seconds(race) / seconds(convex) - 1),
        "speed_gap_mps": {key: np.percentile(faster, at) for key, at in _PERCENTILES.items()},
        "energy_from_nothing_percent": -100 * energy.residual / energy.battery,
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    times, speeds = figure.subplots(1, 2)
    rows = numbers["rows"][::-1]
    steps = [row["step_m"] for row in rows]
    labels, finest = [f"{step:.3g}" for step in steps], rows[0]["convex_s"]
    for scheme, marker in zip(_SCHEMES, "os", strict=True):
        errors = [100 * (row[scheme]["race_time_s"] / finest - 1) for row in rows]
        times.plot(steps, errors, marker=marker, label=f"{scheme} scheme")
    errors = [100 * (row["convex_s"] / finest - 1) for row in rows]
    times.plot(steps, errors, "kx", markersize=7, label="convex")
    times.set(xscale="log", xlabel="Step (m)", ylabel="Time against the finest convex (%)")
    times.set_title(f"{numbers['laps']} laps, {numbers['parallel']} in parallel")
    times.set_xticks(steps, labels)
    times.xaxis.set_minor_locator(NullLocator())
    times.legend()
    boxes = [row["paper"]["speed_gap_mps"] for row in rows]
    speeds.bxp(boxes, showfliers=False, medianprops={"color": "C0"})
    speeds.set_xticklabels(labels)
    speeds.set(xlabel="Step (m)", ylabel="Paper scheme less convex (m/s)")
    speeds.set_title("Speed at the nodes: quartiles, 5% and 95%")


def report(numbers: Numbers) -> Iterator[str]:
    yield f"{numbers['laps']} laps with the charge cut in proportion, {numbers['parallel']}p"
    yield "step (m)  convex (s)  paper gap (%)  balanced gap (%)  paper's energy from nothing (%)"
    for row in numbers["rows"]:
        paper, balanced = row["paper"], row["balanced"]
        yield (
            f"{row['step_m']:8.2f}  {row['convex_s']:10.3f}  {paper['gap_percent']:13.3f}  "
            f"{balanced['gap_percent']:16.1e}  {paper['energy_from_nothing_percent']:31.2f}"
        )


EXPERIMENT = Experiment(
    "step_size", "The gap to the convex form against step size", measure, draw, report
)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
