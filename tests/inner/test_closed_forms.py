import numpy as np
import pytest
from scipy.optimize import brentq

from inner import solve_race
from tests.cases import circle, gen3, straight

MASS = 426 + 209 * 24 * 0.0466 / 0.8
WEIGHT, DRAG, DOWNFORCE = MASS * 9.81, 0.3927, 0.9526
NO_AIR = {"vehicle.drag_kg_per_m": 0, "vehicle.downforce_kg_per_m": 0}


def resistance(speed, slope=0.0):
    load = WEIGHT * np.cos(slope) + DOWNFORCE * speed**2
    return DRAG * speed**2 + 0.015 * load + WEIGHT * np.sin(slope)


def race(track, *overrides, laps=1):
    return solve_race(gen3({"race.track": track, "race.laps": laps}, *overrides), parallel=24)


def test_speed_on_a_circle_settles_at_the_grip_limit():
    def spare_grip(v):
        return 1.2 * (WEIGHT + DOWNFORCE * v**2) - np.hypot(resistance(v), MASS * v**2 / 50)

    result = race(circle(50), laps=3)
    assert result.lap_times_s[1] == pytest.approx(
        2 * np.pi * 50 / brentq(spare_grip, 1, 60), rel=1e-4
    )


@pytest.mark.parametrize("slope", [0.0, 0.08])
def test_top_speed_is_where_power_meets_resistance(slope):
    expected = brentq(lambda v: v * resistance(v, slope) - 0.87 * 350e3, 1, 200)
    assert race(straight(6000, slope)).profile.speed_mps[-1] == pytest.approx(expected, rel=1e-4)


def test_a_launch_from_rest_accelerates_at_the_grip_limit():
    result = race(straight(40), NO_AIR, {"race.start_speed_mps": 0})
    assert result.race_time_s == pytest.approx(np.sqrt(2 * 40 / (9.81 * (1.2 - 0.015))), rel=1e-5)


def test_a_pack_that_must_crawl_holds_the_speed_that_just_empties_it():
    charge, length, volts, ohms = 0.04 * 24 * 3 * 3600, 50_000, 209 * 3.6, 0.013 * 209 / 24

    def spare_power(v):
        current = charge * v / length
        return 0.87 * (volts - ohms * current) * current - v * resistance(v)

    cruise = brentq(spare_power, 1, 50)
    start = {"race.start_soc": 0.04, "race.start_speed_mps": cruise, "solver.steps_per_lap": 500}
    result = race(straight(length), start)
    assert cruise < 9
    # A little quicker, because it may coast to the line.
    assert np.median(result.profile.speed_mps) == pytest.approx(cruise, rel=0.02)
    assert result.race_time_s == pytest.approx(length / cruise, rel=0.01)
    assert result.check.holds


def test_the_energy_that_climbs_a_hill_is_its_height_times_the_weight():
    energy = race(straight(2000, 0.1)).check.energy_kwh
    assert energy.climbing == pytest.approx(WEIGHT * 2000 * np.sin(0.1) / 3.6e6)
