"""Cars with axles, tyres and motors, against a separate solver and against closed forms."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from inner import solve_race
from inner.solver import RaceSolver
from jaxrace import InfeasibleError, InputError
from tests.cases import AXLES, axles, circle, straight

ANSWERS = json.loads((AXLES / "answers.json").read_text())
# The car of `rear_drive`.
MASS = 230 + 132 * 5 * 0.0466 / 0.75
WEIGHT, INERTIA, PITCH, ROLL = MASS * 9.81, MASS + 12, 0.29 / 1.53, 0.29 / 1.2
BARE = {
    "race.laps": 1,
    "race.start_soc": 0.8,
    "solver.steps_per_lap": 200,
    "vehicle.drag_kg_per_m": 0,
    "vehicle.downforce_kg_per_m": 0,
    "vehicle.rolling_resistance": 0,
    "tyre.load_sensitivity": 0,
    "tyre.slip_angle_deg": 0,
}


def race(name, track, *overrides):
    case = axles(name, BARE, {"race.track": track}, *overrides)
    result = RaceSolver(case).solve(case.design())
    assert result.check.holds
    return result


def priced(result):
    return {price.limit for price in result.limit_prices}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_default_mesh_meets_the_separate_solver_within_its_own_estimate(name):
    result, answer = solve_race(axles(name)), ANSWERS[name]["race_time_s"]
    assert result.race_time_s == pytest.approx(answer, rel=0.002)
    assert abs(result.race_time_s - answer) <= result.error_s <= 0.003 * answer
    assert result.check.holds


@pytest.mark.parametrize(
    ("drive", "force"),
    [
        ("rear", 1.4 * 0.53 * WEIGHT / (1 - 1.4 * PITCH)),
        pytest.param("front", 1.4 * 0.47 * WEIGHT / (1 + 1.4 * PITCH), marks=pytest.mark.slow),
        pytest.param("all", 1.4 * WEIGHT, marks=pytest.mark.slow),
    ],
)
def test_a_launch_has_the_grip_of_the_driven_axles_with_the_load_that_moves(drive, force):
    result = race("rear_drive", straight(4), {"chassis.drive": drive})
    assert result.race_time_s == pytest.approx(np.sqrt(2 * 4 * INERTIA / force), rel=1e-4)
    assert result.profile.front_load_n == pytest.approx(0.47 * WEIGHT - force * PITCH, rel=1e-3)


def test_a_tall_car_launches_with_its_front_wheels_just_down():
    result = race("rear_drive", straight(4), {"chassis.cg_height_m": 0.8})
    force = 0.47 * WEIGHT * 1.53 / 0.8
    assert result.race_time_s == pytest.approx(np.sqrt(2 * 4 * INERTIA / force), rel=1e-4)
    assert "front axle lift" in priced(result)


def steady_speed(result):
    return 2 * np.pi * 9 / result.lap_times_s[1]


def cornering_speed(front_roll, share=0.47, sensitivity=0.12):
    """At which the front axle runs out of grip, with no force along the car."""

    def spare(v):
        side, load = MASS * v**2 / 9, share * WEIGHT
        moved = min(front_roll * side * ROLL, load / 2)
        grip = (1 + sensitivity) * load - sensitivity * (load**2 / 2 + 2 * moved**2) / 700
        return 1.5 * grip - share * side

    return brentq(spare, 1, 30)


@pytest.mark.parametrize("front_roll", [0.55, 1.0], ids=["wheels down", "inner wheel lifted"])
def test_on_a_circle_the_axle_that_moves_more_load_sets_the_speed(front_roll):
    car = {"race.laps": 3, "tyre.load_sensitivity": 0.12, "chassis.front_roll": front_roll}
    result = race("rear_drive", circle(9), car)
    assert steady_speed(result) == pytest.approx(cornering_speed(front_roll), rel=1e-4)
    assert "front grip" in priced(result)


def test_a_narrow_car_corners_just_short_of_rolling_over():
    result = race("rear_drive", circle(9), {"race.laps": 3, "chassis.track_m": 0.6})
    assert steady_speed(result) == pytest.approx(np.sqrt(9 * 9.81 * 0.3 / 0.29), rel=1e-4)
    assert "rollover" in priced(result)


def test_cornering_costs_the_side_force_times_the_slip_angle():
    slow = {"race.laps": 3, "race.start_speed_mps": 6, "tyre.slip_angle_deg": 6}
    result = race(
        "rear_drive", circle(9), slow, {"tyre.slip_ratio": 0, "vehicle.max_power_kw": 0.5}
    )
    middle = len(result.profile.s_m) // 2
    speed, force = result.profile.speed_mps[middle], result.profile.wheel_force_n[middle]
    side = MASS * speed**2 / 9
    grips = np.array([0.47 * WEIGHT - force * PITCH, 0.53 * WEIGHT + force * PITCH])
    drag = np.radians(6) * (np.array([0.47, 0.53]) ** 2 * side**2 / (1.5 * grips)).sum()
    gain = INERTIA * speed * np.gradient(result.profile.speed_mps, result.profile.s_m)[middle]
    assert force - gain == pytest.approx(drag, rel=2e-3)


# The motor of `warm_cells`.
GEARING = 4 / 0.23
COOL = {"race.end_soc": 0.1, "thermal.max_c": 80}


def test_a_motor_launches_on_its_torque_and_stops_gaining_at_its_speed():
    motor = {"motor.rear.max_torque_nm": 100, "motor.rear.max_rpm": 3000}
    result = race("warm_cells", straight(300), COOL, motor)
    profile, top = result.profile, 3000 * np.pi / 30 / GEARING
    inertia = 230 + result.pack_mass_kg + 12
    rate = 100 * GEARING * 0.96 / inertia
    assert result.race_time_s == pytest.approx(300 / top + top / (2 * rate), rel=1e-3)
    assert profile.rear_motor_torque_nm.max() == pytest.approx(100, rel=1e-4)
    assert profile.rear_motor_speed_rpm.max() == pytest.approx(3000, rel=1e-4)
    assert {"rear motor torque", "rear motor speed"} <= priced(result)


def test_a_start_above_the_motors_speed_is_refused():
    with pytest.raises(InputError, match=r"rear motor speed .* the most is 33\.1"):
        solve_race(axles("warm_cells", {"race.start_speed_mps": 35}))


def test_a_start_too_fast_for_the_axles_is_refused_with_a_speed_that_nearly_holds():
    car = BARE | {
        "race.track": circle(9),
        "tyre.load_sensitivity": 0.12,
        "chassis.front_roll": 0.55,
    }
    most = cornering_speed(0.55)
    assert race("rear_drive", circle(9), car, {"race.start_speed_mps": most}).check.holds
    with pytest.raises(InputError, match=rf"the most is about {int(most)}\.\d"):
        solve_race(axles("rear_drive", car, {"race.start_speed_mps": 1.1 * most}))


def test_auxiliaries_that_outlast_the_pack_at_any_speed_are_refused_without_a_solve():
    case = axles("hub_motors", {"vehicle.auxiliary_power_w": 20_000})
    frugal = minimize_scalar(lambda v: 0.8575 * v**2 / 0.97 + 20_000 / v, bounds=(1, 99)).fun
    needed = 2000 * (frugal + 0.02 * WEIGHT / 0.97) / 3.6e6
    with pytest.raises(InfeasibleError, match=f"the auxiliaries alone need {needed:.3g} kWh"):
        solve_race(case)


def test_a_reserve_that_leaves_too_little_is_named():
    with pytest.raises(InfeasibleError, match="above its reserve of 55%"):
        solve_race(axles("warm_cells", {"race.end_soc": 0.549}))
