"""Air, derating and ratings in whole races, with both drivers."""

import numpy as np
import pytest
from scipy.linalg import expm

from inner import simulate_race, solve_race
from jaxrace import load_case, load_result
from jaxrace.figures import figures_of
from jaxrace.report import words
from tests.simulator.cars import car

STOP = {"race.stops": [{"after_lap": 11, "duration_s": 180, "timed": False}], "race.laps": 22}
AIR = {"layout": "staggered", "speed_mps": 1.0, "rows": 7, "pitch_mm": [22, 20]}
ROOMY = {"cell.capacity_ah": 5.0, "solver.steps_per_lap": 300}
DERATED = {"pack.derating": {"temperature_c": [30, 36, 42], "max_current_a": [120, 70, 20]}}
WARM = {"thermal": {"cooling_w_per_k": 0.02, "start_c": 28}, "race.laps": 3}


def aired(*overrides, max_c=None, **air):
    thermal = {"start_c": 30, "coolant_c": 20, "air": AIR | air}
    return car(STOP, ROOMY, {"thermal": thermal | ({"max_c": max_c} if max_c else {})}, *overrides)


def every_row(race, rows):
    """The rows' temperatures under the race's current, with a node for each and the air between."""
    profile, air, cells = race.profile, race.air, race.design.cells
    seconds = np.diff(profile.time_s)
    seconds[seconds == 0] = 180
    lane = air.flow_m3_per_h / 3600 * 1.204 * 1007 / (cells / rows)
    share = 1 - np.exp(-air.h_w_per_m2_k * np.pi * 0.018 * 0.065 / lane)
    upstream = np.tril(share * (1 - share) ** (np.subtract.outer(*[np.arange(rows)] * 2) - 1.0), -1)
    cooling = share * lane / 46.6 * (upstream - np.eye(rows))
    rises, settled = [np.full(rows, 10.0)], np.linalg.solve(-cooling, np.ones(rows) / 46.6)
    for amps, dt in zip(profile.current_a, seconds, strict=False):
        aim = 0.013 * (amps / race.parallel) ** 2 * settled
        decay = expm(cooling * dt) if dt > 1 else np.eye(rows) + cooling * dt
        rises.append(aim + decay @ (rises[-1] - aim))
    return 20 + np.array(rises), seconds


@pytest.mark.parametrize(("rows", "speed"), [(1, 1.0), (7, 6.0), (7, 0.5), (12, 1.0), (20, 2.5)])
def test_the_hottest_cell_is_that_of_a_model_with_a_node_for_each_row(rows, speed):
    race = simulate_race(aired(rows=rows, speed_mps=speed), margins=False)
    by_row, _ = every_row(race, rows)
    assert np.abs(race.profile.temperature_c - by_row.max(axis=1)).max() < 0.5
    assert np.abs(race.profile.mean_temperature_c - by_row.mean(axis=1)).max() < 0.5
    assert race.peak_temperature_c == race.profile.temperature_c.max()
    assert race.check.holds
    assert not any("hottest cell may" in warning for warning in race.warnings)


def test_the_heat_that_leaves_with_the_air_is_the_cells_own():
    race = simulate_race(aired({"race.stops": None}), margins=False)
    profile, watts_per_k = race.profile, race.air.flow_m3_per_h / 3600 * 1.204 * 1007
    carried = watts_per_k * np.trapezoid(profile.air_outlet_c - 20, profile.time_s)
    kept = race.design.cells * 46.6 * (profile.mean_temperature_c[-1] - 30)
    assert carried + kept == pytest.approx(race.check.energy_kwh.cell_heat * 3.6e6, rel=2e-3)
    assert race.air.flow_m3_per_h == pytest.approx(3600 * 0.022 * 0.065 * race.design.cells / 7)


def test_a_flow_is_the_same_as_the_speed_that_it_makes():
    by_speed = simulate_race(aired(), margins=False)
    flow = {"thermal.air.flow_m3_per_h": by_speed.air.flow_m3_per_h}
    by_flow = simulate_race(load_case(by_speed.case, flow), margins=False)
    assert by_flow.peak_temperature_c == pytest.approx(by_speed.peak_temperature_c)


def test_with_the_flow_that_it_needs_the_hottest_cell_just_keeps_its_limit(tmp_path):
    race = simulate_race(aired(max_c=50, speed_mps=4.0), margins=False)
    needed = race.air.needed_flow_m3_per_h
    assert 0 < needed < race.air.flow_m3_per_h / 2
    less = load_case(race.case, {"thermal.air.flow_m3_per_h": needed, "thermal.max_c": 60})
    assert simulate_race(less, margins=False).peak_temperature_c == pytest.approx(49.9, abs=0.15)
    assert f"needs {needed:,.0f} m³/h" in words.state_facts(race)["Air"]
    race.save(tmp_path)
    assert load_result(tmp_path).air == race.air


def test_too_little_air_through_many_rows_is_said_to_be_less_exact():
    race = simulate_race(aired(rows=20, speed_mps=0.6), margins=False)
    assert any("off by 1 to 4% of its rise" in warning for warning in race.warnings)
    hottest = every_row(race, 20)[0].max(axis=1)
    assert np.abs(race.profile.temperature_c - hottest).max() < 0.04 * (hottest.max() - 20)


@pytest.mark.long
def test_the_ideal_driver_holds_the_hottest_cell_to_the_limit_and_prices_the_air():
    case = aired({"race.stops": None, "race.laps": 4}, max_c=34, speed_mps=0.5)
    race = solve_race(case, sensitivities=True)
    assert race.peak_temperature_c == pytest.approx(34, abs=0.01)
    assert race.profile.mean_temperature_c.max() < 33
    assert race.air.needed_flow_m3_per_h == race.air.flow_m3_per_h
    more, less = (solve_race(load_case(case, {"thermal.air.speed_mps": v})) for v in (0.51, 0.49))
    slope = (more.race_time_s - less.race_time_s) / 0.02
    assert race.sensitivities["thermal.air.speed_mps"] == pytest.approx(slope, rel=0.03)


def test_a_hot_spot_runs_that_much_above_cells_that_are_alike():
    warms = {"cell.activation_kj_per_mol": 30}
    alike, spot = (
        simulate_race(car(WARM, warms, keys)) for keys in ({}, {"thermal.hot_spot_k": 4})
    )
    assert spot.profile.temperature_c == pytest.approx(alike.profile.temperature_c + 4)
    assert spot.race_time_s == pytest.approx(alike.race_time_s)


@pytest.mark.parametrize("drive", [simulate_race, pytest.param(solve_race, marks=pytest.mark.long)])
def test_derating_cuts_the_current_as_the_cells_warm_and_empty(drive):
    by_charge = {"soc": [0.7, 0.9], "max_current_a": [30, 130]}
    race = drive(car(WARM, {"pack.derating": [DERATED["pack.derating"], by_charge]}))
    profile = race.profile
    by_heat = np.interp(profile.temperature_c, [30, 36, 42], [120, 70, 20])
    for allowed in (by_heat, np.interp(profile.soc, [0.7, 0.9], [30, 130])):
        assert (profile.current_a - allowed).max() == pytest.approx(0, abs=1.0)
    assert race.check.holds
    assert race.simulated or "derating by charge" in [price.limit for price in race.limit_prices]


@pytest.mark.parametrize("drive", [simulate_race, pytest.param(solve_race, marks=pytest.mark.long)])
def test_cells_above_their_temperature_for_charging_take_no_charge(drive):
    race = drive(
        car(WARM, {"cell.max_charge_c": 33, "race.start_soc": 0.3 + 0.3 * (drive is simulate_race)})
    )
    amps, celsius = race.profile.current_a, race.profile.temperature_c
    assert amps[celsius < 30].min() == pytest.approx(-24, abs=0.1)
    assert amps[celsius > 33].min() > -0.06
    assert race.check.holds


@pytest.mark.parametrize("drive", [simulate_race, pytest.param(solve_race, marks=pytest.mark.long)])
def test_a_pulse_rating_lies_between_its_two_currents(drive):
    def time(**cell):
        return drive(car({"race.laps": 2}, {f"cell.{key}": value for key, value in cell.items()}))

    race = time(max_discharge_a=12, peak_discharge_a=30, peak_s=3)
    assert race.profile.current_a.max() == pytest.approx(120, rel=2e-3)
    assert race.profile.pulse_load.max() == pytest.approx(1, abs=2e-3)
    assert time().race_time_s + 0.5 < race.race_time_s < time(max_discharge_a=12).race_time_s - 0.5
    assert race.check.holds


HOT_MOTOR = {
    "motor.rear": {"preset": "emrax188", "gear_ratio": 5, "thermal": {"start_c": 110}},
    "race.laps": 3,
}


def test_a_motor_that_overheats_ends_the_race_of_a_driver_who_does_not_lift():
    hot = simulate_race(car(HOT_MOTOR), raise_on_failure=False)
    assert hot.ran_out.limit == "rear motor temperature"
    race = simulate_race(car(HOT_MOTOR, max_power_kw=12))
    assert 0 < race.strategy.margins.hotter_k <= 120 - race.peak_motor_temperature_c["rear"] + 0.01
    assert race.peak_motor_temperature_c["rear"] == race.profile.rear_motor_temperature_c.max()


@pytest.mark.long
def test_the_ideal_driver_keeps_the_motor_at_its_limit_and_prices_it():
    race = solve_race(car(HOT_MOTOR), sensitivities=True)
    assert race.to_dict()["peak_motor_temperature_c"] == {"rear": pytest.approx(120, abs=0.01)}
    (price,) = (each for each in race.limit_prices if each.limit == "rear motor temperature")
    assert -race.sensitivities["motor.rear.thermal.max_c"] == pytest.approx(price.seconds, rel=1e-3)
    assert race.check.holds


def test_the_fsae_rules_forbid_regeneration_at_a_crawl():
    for preset, speed in (("fsae", 5 / 3.6), ("fsg", None)):
        case = load_case("student", {"rules.preset": preset})
        design = case.design(cell="vtc6", series=120, parallel=5)
        assert figures_of(case, design).get("rules.min_regen_speed_mps") == speed


@pytest.mark.long
def test_a_motor_far_from_its_limit_warms_only_by_the_work_that_it_does():
    """With charge to spare the solver may drive and regenerate at once, which no result shows."""
    spare = {"motor.rear.thermal.start_c": 50, "solver.energy_tiebreak": 0, "race.laps": 1}
    check = solve_race(car(HOT_MOTOR, spare)).check
    (drift,) = (each for each in check.violations if each.limit == "drift in rear motor")
    assert drift.excess < drift.tolerance
