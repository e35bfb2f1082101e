"""How often a seeded random feasible case converges and passes the replay check.

python -m benchmarks.random_cases --count 300
"""

import argparse
import json
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from benchmarks.real_cars import log_uniform, make_real
from inner.solver import RaceSolver
from jaxrace import Case, Track, load_case, load_cell, load_track

CELLS = ("vtc6", "p42a", "40t", "m50")
# The share of the races that are as long as a real one.
FULL_LENGTH = 0.1


def random_track(random: np.random.Generator) -> Track:
    """A built-in circuit, or bends of random radius; scaled, and flat or hilly."""
    if random.random() < 0.4:
        base = load_track(str(random.choice(["monaco", "autocross"])))
        s, curvature = base.s_m, base.curvature_1pm
    else:
        bends = int(random.integers(3, 14))
        radii = np.exp(random.uniform(np.log(8), np.log(200), bends))
        arcs = radii * random.uniform(0.3, 2.5, bends)
        lengths = [random.uniform(5, 350, bends), 0.3 * arcs, 0.7 * arcs, 0.3 * arcs]
        s = np.append(0, np.cumsum(np.column_stack(lengths)))
        bent = random.choice([-1, 1], bends) / radii
        curvature = np.append(0, np.column_stack([0 * bent, bent, bent, 0 * bent]))
    scale, fine = random.uniform(0.7, 1.5), np.union1d(s, np.linspace(0, s[-1], 300))
    steepest = random.choice([0, random.uniform(0, 0.12)])
    slope = steepest * np.sin(2 * np.pi * random.integers(1, 4) * fine / s[-1])
    return Track.from_curvature(
        "random", scale * fine, np.interp(fine, s, curvature) / scale, slope
    )


def random_case(seed: int) -> Case:
    """Feasible by construction: the charge is at least twice what a crawl over the hills takes."""
    random = np.random.default_rng(seed)

    between = partial(log_uniform, random)
    track, mass = random_track(random), between(150, 1500)
    laps = int(random.integers(18, 26) if random.random() < FULL_LENGTH else between(1, 13))
    cell = load_cell(str(random.choice(CELLS))).model_dump(exclude_none=True)
    cell["resistance_mohm"] *= between(0.5, 2)
    cell["max_charge_a"] *= between(0.5, 3)
    pairs = [(between(2, 20), between(0.2, 200)) for _ in range(random.integers(1, 3))]
    cell["rc"] = [{"resistance_mohm": r, "capacitance_f": 1000 * tau / r} for r, tau in pairs]
    power, series = mass * between(0.1, 0.8), int(random.integers(40, 220))
    cells = 1000 * power * between(0.3, 3) / (cell["max_discharge_a"] * cell["nominal_voltage_v"])
    parallel = max(round(cells / series), 1)
    vehicle = {
        "mass_kg": mass,
        "cda_m2": between(0.4, 1.8),
        "cla_m2": random.choice([0, between(0.5, 4.5)]),
        "rolling_resistance": between(0.008, 0.025),
        "mu_x": between(0.7, 1.8),
        "mu_y": between(0.7, 1.8),
        "efficiency": random.uniform(0.75, 0.97),
        "max_power_kw": power,
        "max_regen_kw": random.choice([0, power * between(0.1, 2)], p=[0.15, 0.85]),
    }
    tables: dict[str, Any] = {"vehicle": vehicle, "cell": cell}
    if random.random() < 0.25:
        vehicle |= {
            "max_current_a": 1000 * power / (3.6 * series) * between(0.6, 1.5),
            "min_bus_voltage_v": series * random.uniform(2.2, 2.9),
            "external_resistance_mohm": between(5, 60),
            "top_speed_mps": between(25, 70),
            "max_drive_force_n": mass * between(8, 25),
        }
        tables["thermal"] = {"cooling_w_per_k": between(0.02, 0.3), "max_c": between(40, 70)}
    total = mass + series * parallel * cell["mass_g"] / 800
    reserve = make_real(random, tables, total, series) if random.random() < 0.85 else 0.0
    # A crawl at 5 m/s, with room for the motors' losses.
    uphill = np.trapezoid(
        np.maximum(track.slope_rad + 0.025 + 0.015 * ("motor" in tables), 0), track.s_m
    )
    lap = total * 9.81 * uphill / vehicle["efficiency"]
    lap += vehicle.get("auxiliary_power_w", 0) * track.length_m / 5
    full = series * parallel * cell["capacity_ah"] * 3600 * 3.0
    laps = max(min(laps, int(full * (1 - reserve) / (2.2 * lap))), 1)
    cornering = vehicle["mu_y"] if tables.keys().isdisjoint(("chassis", "tyre", "driver")) else 0.3
    corner = np.sqrt(cornering * 9.81 * track.min_radius_m)
    tables["race"] = {
        "track": track,
        "laps": laps,
        "start_speed_mps": random.choice([0, random.uniform(0, min(0.9 * corner, 25))]),
        "start_soc": min(0.05 + reserve + laps * lap / full * between(2, 40), 1.0),
    } | ({"end_soc": reserve} if reserve else {})
    model = str(random.choice(["vn-r", "vsoc-r", "vsoc-rc"]))
    return load_case(tables | {"pack": {"model": model, "series": series, "parallel": parallel}})


def outcome(seed: int) -> dict[str, Any]:
    case = random_case(seed)
    result = RaceSolver(case).solve(case.design())
    verdict: str = result.status
    if result.check is not None:
        verdict = "holds" if result.check.holds else "check_fails"
    said = " ".join([result.message, *result.warnings]).strip()
    effort = {
        "laps": case.race.laps,
        "iterations": result.iterations,
        "s": round(result.solve_s, 1),
    }
    return {"seed": seed, "verdict": verdict, **effort, "said": said}


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve seeded random cases.")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first", type=int, default=0)
    arguments, verdicts = parser.parse_args(), Counter[str]()
    for seed in range(arguments.first, arguments.first + arguments.count):
        found = outcome(seed)
        verdicts[found["verdict"]] += 1
        print(json.dumps(found), flush=True)
    print(json.dumps(dict(verdicts) | {"share": verdicts["holds"] / arguments.count}))


if __name__ == "__main__":
    main()
