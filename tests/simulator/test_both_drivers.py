"""With energy to spare, the flat-out driver is all but as fast as the ideal one."""

import numpy as np
import pytest

from benchmarks.drivers import compared, with_energy_to_spare
from benchmarks.random_cases import random_case
from inner import simulate_race, solve_race
from jaxrace import load_track
from tests.cases import AXLES, axles, every_key, hilly
from tests.simulator.cars import car

pytestmark = pytest.mark.long

PIT_BOOST = {"after_lap": 3, "duration_s": 60, "charge_kwh": 0.15}


def assert_alike(case):
    found = compared(case)
    assert -found["mesh_error_percent"] - 0.01 <= found["slower_percent"] <= 1
    assert found["imbalance_percent"] < 0.1 and found["check_holds"]


def test_in_a_car_with_every_key():
    assert_alike(with_energy_to_spare(every_key()))


def test_with_four_hub_motors():
    assert_alike(with_energy_to_spare(axles("hub_motors", {"race.laps": 1})))


def test_over_hills():
    assert_alike(car({"race.track": hilly(load_track("autocross"), 0.1), "race.laps": 2}))


def test_through_a_stop_and_a_boost():
    plan = {"race.stops": [PIT_BOOST], "race.boosts": [{"laps": [2], "max_power_kw": 70}]}
    assert_alike(car(plan, {"vehicle.max_power_kw": 30, "solver.steps_per_lap": 400}))


def test_a_stop_charges_what_it_offers_and_a_boost_keeps_its_power():
    plan = {"race.stops": [PIT_BOOST], "race.boosts": [{"laps": [2], "max_power_kw": 70}]}
    case = car(plan, {"vehicle.max_power_kw": 30}, max_power_kw=20)
    profile = simulate_race(case, margins=False).profile
    (stop,) = np.flatnonzero(np.diff(profile.s_m) == 0)
    assert profile.speed_mps[stop] == 0
    assert -profile.power_kw[stop] * 60 / 3600 == pytest.approx(0.15, rel=1e-3)
    assert profile.power_kw[profile.lap != 2].max() == pytest.approx(20, rel=1e-4)
    assert profile.power_kw[profile.lap == 2].max() > 45


def test_the_voltage_stays_on_its_floor_as_a_real_pack_cuts_the_current():
    case = car({"race.start_soc": 0.4, "pack.model": "vsoc-r", "cell.min_voltage_v": 3.2})
    race = simulate_race(case, margins=False)
    assert race.profile.voltage_v.min() / 132 == pytest.approx(3.2, abs=2e-3)
    assert race.race_time_s >= solve_race(case).race_time_s


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in AXLES.glob("*.toml")))
def test_in_the_reference_cars(name):
    assert_alike(with_energy_to_spare(axles(name)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100))
def test_in_random_cars(seed):
    assert_alike(with_energy_to_spare(random_case(seed)))
