"""A known car comes back from its noisy log."""

import json
from dataclasses import replace

import numpy as np
import pytest

from inner import solve_race
from jaxrace import InputError, load_case
from jaxrace.results.match import Fitted
from outer import match_log
from outer.match.spreads import with_spreads
from outer.space import Space
from tests.match import logs

FLYING = {"race.start_speed_mps": 25}
CAPPED = logs.Driver(top_speed=22.0)


@pytest.fixture(scope="module")
def matched(tmp_path_factory, car):
    folder = tmp_path_factory.mktemp("logs")
    first = logs.write(folder / "first.csv", logs.noisy(logs.drive(car, CAPPED)))
    calmer = logs.drive(car, logs.Driver(8.0, 4.0, 3.5), laps=4, seed=1)
    second = logs.write(folder / "second.csv", logs.noisy(calmer, 1))
    case = logs.known_case({"pack.parallel": {"min": 3, "max": 6}, "race.start_soc": 0.97} | FLYING)
    return match_log(first, case, parallel=logs.PARALLEL, check=second)


def test_the_true_figures_come_back_within_their_uncertainties(matched, car):
    told = {key: fit for key, fit in matched.fitted.items() if key in car}
    assert {"vehicle.cda_m2", "tyre.slip_angle_deg", "cell.rc.0.capacitance_f"} <= told.keys()
    for key, fit in told.items():
        assert abs(fit.value - car[key]) < 3 * fit.uncertainty < 1.5 * car[key], key
    assert told["cell.resistance_mohm"].value == pytest.approx(car["cell.resistance_mohm"], 0.005)
    assert car.keys() <= told.keys() | matched.not_fitted.keys()


def test_it_predicts_the_laps_left_out_and_another_driver(matched):
    for agreement in (matched.left_out, matched.check):
        assert abs(agreement.energy_error_percent) < 1
        assert agreement.lap_energy_rms_percent < 1.5
        assert agreement.voltage_rms_v == pytest.approx(logs.NOISE["pack_voltage_v"], rel=0.3)
    roles = [lap.role for lap in matched.laps if lap.role != "skipped"]
    assert roles[:4] == ["fitted", "left out"] * 2


def test_the_fitted_case_races_as_the_log_was_driven(matched, car):
    assert matched.fitted["vehicle.top_speed_mps"].value == pytest.approx(22, rel=0.01)
    case = load_case(
        matched.case, {"race.laps": 3, "race.start_soc": 0.8, "race.start_speed_mps": 0}
    )
    lap = solve_race(case, parallel=logs.PARALLEL).laps[1]
    clean = logs.drive(car, CAPPED)
    distance = np.cumsum(clean["gps_speed_mps"]) * 0.1 / logs.TRACK.length_m
    flying = (distance > 1) & (distance < 8)
    energy = (clean["pack_voltage_v"] * clean["pack_current_a"])[flying].sum() * 0.1 / 3.6e6
    assert lap.time_s == pytest.approx(flying.sum() * 0.1 / 7, rel=0.01)
    assert lap.used_kwh == pytest.approx(energy / 7, rel=0.03)


def test_the_logs_own_conditions_and_pack_stay_out_of_the_case(matched):
    assert matched.conditions["start_soc"].value == pytest.approx(logs.START_SOC, abs=0.005)
    assert matched.conditions["start_c"].value == pytest.approx(logs.START_C, abs=0.2)
    case = matched.case
    assert (case.race.start_soc, case.thermal.start_c, case.pack.parallel.max) == (0.97, 25, 6)
    assert case.race.start_speed_mps == case.vehicle.top_speed_mps
    assert "race.start_speed_mps" in matched.changed
    assert case.cell.resistance_mohm == matched.fitted["cell.resistance_mohm"].value


def test_the_energy_of_a_lap_adds_up(matched):
    lines = dict(matched.energy_kwh)
    at_the_terminals = lines.pop("battery") - lines.pop("cell_heat")
    assert at_the_terminals == pytest.approx(matched.raced.logged_lap_energy_kwh, rel=0.01)
    assert min(lines.values()) >= 0
    assert lines["powertrain"] == pytest.approx(
        (at_the_terminals - lines["auxiliary"]) * (1 - matched.case.vehicle.efficiency)
    )


def test_the_json_has_its_published_keys(matched):
    answer = json.loads(json.dumps(matched.to_dict(), allow_nan=False))
    agreement = {"energy_error_percent", "lap_energy_rms_percent", "voltage_rms_v"}
    assert agreement <= answer["left_out"].keys() & answer["check"].keys()
    assert {"lap_time_error_percent", "energy_error_percent", "speed_rms_mps"} <= {*answer["raced"]}
    assert answer["fitted"]["vehicle.cda_m2"].keys() == {"value", "was", "uncertainty"}


@pytest.mark.parametrize(
    "key", ["cell.resistance_mohm", pytest.param("driver.cornering", marks=pytest.mark.slow)]
)
@pytest.mark.long
def test_one_key_can_be_fitted_alone(log, channels, key):
    assert list(match_log(log(channels), logs.known_case(), fit=[key]).fitted) == [key]


@pytest.mark.parametrize(
    ("key", "advice"), [("vehicle.cda", "vehicle.cda_m2"), ("race.laps", "cannot fit")]
)
def test_a_key_that_no_log_can_fit_is_refused_before_the_log_is_read(key, advice):
    with pytest.raises(InputError, match=advice):
        match_log("no such file", logs.known_case(), fit=[key])


def test_the_fits_uncertainties_become_spreads_that_a_study_takes(matched, tmp_path):
    case, _ = with_spreads(matched.case, matched.fitted)
    assert case.uncertain.keys() == matched.fitted.keys()
    drag = matched.fitted["vehicle.cda_m2"].uncertainty
    assert case.uncertain["vehicle.cda_m2"].sd == pytest.approx(drag, rel=0.05)
    near_its_end = {"vehicle.efficiency": Fitted(value=0.99, uncertainty=0.02, was=0.9)}
    edge, _ = with_spreads(load_case(case, {"vehicle.efficiency": 0.99}), near_its_end)
    assert edge.uncertain["vehicle.efficiency"].ends(0.99) == pytest.approx((0.95, 1), abs=0.004)
    replace(matched, case=edge).save(tmp_path)
    assert Space(load_case(tmp_path / "case.toml")).case.uncertain == edge.uncertain
