"""How much slower the flat-out driver is than the ideal one, when neither needs to save energy.

python -m benchmarks.drivers --count 100
"""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from benchmarks.processes import ROOT
from benchmarks.random_cases import random_case
from inner import simulate_race, solve_race
from jaxrace import Case, load_case

_MOST_LAPS, _LARGER = 3, 20


def with_energy_to_spare(case: Case) -> Case:
    """The same car, with cells whose charge and temperature set no limit."""
    changes: dict[str, Any] = {
        "race.laps": min(case.race.laps, _MOST_LAPS),
        "race.start_soc": 0.9,
        "cell.capacity_ah": _LARGER * case.cell.capacity_ah,
    }
    return load_case(case, changes | ({"thermal.max_c": 200} if case.thermal else {}))


def compared(case: Case) -> dict[str, Any]:
    """Both drivers' times, the gap beside the mesh's error, and the simulated race's checks."""
    ideal, real = solve_race(case), simulate_race(case, margins=False)
    assert ideal.race_time_s and real.race_time_s and real.used_kwh and real.check
    balance = real.check.energy_kwh
    return {
        "ideal_s": ideal.race_time_s,
        "simulated_s": real.race_time_s,
        "slower_percent": 100 * (real.race_time_s / ideal.race_time_s - 1),
        "mesh_error_percent": 100 * (ideal.error_s or 0.0) / ideal.race_time_s,
        "imbalance_percent": 100 * abs(balance.residual) / real.used_kwh,
        "check_holds": real.check.holds,
    }


def _cases(first: int, count: int) -> Iterator[tuple[str, Case]]:
    for path in sorted((ROOT / "tests" / "data" / "axles").glob("*.toml")):
        yield path.stem, load_case(path)
    for seed in range(first, first + count):
        yield f"seed {seed}", random_case(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description="Race both drivers in the same cars.")
    parser.add_argument("--count", type=int, default=100, help="of the seeded random cars")
    parser.add_argument("--first", type=int, default=0)
    arguments, rows = parser.parse_args(), []
    for name, case in _cases(arguments.first, arguments.count):
        rows.append(compared(with_energy_to_spare(case)))
        print(json.dumps({"case": name} | rows[-1]), flush=True)
    gaps = sorted(row["slower_percent"] for row in rows)
    print(
        f"{len(rows)} cars: {gaps[0]:+.3f}% to {gaps[-1]:+.3f}% slower, median "
        f"{gaps[len(gaps) // 2]:+.3f}%; energy balance within "
        f"{max(row['imbalance_percent'] for row in rows):.3f}%; "
        f"{sum(row['check_holds'] for row in rows)} pass the replay"
    )


if __name__ == "__main__":
    main()
