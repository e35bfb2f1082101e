"""`jaxrace simulate`, and `jaxrace race --strategy`."""

import json

import pytest

from tests.cases import settings
from tests.simulator.cars import CAR, STARVED

pytestmark = pytest.mark.long

CASE = ["gen3", *settings(CAR | STARVED)]
CAPS = settings({"strategy.max_power_kw": 15, "strategy.top_speed_mps": 16})


def test_a_budget_that_runs_out_exits_3_and_shows_no_time(jaxrace):
    code, printed, errors = jaxrace("simulate", *CASE)
    assert (code, printed) == (3, "")
    assert "stored energy on lap" in " ".join(errors.split())
    code, printed, _ = jaxrace("simulate", *CASE, "--json")
    answer = json.loads(printed)
    assert (code, answer["status"], answer["race_time_s"]) == (3, "infeasible", None)
    assert answer["ran_out"]["limit"] == "stored energy"


def test_the_json_is_that_of_a_race_with_the_strategy(jaxrace):
    ideal = json.loads(jaxrace("race", *CASE, *CAPS, "--json")[1])
    real = json.loads(jaxrace("simulate", *CASE, *CAPS, "--json")[1])
    assert real.keys() - ideal.keys() == {"strategy", "simulated"} and ideal.keys() <= real.keys()
    assert any("[strategy]" in words for words in ideal["warnings"])
    strategy = real["strategy"]
    assert (strategy["max_power_kw"], strategy["lift_m"], strategy["braking_g"]) == (15, None, None)
    assert strategy["margins"].keys() >= {"extra_laps", "hotter_k", "capacity_loss_percent"}
    assert strategy["accumulator"]["peak_power_kw"] == pytest.approx(15, rel=1e-4)


def test_the_settings_as_printed_give_the_same_race_and_its_files_are_written(jaxrace, tmp_path):
    code, printed, _ = jaxrace("race", *CASE, "--strategy", "--out", "plan")
    assert code == 0
    for words in ("Power cap", "Margins", "Other caps on power", "these settings"):
        assert words in printed
    strategy = json.loads((tmp_path / "plan" / "result.json").read_text())["strategy"]
    assert f"{strategy['max_power_kw']:g} kW" in printed
    caps = {f"strategy.{key}": f"{strategy[key]:g}" for key in ("max_power_kw", "top_speed_mps")}
    assert jaxrace("simulate", *CASE, *settings(caps), "--out", "real")[0] == 0
    profile = (tmp_path / "real" / "profile.csv").read_text()
    assert profile == (tmp_path / "plan" / "strategy-profile.csv").read_text()


def test_one_race_of_a_season_is_picked_by_its_number(jaxrace):
    races = '[{track="autocross",laps=2},{track="monaco",laps=1,start_speed_mps=20}]'
    season = ["gen3", "--parallel", "24", "--set", f"race={races}", "--json"]
    second = json.loads(jaxrace("simulate", *season, "--race", "2")[1])
    alone = json.loads(jaxrace("simulate", "gen3", "--parallel", "24", "--laps", "1", "--json")[1])
    assert second["race_time_s"] == alone["race_time_s"]
