"""Each optional limit binds in the profile, and slows the race."""

import numpy as np
import pytest

from inner import solve_race
from jaxrace import load_case
from tests.cases import SHORT, gen3

STUDENT = {"race.laps": 2, "solver.steps_per_lap": 200, "race.start_soc": 0.6}
PACK = {"cell": "vtc6", "series": 120, "parallel": 6}


def bus_voltage(profile):
    return profile.voltage_v - 0.04 * profile.current_a


@pytest.fixture(scope="module")
def student():
    return solve_race(load_case("student", STUDENT), **PACK)


@pytest.fixture(scope="module")
def unlimited():
    return solve_race(gen3(SHORT), parallel=24)


@pytest.mark.parametrize(
    ("key", "limit", "reached", "name"),
    [
        ("vehicle.max_current_a", 100, lambda p: p.current_a.max(), "discharge current"),
        ("rules.max_current_a", 100, lambda p: p.current_a.max(), "discharge current"),
        ("rules.max_power_kw", 40, lambda p: p.power_kw.max(), "power"),
        ("vehicle.max_regen_kw", 0, lambda p: -p.current_a.min(), None),
        ("vehicle.top_speed_mps", 22, lambda p: p.speed_mps.max(), "top speed"),
        ("vehicle.max_drive_force_n", 2000, lambda p: p.wheel_force_n.max(), "drive force"),
        ("vehicle.min_bus_voltage_v", 420, lambda p: bus_voltage(p).min(), "bus voltage"),
        ("cell.min_voltage_v", 3.5, lambda p: p.voltage_v.min() / 120, "minimum voltage"),
    ],
)
def test_a_limit_binds_and_is_named(student, key, limit, reached, name):
    result = solve_race(load_case("student", STUDENT | {key: limit}), **PACK)
    assert reached(result.profile) == pytest.approx(limit, rel=1e-3, abs=0.05)
    assert result.check.holds
    if name is not None:
        assert result.race_time_s > student.race_time_s + 0.01
        assert name in [price.limit for price in result.limit_prices]


def test_a_binding_temperature_limit_holds_in_the_replay_and_costs_time(student):
    result = solve_race(load_case("student", STUDENT | {"thermal.max_c": 35}), **PACK)
    (heat,) = (v for v in result.check.violations if v.limit == "temperature")
    assert student.peak_temperature_c > 36
    assert student.temperature_cost_s == 0
    assert result.peak_temperature_c == pytest.approx(35, abs=0.01)
    assert abs(heat.excess) < 0.1
    assert result.race_time_s > student.race_time_s + 0.1
    assert result.temperature_cost_s == pytest.approx(
        result.race_time_s - student.race_time_s, abs=1e-3
    )


def test_a_rule_on_energy_caps_what_the_terminals_give(unlimited):
    result = solve_race(gen3(SHORT, {"rules.max_energy_kwh": 3}), parallel=24)
    used = np.cumsum(result.profile.power_kw[:-1] * np.diff(result.profile.time_s)) / 3600
    assert used.max() == pytest.approx(3, rel=1e-4)
    assert result.race_time_s > unlimited.race_time_s + 1


def test_without_friction_brakes_none_are_used_and_the_race_is_slower(unlimited):
    result = solve_race(gen3(SHORT, {"vehicle.max_brake_force_n": 0}), parallel=24)
    assert unlimited.check.energy_kwh.brakes > 1
    assert result.check.energy_kwh.brakes == pytest.approx(0, abs=1e-4)
    assert result.race_time_s > unlimited.race_time_s + 1


def test_brakes_limited_in_force_stay_within_it(unlimited):
    result = solve_race(gen3(SHORT, {"vehicle.max_brake_force_n": 2500}), parallel=24)
    assert result.profile.brake_force_n.max() == pytest.approx(2500, rel=1e-4)
    assert result.race_time_s > unlimited.race_time_s + 0.1


def test_brakes_limited_in_power_stay_within_it(unlimited):
    profile = solve_race(gen3(SHORT, {"vehicle.max_brake_power_kw": 80}), parallel=24).profile
    power = profile.brake_force_n[:-1] * np.diff(profile.s_m) / np.diff(profile.time_s)
    assert power.max() == pytest.approx(80e3, rel=1e-4)
    assert profile.time_s[-1] > unlimited.race_time_s + 0.1
