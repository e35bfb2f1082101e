"""Small races whose times are pinned with the solver's revision.

After raising `SOLVER_REVISION`, or adding a race here: python -m tests.outer.race_times
"""

import json
import math
import sys
from pathlib import Path

import numpy as np

from jaxrace import Track, load_case
from jaxrace.results.records import Kind
from outer.solves import jobs, solver
from outer.solves.jobs import Job, RaceSetup

RECORD = Path(__file__).parents[1] / "data" / "race_times.json"
# Ten times the solver's own. Another processor moves a time by far less.
TOLERANCE = 1e-5

# No preset and no track file, since a change to one of those changes a solve's key by itself.
_S = np.linspace(0, 600, 121)
_TURN = 2 * np.pi * _S / 600
_TRACK = Track.from_curvature(
    "bends", _S, (1 + 3 * np.cos(3 * _TURN)) * 2 * np.pi / 600, 0.04 * np.sin(_TURN)
)
_CAR = {
    "race": {"track": _TRACK, "laps": 2, "start_speed_mps": 5, "start_soc": 0.05},
    "vehicle": {"mass_kg": 240, "cda_m2": 1.3, "cla_m2": 3, "rolling_resistance": 0.02}
    | {"mu_x": 1.3, "mu_y": 1.4, "efficiency": 0.9, "max_power_kw": 45, "max_regen_kw": 20},
    "cell": {"capacity_ah": 3, "mass_g": 47, "resistance_mohm": 14, "nominal_voltage_v": 3.6}
    | {"min_voltage_v": 2.5, "max_voltage_v": 4.2, "max_discharge_a": 35, "max_charge_a": 10}
    | {"ocv": {"soc": [0, 0.1, 0.6, 1], "voltage_v": [2.9, 3.3, 3.8, 4.2]}},
    "pack": {"series": 110, "parallel": 4},
    "solver": {"steps_per_lap": 60},
}
_HEAT = {
    "race.start_soc": 0.5,
    "pack.model": "vsoc-rc",
    "cell.rc": [{"resistance_mohm": 9, "capacitance_f": 1500}],
    "cell.activation_kj_per_mol": 15,
    "cell.resistance_by_soc": {"soc": [0, 0.5, 1], "factor": [1.8, 1.1, 1]},
    "thermal": {"cooling_w_per_k": 0.05, "max_c": 30},
}
_AXLES = {
    "race.laps": 1,
    "race.start_soc": 0.022,
    "vehicle.wheel_radius_m": 0.23,
    "vehicle.rotating_mass_kg": 10,
    "vehicle.auxiliary_power_w": 300,
    "chassis": {"wheelbase_m": 1.55, "track_m": 1.2, "cg_height_m": 0.3, "front_weight": 0.47},
    "tyre": {"load_sensitivity": 0.1, "slip_angle_deg": 5, "slip_ratio": 0.07},
    "motor.front": {"count": 2, "gear_ratio": 12, "max_torque_nm": 12, "loss": {"torque_sq": 3}},
    "motor.rear": {"gear_ratio": 4, "max_rpm": 4600, "loss": {"torque_sq": 0.06, "speed": 0.5}},
}
RACES = {
    "point mass": (Kind.FULL, {}),
    "rc battery with heat": (Kind.FULL, _HEAT),
    "two axles with motors": (Kind.FULL, _AXLES),
    "representative laps": (Kind.REPRESENTATIVE, {"race.laps": 12, "race.start_soc": 0.3}),
    "graded mesh": (Kind.FULL, {"solver.steps_per_lap": None}),
    "convex form": (Kind.FULL, {"solver.formulation": "convex"}),
    "paper's scheme": (Kind.FULL, {"solver.scheme": "paper"}),
}


def race(name):
    task, overrides = RACES[name]
    case = load_case(_CAR, overrides)
    answer = solver.run(Job(RaceSetup(case), case.design(), task))
    answer.raise_if_failed()
    return answer


def moved(recorded, times):
    return [
        f"{name}: from {recorded[name]:.6f} to {time:.6f} s"
        for name, time in times.items()
        if not math.isclose(time, recorded.get(name, time), rel_tol=TOLERANCE)
    ]


def record(times, path=RECORD):
    """Within one revision a time stays as it is, so that small moves cannot add up."""
    old, revision = json.loads(path.read_text()), jobs.SOLVER_REVISION
    if revision < old["revision"]:
        sys.exit(f"SOLVER_REVISION is below the recorded {old['revision']}.")
    if revision == old["revision"]:
        if moves := moved(old["times"], times):
            sys.exit("\n".join([*moves, "Raise SOLVER_REVISION in outer/solves/jobs.py first."]))
        times = {name: old["times"].get(name, time) for name, time in times.items()}
    path.write_text(json.dumps({"revision": revision, "times": times}, indent=2) + "\n")


if __name__ == "__main__":
    record({name: round(race(name).race_time_s, 7) for name in RACES})
