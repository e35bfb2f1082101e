"""The paper's method in plain CasADi: the yardstick for speed, and an independent check.

It shares no code with jaxrace. The equations and figures are those of Riva, Radrizzani and
Panzani (2024): speed as the state, RK4 on uniform steps, motor and brake torque, the tanh
efficiency, the constant-voltage battery, and IPOPT with its default options. The pack is a
parameter, so a sweep builds the problem once.

The paper mentions no scaling, so variables and rows are in SI units. `--scaled` brings them to
order one by hand, which saves iterations and makes a harder yardstick.

    python -m benchmarks.baseline --parallel 24
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

TRACK = Path(__file__).parents[1] / "jaxrace" / "tracks" / "data" / "monaco.csv"
G = 9.81
CHASSIS, RADIUS, DRAG, DOWNFORCE, ROLLING, MU = 426.0, 0.3454, 0.3927, 0.9526, 0.015, 1.2
ETA, PACKAGING, MAX_POWER, MIN_POWER, START_SPEED = 0.87, 0.8, 350e3, -600e3, 20.0
SERIES, CELL_MASS, CELL_CHARGE, CELL_OHMS = 209, 0.0466, 3.0 * 3600, 0.013
NOMINAL_V, MIN_V, MAX_V, MIN_A, MAX_A = 3.6, 2.0, 4.2, -6.0, 30.0
SMOOTHING = 0.1
# Typical speed, charge, wheel torque, motor torque, brake torque and current; then each row's size.
SCALE = np.array([30.0, 1.0, 2000.0, 2000.0, 2000.0, 300.0])
ROW_SCALE = np.array([30.0, 1.0, 2000.0, MAX_POWER, 1.0, SERIES, MAX_POWER])


class Baseline:
    def __init__(self, laps: int = 23, steps_per_lap: int = 218, scaled: bool = False) -> None:
        self.scale: Any = SCALE if scaled else np.ones(6)
        self.row_scale: Any = ROW_SCALE if scaled else np.ones(7)
        table = np.genfromtxt(TRACK, delimiter=",", names=True)
        step = table["s_m"][-1] / steps_per_lap
        lap = np.interp(step * np.arange(steps_per_lap), table["s_m"], table["curvature_1pm"])
        self.steps = laps * steps_per_lap
        x, parallel = ca.SX.sym("x", 6 * self.steps + 2), ca.SX.sym("parallel")
        stage = _stage(step)
        physical = x * np.resize(self.scale, x.numel())
        race_time, rows = ca.SX(0), []
        for k, curvature in enumerate(np.tile(lap, laps)):
            duration, row = stage(physical[6 * k : 6 * k + 8], curvature, parallel)
            race_time += duration
            rows.append(row / self.row_scale)
        problem: Any = {"x": x, "p": parallel, "f": race_time, "g": ca.vertcat(*rows)}
        quiet: Any = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
        self.solver = ca.nlpsol("baseline", "ipopt", problem, quiet)

    def solve(self, parallel: int) -> dict[str, Any]:
        def spread(*values: float) -> Any:
            return np.tile(np.array(values) / self.scale, self.steps + 1)[:-4]

        lower = spread(1, 0, -np.inf, -np.inf, -np.inf, parallel * MIN_A)
        upper = spread(np.inf, 1, np.inf, np.inf, 0, parallel * MAX_A)
        lower[:2] = upper[:2] = np.array([START_SPEED, 1.0]) / self.scale[:2]
        guess = spread(START_SPEED, 1, 100, 100, 0, 10)
        guess[1::6] = np.linspace(1, 0, self.steps + 1)
        started = time.perf_counter()
        answer = self.solver(
            x0=guess,
            p=parallel,
            lbx=lower,
            ubx=upper,
            lbg=np.tile(
                [0, 0, 0, 0, -np.inf, SERIES * MIN_V, MIN_POWER] / self.row_scale, self.steps
            ),
            ubg=np.tile([0, 0, 0, 0, 1, SERIES * MAX_V, MAX_POWER] / self.row_scale, self.steps),
        )
        stats = self.solver.stats()
        return {
            "parallel": parallel,
            "status": stats["return_status"],
            "race_time_s": float(answer["f"]),
            "iterations": stats["iter_count"],
            "solve_s": time.perf_counter() - started,
        }


def _stage(step: float) -> ca.Function:
    z, curvature, parallel = ca.SX.sym("z", 8), ca.SX.sym("curvature"), ca.SX.sym("parallel")
    v, soc, wheel, motor, brake, current, next_v, next_soc = ca.vertsplit(z)
    mass = CHASSIS + SERIES * parallel * CELL_MASS / PACKAGING

    def per_metre(state: ca.SX) -> ca.SX:
        speed = state[0]
        resisting = DRAG * speed**2 + ROLLING * (mass * G + DOWNFORCE * speed**2)
        discharge = current / (parallel * CELL_CHARGE)
        return ca.vertcat((wheel / RADIUS - resisting) / mass, -discharge, 1) / speed

    state = ca.vertcat(v, soc, 0)
    k1 = per_metre(state)
    k2 = per_metre(state + step / 2 * k1)
    k3 = per_metre(state + step / 2 * k2)
    k4 = per_metre(state + step * k3)
    end = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    voltage = SERIES * (NOMINAL_V - CELL_OHMS * current / parallel)
    power = voltage * current
    efficiency = (1 / ETA + ETA) / 2 + (1 / ETA - ETA) / 2 * ca.tanh(-SMOOTHING * current)
    load = mass * G + DOWNFORCE * v**2
    rows = ca.vertcat(
        next_v - end[0],
        next_soc - end[1],
        wheel - motor - brake,
        motor * v / RADIUS - power * efficiency,
        ((wheel / RADIUS) ** 2 + (mass * curvature * v**2) ** 2) / (MU * load) ** 2,
        voltage,
        power,
    )
    return ca.Function("stage", [z, curvature, parallel], [end[2], rows])


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve races by the paper's method.")
    parser.add_argument("--parallel", type=int, nargs="+", default=[24])
    parser.add_argument("--laps", type=int, default=23)
    parser.add_argument("--steps-per-lap", type=int, default=218)
    parser.add_argument("--scaled", action="store_true")
    arguments = parser.parse_args()
    baseline = Baseline(arguments.laps, arguments.steps_per_lap, arguments.scaled)
    for parallel in arguments.parallel:
        print(json.dumps(baseline.solve(parallel)), flush=True)


if __name__ == "__main__":
    main()
