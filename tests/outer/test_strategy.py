"""Caps for a driver who goes flat out, held against races of packs that have no budget to keep."""

import json
from itertools import product

import pytest
from typer.testing import CliRunner

from inner import solve_race
from jaxrace import InfeasibleError, InputError, load_case, load_result
from jaxrace.scoring import counted_kwh
from jaxrace_cli.main import app
from outer import plan_strategy
from tests.cases import SMALL_CAR, gen3, settings
from tests.outer.test_points import ALL, competition, endurance_points

pytestmark = pytest.mark.long

CAR = SMALL_CAR | {"race.laps": 6, "solver.steps_per_lap": 200, "pack.parallel": 4}
STARVED = {"race.start_soc": 0.2}


def capped(case, power_kw, speed_mps, more=None):
    caps = {"vehicle.max_power_kw": power_kw, "vehicle.top_speed_mps": speed_mps}
    return load_case(case, caps | (more or {}))


def flat_out(case, strategy, lifted):
    race = solve_race(capped(case, strategy.max_power_kw, strategy.top_speed_mps, lifted))
    assert race.race_time_s == pytest.approx(strategy.race_time_s, rel=3e-4)
    return race


def charge_taken(race):
    return race.profile.soc[0] - race.profile.soc.min()


@pytest.fixture(scope="module")
def starved():
    return plan_strategy(gen3(CAR, STARVED))


def test_a_starved_pack_lasts_flat_out_under_its_caps_and_only_just(starved):
    # At a constant voltage, more charge changes nothing else.
    race = flat_out(starved.case, starved.strategy, {"race.start_soc": 0.9})
    assert 0.99 * 0.2 < charge_taken(race) < 0.2
    net = [lap.used_kwh - lap.recovered_kwh for lap in race.laps]
    assert starved.strategy.lap_energy_kwh == pytest.approx(net, rel=2e-3)
    assert flat_out(starved.case, starved.strategy, {}).check.holds
    assert starved.strategy.cost_s == pytest.approx(race.race_time_s - starved.race_time_s, abs=0.1)
    assert starved.strategy.cost_s > 1


def test_no_caps_on_a_grid_that_last_are_faster(starved):
    races = [
        solve_race(capped(starved.case, *caps, {"race.start_soc": 0.9}))
        for caps in product((25, 40, 60, 80), (20, 20.7, 21.4))
    ]
    lasting = [race.race_time_s for race in races if charge_taken(race) < 0.2]
    assert 0 < len(lasting) < len(races)
    assert starved.strategy.race_time_s < 1.001 * min(lasting)


def test_a_strategy_survives_being_saved(starved, tmp_path):
    starved.save(tmp_path / "race")
    assert load_result(tmp_path / "race").strategy == starved.strategy
    assert "strategy" not in solve_race(starved.case).to_dict()


def test_with_energy_to_spare_the_caps_are_the_cars_own():
    own = CAR | {"race.start_soc": 0.9, "vehicle.top_speed_mps": 27, "rules.max_power_kw": 60}
    printed = CliRunner().invoke(app, ["race", "gen3", "--strategy", "--json", *settings(own)])
    strategy = json.loads(printed.stdout)["strategy"]
    assert (strategy["max_power_kw"], strategy["top_speed_mps"]) == (60, 27)
    assert strategy["cost_s"] == pytest.approx(0, abs=0.01)
    assert len(strategy["lap_energy_kwh"]) == 6
    assert "points" not in strategy


def test_the_cells_stay_under_their_heat_limit():
    case = gen3(CAR, {"race.start_soc": 0.9, "thermal": {"cooling_w_per_k": 0.05, "max_c": 31}})
    race = flat_out(case, plan_strategy(case).strategy, {"thermal.max_c": 90})
    assert 30.9 < race.peak_temperature_c < 31


def test_the_voltage_stays_above_its_floor_as_the_pack_empties():
    case = gen3(CAR, STARVED, {"pack.model": "vsoc-r", "cell.min_voltage_v": 3.0})
    race = flat_out(case, plan_strategy(case).strategy, {"cell.min_voltage_v": 2.0})
    assert 3.0 < race.profile.voltage_v.min() / 132 < 3.02


def test_boosts_keep_their_power_and_the_allowance_lasts_to_the_pit_boost():
    plan = {
        "race.start_soc": 0.6,
        "race.stops": [{"after_lap": 4, "duration_s": 120, "charge_kwh": 0.35}],
        "race.boosts": [{"laps": [2], "max_power_kw": 60}],
        "vehicle.max_power_kw": 40,
        "rules.max_energy_kwh": 0.62,
    }
    case = gen3(CAR, plan)
    strategy = plan_strategy(case).strategy
    profile = flat_out(case, strategy, {"rules.max_energy_kwh": 5}).profile
    drawn = (profile.power_kw[:-1] * (profile.time_s[1:] - profile.time_s[:-1])).cumsum() / 3600
    assert 0.99 * 0.62 < drawn.max() < 0.62
    assert sum(strategy.lap_energy_kwh) == pytest.approx(drawn[-1] + 0.35, rel=3e-3)
    assert profile.power_kw[profile.lap == 2].max() > 1.1 * strategy.max_power_kw


def test_the_speed_cap_stays_above_a_rolling_start_and_says_so():
    case = gen3(CAR, {"race.start_soc": 0.21, "race.start_speed_mps": 22})
    result = plan_strategy(case)
    assert 22 <= result.strategy.top_speed_mps < 22.1
    assert any("cannot go below start_speed_mps" in words for words in result.warnings)
    assert charge_taken(flat_out(case, result.strategy, {"race.start_soc": 0.9})) < 0.21
    # Here the coarse mesh misses the energy by a share that moves with the caps.
    rival = solve_race(capped(case, 27, 22, {"race.start_soc": 0.9}))
    assert charge_taken(rival) < 0.21
    assert result.strategy.race_time_s < 1.001 * rival.race_time_s


@pytest.mark.parametrize("preset", ["fsae", "fsg"])
def test_a_scored_case_gets_the_caps_with_the_most_points(preset):
    case = competition(preset, [ALL[0] | {"start_soc": 0.8}], pack__parallel=4)
    result = plan_strategy(case)

    def points(*caps):
        race = solve_race(capped(case, *caps))
        kwh = counted_kwh(case.scoring, race.used_kwh, race.recovered_kwh)
        return endurance_points(case, race.race_time_s, kwh)

    strategy = result.strategy
    own = points(strategy.max_power_kw, strategy.top_speed_mps)
    assert strategy.points == pytest.approx(own, abs=0.3)
    assert strategy.cost_points == pytest.approx(result.score.points - own, abs=0.3)
    grid = [points(*caps) for caps in product((25, 45, 80), (19, 21, 23, 26, 30))]
    assert own > max(grid) - 0.5


def test_a_pack_that_cannot_finish_gets_no_strategy():
    with pytest.raises(InfeasibleError, match="rolling resistance"):
        plan_strategy(gen3(CAR, {"race.start_soc": 0.01}))


def test_a_pack_that_only_an_ideal_driver_brings_home_gets_no_strategy():
    # The boosts leave only the speed cap, which the rolling start holds up.
    boosts = [{"laps": [1, 2, 3, 4, 5, 6], "max_power_kw": 80}]
    case = gen3(CAR, {"race.start_soc": 0.12, "race.start_speed_mps": 22, "race.boosts": boosts})
    result = plan_strategy(case, raise_on_failure=False)
    assert result.race_time_s is None and result.strategy is None
    with pytest.raises(InfeasibleError, match=r"no caps were found.*stored energy"):
        result.raise_if_failed()


@pytest.mark.parametrize(("key", "value"), [("formulation", "convex"), ("scheme", "paper")])
def test_other_schemes_are_refused_by_name(key, value):
    with pytest.raises(InputError, match=f'{key} "{value}"'):
        plan_strategy(gen3(CAR, {f"solver.{key}": value}))
