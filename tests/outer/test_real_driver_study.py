"""`size --strategy`: each pack is driven by its own best settings."""

import json

import numpy as np
import pytest
from scipy.stats import norm
from typer.testing import CliRunner

from inner import simulate_race, solve_race
from jaxrace import load_case, load_result
from jaxrace_cli.main import app
from outer import plan_strategy, score_pack, size_pack
from tests.outer.test_points import ALL, competition
from tests.simulator.cars import STARVED, car

pytestmark = pytest.mark.long

PACKS = {"pack.parallel": {"min": 3, "max": 12}, "search.strategy": True}


def under(case, pack, **more):
    case = load_case(case, {"strategy": pack.strategy.settings._asdict()} | more)
    return simulate_race(case, parallel=pack.parallel, margins=False, raise_on_failure=False)


@pytest.fixture(scope="module")
def sized():
    return size_pack(car(STARVED, PACKS))


def test_each_pack_has_its_own_settings_which_give_its_time_again(sized):
    for pack in sized.evaluations:
        assert under(sized.case, pack).race_time_s == pytest.approx(pack.race_time_s, rel=1e-9)
    assert len({pack.strategy.settings for pack in sized.evaluations}) > 2
    assert sized.best in sized.evaluations
    assert sized.best.strategy.margins is not None and sized.races[0].check.holds


def test_no_pack_at_its_own_best_settings_beats_the_winner(sized):
    times = {p: plan_strategy(sized.case, parallel=p).strategy.race_time_s for p in range(4, 11)}
    assert sized.best.race_time_s <= min(times.values()) + sized.measure.margin


def test_the_ideal_race_is_the_bound_and_its_best_pack_is_smaller(sized):
    ideal = solve_race(sized.case, parallel=sized.best.parallel).race_time_s
    assert sized.ideal.race_time_s == pytest.approx(ideal) and ideal < sized.best.race_time_s
    assert size_pack(sized.case, strategy=False).best.parallel < sized.best.parallel


def test_it_is_saved_whole_and_a_store_keeps_the_drivers_apart(sized, tmp_path):
    sized.save(tmp_path / "out")
    assert load_result(tmp_path / "out").to_dict() == sized.to_dict()
    assert "An ideal driver gets" in (tmp_path / "out" / "report.html").read_text()
    store = tmp_path / "study.db"
    size_pack(sized.case, strategy=False, store=store)
    first, again = (size_pack(sized.case, store=store, workers=n) for n in (2, 2))
    assert (again.solves, again.best) == (0, first.best)
    assert first.best.race_time_s == pytest.approx(sized.best.race_time_s, rel=5e-4)


def test_the_chance_to_finish_is_that_of_settings_chosen_beforehand():
    two = {"pack.parallel": {"min": 4, "max": 12, "step": 8}, "search.strategy": True}
    result = size_pack(car(STARVED, two, {"uncertain": {"cell.capacity_ah": {"sd_percent": 5}}}))
    packs = {pack.parallel: pack for pack in result.evaluations}
    for contender in result.uncertainty.packs:
        # At a constant voltage, a pack finishes if it holds the charge that the race takes.
        taken = 1 - under(result.case, packs[contender.parallel]).profile.soc.min() / 0.2
        assert contender.chance_to_finish == pytest.approx(norm.sf(taken, 1, 0.05), abs=0.05)
    chances = {pack.parallel: pack.chance_to_finish for pack in result.uncertainty.packs}
    assert chances[4] < 0.6 < chances[12]


def test_a_variable_is_chosen_with_the_settings():
    wing = {"vehicle.cla_m2": {"min": 0.5, "max": 9, "costs": {"vehicle.cda_m2": 0.5}}}
    case = car(STARVED, {"search.strategy": True, "search.vary": wing})
    best = size_pack(case).best

    def time(lift):
        keys = {"vehicle.cla_m2": lift, "vehicle.cda_m2": 1.4 + 0.5 * (lift - 3.2)}
        return plan_strategy(car(STARVED, keys)).strategy.race_time_s

    assert best.race_time_s < 1.001 * min(map(time, np.linspace(1, 7, 7)))


def test_each_race_of_a_season_has_its_own_settings():
    tables = car(STARVED, PACKS, {"pack.parallel.max": 5}).to_dict()
    (race,) = tables["race"]
    tables["race"] = [race, race | {"name": "sprint", "laps": 1, "weight": 3}]
    result = size_pack(load_case(tables))
    long, sprint = result.races
    assert result.best.race_time_s == pytest.approx(long.race_time_s + 3 * sprint.race_time_s)
    assert sprint.strategy.top_speed_mps > long.strategy.top_speed_mps
    assert result.compromises[1].own_best.parallel <= result.best.parallel


def test_points_are_those_of_all_events_under_the_endurances_settings():
    case = competition(races=[ALL[0], ALL[2]], pack__parallel={"min": 3, "max": 5})
    result = size_pack(case, strategy=True)
    best, again = result.best, under(case, result.best)
    assert best.points == pytest.approx(again.score.points) == result.score.points
    assert best.strategy.points == pytest.approx(best.points)
    (row,) = (row for row in best.strategy.table if row.max_power_kw == best.strategy.max_power_kw)
    assert row.points == pytest.approx(best.points)
    ideal = score_pack(case, parallel=best.parallel).score.points
    assert result.ideal.points == pytest.approx(ideal, abs=0.1)
    assert "--strategy" in " ".join(size_pack(case).notes)
    assert "--strategy" not in " ".join(result.notes)


def test_a_new_case_like_fsae_sizes_for_the_real_driver(tmp_path):
    CliRunner().invoke(app, ["init", str(tmp_path / "ours"), "--like", "fsae"])
    assert load_case(tmp_path / "ours.toml").search.strategy
    assert not load_case("fsae").search.strategy


def test_the_flag_gives_the_strategy_and_the_ideal_in_the_json():
    brief = ["--laps", "2", "--set", "race.start_soc=0.085", "--set", "solver.steps_per_lap=120"]
    answer = json.loads(CliRunner().invoke(app, ["size", "--strategy", "--json", *brief]).stdout)
    assert answer["ideal"]["race_time_s"] < answer["best"]["race_time_s"]
    assert all(pack["strategy"]["max_power_kw"] for pack in answer["evaluations"])
