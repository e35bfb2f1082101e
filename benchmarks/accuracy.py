"""The default mesh's true error beside its estimate.

python -m benchmarks.accuracy
"""

import csv
import json

from benchmarks.processes import ROOT
from inner import solve_race
from inner.solver import RaceSolver
from jaxrace import RaceResult, load_case

FINE_STEPS = 2400


def report(name: str, result: RaceResult, exact: float) -> bool:
    """Whether the estimate covers the error, and is at most 5 times it or under 0.03%."""
    error = 100 * ((result.race_time_s or 0.0) / exact - 1)
    estimate = 100 * (result.error_s or 0.0) / exact
    sound = abs(error) <= estimate and (estimate <= 5 * abs(error) or estimate < 0.03)
    print(f"{name}: error {error:+.3f}%, estimate {estimate:.3f}%, sound: {sound}", flush=True)
    return sound


def main() -> None:
    with (ROOT / "tests" / "data" / "monaco_reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    verdicts = []
    for row in rows:
        model = row["model"].rstrip("123")
        cell = f"vtc6-rc{row['model'][-1]}" if model == "vsoc-rc" else "vtc6"
        case = load_case("gen3", {"pack.model": model, "cell.preset": cell})
        result = solve_race(case, parallel=int(row["parallel"]))
        verdicts.append(
            report(f"{row['model']} {row['parallel']}p", result, float(row["race_time_s"]))
        )
    fine = load_case("student", {"solver.steps_per_lap": FINE_STEPS})
    for parallel in (3, 5, 7):
        result = solve_race(load_case("student"), cell="vtc6", series=132, parallel=parallel)
        exact = RaceSolver(fine).solve(result.design).race_time_s
        verdicts.append(report(f"student 132s{parallel}p", result, exact or float("nan")))
    axles = ROOT / "tests" / "data" / "axles"
    for name, answer in json.loads((axles / "answers.json").read_text()).items():
        result = solve_race(load_case(axles / f"{name}.toml"))
        verdicts.append(report(name, result, answer["race_time_s"]))
    print(f"{sum(verdicts)} of {len(verdicts)} estimates are sound")


if __name__ == "__main__":
    main()
