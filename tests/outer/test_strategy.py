"""The best settings for a real driver, held against other settings on the simulator."""

from itertools import product

import pytest

from inner import simulate_race, solve_race
from jaxrace import InfeasibleError, InputError, load_case, load_result
from outer import plan_strategy, score_pack
from tests.outer.test_points import ALL, competition
from tests.simulator.cars import COOLED, STARVED, car

pytestmark = pytest.mark.long


def under(case, **settings):
    case = load_case(case, {"strategy": settings})
    return simulate_race(case, margins=False, raise_on_failure=False)


@pytest.fixture(scope="module")
def starved():
    return plan_strategy(car(STARVED))


def test_a_starved_pack_lasts_under_its_caps_and_only_just(starved):
    strategy, race = starved.strategy, starved.strategy_race
    assert 0 < race.profile.soc.min() < 0.01 * 0.2
    net = [lap.used_kwh - lap.recovered_kwh for lap in race.laps]
    assert strategy.lap_energy_kwh == pytest.approx(net, rel=1e-6)
    assert strategy.cost_s == pytest.approx(race.race_time_s - starved.race_time_s)
    assert strategy.cost_s > 1 and race.check.holds


def test_the_settings_give_the_same_race_when_they_are_simulated(starved):
    strategy = starved.strategy
    race = under(starved.case, **strategy.settings._asdict())
    assert (race.race_time_s, race.final_soc) == (strategy.race_time_s, strategy.final_soc)
    assert race.accumulator == strategy.accumulator != starved.accumulator


def test_no_caps_on_a_grid_that_last_are_faster(starved):
    grid = product((15, 20, 25, 30, 40, 60, 80), (18, 19, 20, 20.7, 21.4, 23, 26))
    races = [under(starved.case, max_power_kw=kw, top_speed_mps=mps) for kw, mps in grid]
    lasting = [race.race_time_s for race in races if race.ran_out is None]
    assert 0 < len(lasting) < len(races)
    assert starved.strategy.race_time_s < 1.0005 * min(lasting)


def test_a_lift_is_searched_only_where_it_has_a_range_and_a_fixed_cap_stays(starved):
    assert starved.strategy.lift_m is starved.strategy.braking_g is None
    strategy = plan_strategy(car(STARVED, max_power_kw=50, lift_m={"min": 0, "max": 60})).strategy
    assert (strategy.max_power_kw, strategy.braking_g) == (50, None)
    assert strategy.lift_m > 1 and strategy.race_time_s < starved.strategy.race_time_s


def test_a_best_setting_at_the_end_of_its_range_is_said():
    result = plan_strategy(car(STARVED, max_power_kw={"min": 5, "max": 12}))
    assert "The best max_power_kw, 12, is at an end of its range in [strategy]." in result.warnings


def test_a_strategy_survives_being_saved(starved, tmp_path):
    starved.save(tmp_path)
    again = load_result(tmp_path)
    assert again.strategy == starved.strategy
    assert again.strategy_race.to_dict() == starved.strategy_race.to_dict()
    assert "strategy" not in solve_race(starved.case).to_dict()


def test_with_energy_to_spare_the_caps_are_the_cars_own():
    case = car({"vehicle.top_speed_mps": 27, "rules.max_power_kw": 60})
    strategy = plan_strategy(case).to_dict()["strategy"]
    assert (strategy["max_power_kw"], strategy["top_speed_mps"]) == (60, 27)
    assert strategy["cost_s"] == pytest.approx(0, abs=1e-3 * strategy["race_time_s"])
    assert len(strategy["lap_energy_kwh"]) == 6
    assert "points" not in strategy


def test_the_cells_stay_under_their_heat_limit():
    assert 30.9 < plan_strategy(car(COOLED)).strategy.peak_temperature_c < 31


def test_boosts_keep_their_power_and_the_allowance_lasts_to_the_pit_boost():
    plan = {
        "race.start_soc": 0.6,
        "race.stops": [{"after_lap": 4, "duration_s": 120, "charge_kwh": 0.35}],
        "race.boosts": [{"laps": [2], "max_power_kw": 60}],
        "vehicle.max_power_kw": 40,
        "rules.max_energy_kwh": 0.62,
    }
    result = plan_strategy(car(plan))
    strategy, profile = result.strategy, result.strategy_race.profile
    drawn = (profile.power_kw[:-1] * (profile.time_s[1:] - profile.time_s[:-1])).cumsum() / 3600
    assert 0.99 * 0.62 < drawn.max() < 0.62
    assert sum(strategy.lap_energy_kwh) == pytest.approx(drawn[-1] + 0.35, rel=3e-3)
    assert profile.power_kw[profile.lap == 2].max() > 1.1 * strategy.max_power_kw


def test_the_speed_cap_stays_above_a_rolling_start_and_says_so():
    case = car({"race.start_soc": 0.21, "race.start_speed_mps": 22})
    result = plan_strategy(case)
    assert 22 <= result.strategy.top_speed_mps < 22.1
    assert any("cannot go below start_speed_mps" in words for words in result.warnings)
    rival = under(case, max_power_kw=27, top_speed_mps=22)
    assert result.strategy.race_time_s < 1.001 * rival.race_time_s


@pytest.mark.parametrize("preset", ["fsae", "fsg"])
def test_a_scored_case_gets_the_caps_with_the_most_points(preset):
    case = competition(preset, [ALL[0] | {"start_soc": 0.8}, ALL[2]], pack__parallel=4)
    result = plan_strategy(case)
    strategy = result.strategy
    own = under(case, **strategy.settings._asdict()).score
    assert strategy.points == own.points
    assert strategy.cost_points == pytest.approx(result.score.points - own.points)
    # The settings are the endurance's alone.
    assert own.events["acceleration"] == under(case).score.events["acceleration"]
    grid = product((25, 45, 80), (19, 21, 23, 26, 30))
    rivals = [under(case, max_power_kw=kw, top_speed_mps=mps).score.points for kw, mps in grid]
    assert own.points > max(rivals) - 0.1


def test_a_pace_is_compared_with_the_driver_who_has_no_settings():
    spare = competition(races=[ALL[0] | {"start_soc": 0.8}], pack__parallel=4)
    assert score_pack(spare).pace.flat_out.time_s == under(spare).race_time_s
    short = competition(races=[ALL[0] | {"start_soc": 0.25}], pack__parallel=4)
    assert score_pack(short).pace.flat_out.ran_out == under(short).ran_out is not None


def test_a_pack_that_cannot_finish_gets_no_strategy():
    with pytest.raises(InfeasibleError, match="rolling resistance"):
        plan_strategy(car({"race.start_soc": 0.01}))


def test_a_pack_that_only_an_ideal_driver_brings_home_gets_no_strategy():
    # The boosts leave only the speed cap, which the rolling start holds up.
    boosts = [{"laps": [1, 2, 3, 4, 5, 6], "max_power_kw": 80}]
    case = car({"race.start_soc": 0.12, "race.start_speed_mps": 22, "race.boosts": boosts})
    result = plan_strategy(case, raise_on_failure=False)
    assert result.race_time_s is None and result.strategy is None
    with pytest.raises(InfeasibleError, match=r"no caps were found.*stored energy"):
        result.raise_if_failed()


@pytest.mark.parametrize(("key", "value"), [("formulation", "convex"), ("scheme", "paper")])
def test_other_schemes_are_refused_by_name(key, value):
    with pytest.raises(InputError, match=f'{key} "{value}"'):
        plan_strategy(car({f"solver.{key}": value}))
