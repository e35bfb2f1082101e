"""What the laws of heat cost a study, and how sturdy they are in seeded random cars.

python -m benchmarks.heat sizing
python -m benchmarks.heat random --count 100
"""

import argparse
import json
import tempfile
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from benchmarks.drivers import compared, with_energy_to_spare
from benchmarks.processes import run
from benchmarks.random_cases import random_case
from benchmarks.real_cars import log_uniform
from benchmarks.release import answer_of
from inner.solver import RaceSolver
from jaxrace import Case, load_case

_HEAT = (
    "motor.rear.thermal=true",
    'thermal.air={layout="staggered", speed_mps=1, rows=7, gap_mm=3, exposed=0.5}',
    "pack.derating={temperature_c=[40, 50, 60], max_current_a=[200, 120, 40]}",
)
STUDIES = {"without": (), "heat": _HEAT, "all cells": ('pack.cells="all"',)}


def sizing(cache: str | None) -> None:
    with tempfile.TemporaryDirectory() as empty:
        for _ in range(1 if cache else 2):
            runs = {
                name: run(
                    *("jaxrace_cli", "size", "fsae", "--workers", "2", "--json"),
                    *(word for key in keys for word in ("--set", key)),
                    cache=cache or empty,
                )
                for name, keys in STUDIES.items()
            }
    for name, found in runs.items():
        ratio, packs = found.seconds / runs["without"].seconds, len(found.answer["evaluations"])
        print(
            f"{name}: {found.seconds:.1f} s, {ratio:.2f} times; {packs} packs; {answer_of(found)}"
        )


def with_heat(seed: int) -> Case:
    """A random car whose cells and motors start warm, so that a short race meets their limits."""
    case, random = random_case(seed), np.random.default_rng([seed, 1])
    between, cell = partial(log_uniform, random), case.cell
    most_a, start = case.design().parallel * cell.max_discharge_a, random.uniform(35, 50)
    thermal: dict[str, Any] = {"start_c": start, "coolant_c": random.uniform(15, 35)}
    thermal |= {"max_c": start + between(6, 25)}
    changes: dict[str, Any] = {"thermal": thermal}
    layout = str(random.choice(["staggered", "inline", "plates", "none"]))
    if layout == "none":
        thermal |= {"cooling_w_per_k": between(0.02, 0.3), "hot_spot_k": between(1, 5)}
    else:
        rows, gap = int(random.integers(1, 4 if layout == "plates" else 15)), between(1.5, 8)
        air = {"layout": layout, "speed_mps": between(0.5, 8), "rows": rows, "gap_mm": gap}
        thermal["air"] = air | {"exposed": random.uniform(0.3, 1)}
        changes |= {"cell.size_mm": [7, 40, 80]} if layout == "plates" else {}
    tables = []
    if random.random() < 0.6:
        celsius = start + random.uniform(-3, 8) + np.array([0, 10, 20])
        amps = most_a * np.array([1, random.uniform(0.4, 0.8), random.uniform(0, 0.3)])
        tables.append({"temperature_c": celsius.tolist(), "max_current_a": amps.tolist()})
    if random.random() < 0.4:
        soc = [0.0, random.uniform(0.15, 0.6)]
        tables.append({"soc": soc, "max_current_a": [most_a * random.uniform(0.1, 0.6), most_a]})
    changes["pack.derating"] = tables or None
    if random.random() < 0.4:
        changes["cell.max_charge_c"] = start + random.uniform(-2, 10)
    if random.random() < 0.4:
        changes["cell.max_discharge_a"] = rated = cell.max_discharge_a * random.uniform(0.3, 0.9)
        changes |= {"cell.peak_discharge_a": rated * between(1.5, 4), "cell.peak_s": between(2, 30)}
    for axle, motor in case.motors.items():
        if motor.max_torque_nm and any(
            value for _, value in motor.loss if isinstance(value, float)
        ):
            changes[f"motor.{axle}.thermal"] = {
                "continuous_torque_nm": motor.max_torque_nm * random.uniform(0.3, 0.6),
                "continuous_rpm": (motor.max_rpm or 10_000) / 2,
                "time_constant_s": between(100, 600),
                "coolant_c": 50,
                "start_c": random.uniform(50, 110),
                "max_c": 120,
            }
    return load_case(case, changes)


def outcome(seed: int) -> dict[str, Any]:
    """The ideal driver's race, and both drivers' with no budget to save."""
    case = with_heat(seed)
    race = RaceSolver(case).solve(case.design())
    verdict: str = race.status
    if race.check is not None:
        verdict = "holds" if race.check.holds else "check_fails"
    found = {"seed": seed, "verdict": verdict, "iterations": race.iterations}
    found |= {"binds": [price.limit for price in race.limit_prices], "said": race.message}
    found |= {} if race.check is None or race.check.holds else {"worst": str(race.check.worst)}
    cool = {f"motor.{axle}.thermal.max_c": 1000 for axle, m in case.motors.items() if m.heat}
    cool |= {key.replace("max_c", "continuous_rise_k"): 70 for key in cool}
    return found | compared(load_case(with_energy_to_spare(case), cool))


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and try the laws of heat.")
    parser.add_argument("what", choices=["sizing", "random"])
    parser.add_argument(
        "--warm-cache", help="a cache that is filled, to skip the turn that compiles"
    )
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0)
    arguments, rows = parser.parse_args(), []
    if arguments.what == "sizing":
        return sizing(arguments.warm_cache)
    for seed in range(arguments.first, arguments.first + arguments.count):
        rows.append(outcome(seed))
        print(json.dumps(rows[-1]), flush=True)
    gaps = sorted(row["slower_percent"] for row in rows)
    return print(
        f"{dict(Counter(row['verdict'] for row in rows))}; flat out is {gaps[0]:+.3f}% to "
        f"{gaps[-1]:+.3f}% slower, median {gaps[len(gaps) // 2]:+.3f}%"
    )


if __name__ == "__main__":
    main()
