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


def gen3(*overrides):
    return load_case("gen3", {key: value for each in overrides for key, value in each.items()})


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
