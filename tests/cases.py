"""Cases and reference figures that several test files share."""

import csv
from pathlib import Path

import numpy as np

from jaxrace import Track, load_case

BATTERIES = {
    "vn-r": {"pack.model": "vn-r"},
    "vsoc-r": {"pack.model": "vsoc-r"},
    "vsoc-rc1": {"pack.model": "vsoc-rc", "cell.preset": "vtc6-rc1"},
    "vsoc-rc2": {"pack.model": "vsoc-rc", "cell.preset": "vtc6-rc2"},
    "vsoc-rc3": {"pack.model": "vsoc-rc", "cell.preset": "vtc6-rc3"},
}
# Two coarse laps, on about the charge for each lap that the whole race has.
SHORT = {"race.laps": 2, "race.start_soc": 0.085, "solver.steps_per_lap": 120}
# Enough laps for representative ones, and a best pack inside the range.
BRIEF = {"race.laps": 5, "race.start_soc": 0.22, "solver.steps_per_lap": 80}
SMALL_CAR = {
    "race.track": "autocross",
    "race.laps": 22,
    "race.start_speed_mps": 0,
    "vehicle.mass_kg": 230,
    "vehicle.max_power_kw": 80,
    "vehicle.max_regen_kw": 30,
    "vehicle.cda_m2": 1.4,
    "vehicle.cla_m2": 3.2,
    "pack.series": 132,
}


def merged(overrides):
    return {key: value for each in overrides for key, value in each.items()}


def gen3(*overrides):
    return load_case("gen3", merged(overrides))


def circle(radius, slope=0.0):
    s = np.linspace(0, 2 * np.pi * radius, 200)
    return Track.from_curvature("circle", s, 1 / radius, slope)


def straight(length, slope=0.0):
    return Track.from_curvature("straight", [0, length], 0.0, slope, closed=False)


def hilly(track, steepest):
    slope = steepest * np.sin(4 * np.pi * track.s_m / track.length_m)
    return Track.from_curvature("hilly", track.s_m, track.curvature_1pm, slope)


def reference(name):
    """(battery, parallel) -> the last column of a table in tests/data."""
    with (Path(__file__).parent / "data" / f"monaco_{name}.csv").open() as file:
        _, *rows = csv.reader(file)
    return {(model, int(parallel)): float(value) for model, _, parallel, value in rows}


def settings(overrides):
    """As command-line arguments."""
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


AXLES = Path(__file__).parent / "data" / "axles"


def axles(name, *overrides):
    """One of the two-axle cases whose race time a separate solver gave."""
    return load_case(AXLES / f"{name}.toml", merged(overrides))


def every_key(*overrides):
    """A coarse lap of a car that has every table, and in which most limits bind."""
    return axles("warm_cells", EVERY_KEY, *overrides)


EVERY_KEY = {
    "race.laps": 1,
    "race.start_speed_mps": 12,
    "race.start_soc": 0.3,
    "race.end_soc": 0.24,
    "solver.steps_per_lap": 300,
    "vehicle.auxiliary_power_w": 400,
    "chassis.brake_bias": 0.72,
    "driver": {"cornering": 0.95, "braking": 0.85, "traction": 0.9},
    "motor.rear.max_torque_nm": 125,
    "motor.rear.max_rpm": 3880,
    "motor.rear.max_power_kw": 36,
    "motor.rear.rated_voltage_v": 365,
    "motor.rear.rpm_per_v": 10.6,
    "motor.rear.mass_kg": 13,
    "motor.rear.loss.torque_speed": 0.01,
    "motor.rear.loss.power_sq": 3e-7,
    "cell.resistance_by_soc": {"soc": [0, 0.4, 1], "factor": [2.0, 1.2, 1.0]},
    "thermal.max_c": 40,
}
