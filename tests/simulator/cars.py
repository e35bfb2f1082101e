"""Small cases that the simulator's tests share. Few kinds of car, since each is compiled."""

import numpy as np

from jaxrace import Track
from tests.cases import SMALL_CAR, gen3

CAR = SMALL_CAR | {"race.laps": 6, "solver.steps_per_lap": 200, "pack.parallel": 4}
STARVED = {"race.start_soc": 0.2}
COOLED = {"thermal": {"cooling_w_per_k": 0.05, "start_c": 25, "coolant_c": 25, "max_c": 31}}
BARE = {"vehicle.cda_m2": 0, "vehicle.cla_m2": 0, "vehicle.rolling_resistance": 0}
G, MU = 9.81, 1.2


def car(*overrides, **strategy):
    """A point mass on a pack of constant voltage, with charge to spare."""
    return gen3(CAR, {"race.start_soc": 0.9}, *overrides, {"strategy": strategy or None})


def straight_then_bend(length=200.0, radius=10.0):
    s = [0, length, length + 1e-3, length + 30]
    return Track.from_curvature("bend", s, np.array([0, 0, 1, 1]) / radius, closed=False)


def step_speeds(profile):
    return np.diff(profile.s_m) / np.diff(profile.time_s)


def decelerations_g(profile):
    return -np.diff(profile.speed_mps**2) / 2 / np.diff(profile.s_m) / G
