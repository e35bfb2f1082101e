"""Logs of a known car, from equations and an integrator that share no code with the product."""

import csv
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

from jaxrace import Track, load_case, load_cell

G, AIR = 9.81, 1.225
SERIES, PARALLEL = 100, 4
CELL = load_cell("p42a")
MASS = 240 + SERIES * PARALLEL * 0.07 / 0.8
# What a team would enter. The truth is drawn around it.
CASE = {
    "name": "known",
    "race": {"laps": 12},
    "vehicle": {
        "mass_kg": 240,
        "cda_m2": 1.3,
        "cla_m2": 2.0,
        "rolling_resistance": 0.02,
        "mu_x": 1.4,
        "mu_y": 1.4,
        "efficiency": 0.8,
        "auxiliary_power_w": 400,
        "max_power_kw": 80,
        "max_regen_kw": 0,
    },
    "tyre": {"slip_angle_deg": 6},
    "cell": {"preset": "p42a", "rc": [{"resistance_mohm": 8, "capacitance_f": 2000}]},
    "pack": {"series": SERIES, "parallel": PARALLEL, "model": "auto"},
    "thermal": {"cooling_w_per_k": 0.15},
    "solver": {"steps_per_lap": 200},
}
SPREADS = {
    "vehicle.cda_m2": (1.3, 0.25),
    "vehicle.rolling_resistance": (0.02, 0.006),
    "vehicle.efficiency": (0.8, 0.06),
    "vehicle.auxiliary_power_w": (400, 150),
    "tyre.slip_angle_deg": (6, 2),
    "tyre.slip_ratio": (0.06, 0.025),
    "cell.resistance_mohm": (16, 4),
    "cell.rc.0.resistance_mohm": (8, 2),
    "cell.rc.0.capacitance_f": (2000, 500),
    "thermal.cooling_w_per_k": (0.15, 0.04),
    "thermal.coolant_c": (25, 3),
    "thermal.specific_heat_j_per_kg_k": (1000, 100),
}
START_SOC, START_C = 0.9, 30.0


def circuit():
    """A closed line of about 640 m with no symmetry, as points and as a track."""
    angle = np.linspace(0, 2 * np.pi, 2001)
    radius = 80 + 24 * np.cos(2 * angle) + 13 * np.sin(3 * angle) + 6 * np.cos(5 * angle + 1)
    points = radius * np.exp(1j * angle)
    s = np.append(0, np.cumsum(np.abs(np.diff(points))))
    chords = np.diff(points)
    turn = np.angle(chords / np.roll(chords, 1)) / (np.abs(chords) + np.abs(np.roll(chords, 1))) * 2
    return points, Track.from_curvature("circuit", s, np.append(turn, turn[0]))


POINTS, TRACK = circuit()


def known_case(overrides=None):
    return load_case(CASE | {"race": CASE["race"] | {"track": TRACK}}, overrides)


def truth(seed):
    random = np.random.default_rng([seed, 1])
    return {k: mid + sd * np.clip(random.normal(), -2.2, 2.2) for k, (mid, sd) in SPREADS.items()}


class Driver(NamedTuple):
    """In m/s², and the caps. `slow_laps` are held up."""

    cornering: float = 10.0
    braking: float = 6.0
    traction: float = 4.5
    top_speed: float = 27.0
    regen_w: float = 0.0
    slow_laps: tuple[int, ...] = ()


def speed_plan(track, driver, laps, random):
    """Distance and speed: from rest, by a pass each way under the corners' limits, to rest."""
    s = np.arange(0, (laps + 0.4) * track.length_m, 0.5)
    lap = (s // track.length_m).astype(int)
    pace = (
        1 + 0.015 * random.normal(size=laps + 1) - 0.3 * np.isin(range(laps + 1), driver.slow_laps)
    )
    bend = np.abs(np.interp(s, track.s_m, track.curvature_1pm, period=track.length_m))
    square = np.minimum(driver.cornering * pace[lap] / (bend + 1e-6), driver.top_speed**2)
    square[[0, -1]] = 0.0
    for k in range(1, len(s)):
        square[k] = min(square[k], square[k - 1] + driver.traction / (1 + square[k - 1] / 400))
    for k in range(len(s) - 2, -1, -1):
        square[k] = min(square[k], square[k + 1] + driver.braking)
    return s, np.sqrt(square)


def drive(car, driver=Driver(), laps=8, seed=0, rest_s=15.0, line=(POINTS, TRACK)):  # noqa: B008
    """Clean channels at 10 Hz, with a rest at either end."""
    places, track = line
    s, v = speed_plan(track, driver, laps, np.random.default_rng([seed, 2]))
    t = rest_s + np.append(0, np.cumsum(2 * np.diff(s) / (v[1:] + v[:-1])))
    fine = np.arange(0, t[-1] + rest_s, 0.02)
    # A foot takes a moment to move from one pedal to the other.
    speed = np.convolve(np.interp(fine, t, v), np.hanning(21) / np.hanning(21).sum(), "same")
    place = np.cumsum(speed) * 0.02 % track.length_m
    bend = np.interp(place, track.s_m, track.curvature_1pm)
    load = MASS * G + AIR / 2 * 2.0 * speed**2
    force = MASS * np.gradient(speed, 0.02) + AIR / 2 * car["vehicle.cda_m2"] * speed**2
    force += car["vehicle.rolling_resistance"] * load
    force += np.radians(car["tyre.slip_angle_deg"]) * (MASS * bend * speed**2) ** 2 / (1.4 * load)
    wheels = (force + car["tyre.slip_ratio"] * force**2 / (1.4 * load)) * speed
    idle, efficiency = car["vehicle.auxiliary_power_w"], car["vehicle.efficiency"]
    back = np.maximum(idle + wheels * efficiency, -driver.regen_w) if driver.regen_w else idle
    power = np.where(wheels > 0, idle + wheels / efficiency, back)
    time = fine[::5]
    volts, amps, warmth = _pack(car, fine, power / (SERIES * PARALLEL), time)
    points = np.interp(place, track.s_m, places)[::5]
    return {
        "time_s": time,
        "gps_speed_mps": speed[::5],
        "x_m": points.real,
        "y_m": points.imag,
        "yaw_rate_dps": np.degrees(bend * speed)[::5],
        "pack_voltage_v": volts * SERIES,
        "pack_current_a": amps * PARALLEL,
        "pack_temp_c": warmth,
    }


def _pack(car, fine, watts, time):
    ocv = PchipInterpolator(CELL.ocv.soc, CELL.ocv.voltage_v)
    charges = np.linspace(0, 1, 2001)
    curve = ocv(charges)
    r0, r1 = car["cell.resistance_mohm"] / 1000, car["cell.rc.0.resistance_mohm"] / 1000
    joules_per_k = 0.07 * car["thermal.specific_heat_j_per_kg_k"]

    def terminals(at, soc, pair):
        source = np.interp(soc, charges, curve) - pair
        amps = (source - np.sqrt(source**2 - 4 * r0 * np.interp(at, fine, watts))) / (2 * r0)
        return source - r0 * amps, amps

    def rates(at, state):
        soc, pair, warmth = state
        amps = terminals(at, soc, pair)[1]
        cooling = car["thermal.cooling_w_per_k"] * (warmth - car["thermal.coolant_c"])
        heat = r0 * amps**2 + pair**2 / r1 - cooling
        return (
            -amps / 4.2 / 3600,
            (amps - pair / r1) / car["cell.rc.0.capacitance_f"],
            heat / joules_per_k,
        )

    start = [START_SOC, 0.0, START_C]
    states = solve_ivp(rates, time[[0, -1]], start, "RK23", time, max_step=0.1, rtol=1e-2).y
    return *terminals(time, *states[:2]), states[2]


NOISE = {
    "gps_speed_mps": 0.08,
    "x_m": 0.1,
    "y_m": 0.1,
    "yaw_rate_dps": 0.5,
    "pack_voltage_v": 0.3,
    "pack_current_a": 0.4,
    "pack_temp_c": 0.15,
}


def noisy(channels, seed=0):
    random = np.random.default_rng([seed, 3])
    return {k: v + NOISE.get(k, 0) * random.normal(size=len(v)) for k, v in channels.items()}


def write(path, channels):
    with path.open("w", newline="") as file:
        rows = np.column_stack(list(channels.values())).round(5).tolist()
        csv.writer(file).writerows([channels, *rows])
    return path
