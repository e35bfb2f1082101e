"""Whole races against the reference table, and away from its case."""

import numpy as np
import pytest

from inner import solve_race
from inner.solver import RaceSolver
from jaxrace import load_track
from tests.cases import BATTERIES, BRIEF, SHORT, SMALL_CAR, gen3, hilly, reference

REFERENCE = reference("reference")
QUICK = [("vn-r", 24), ("vsoc-r", 10), ("vsoc-rc3", 17)]
FAST_PAIR = {"pack.model": "vsoc-rc", "cell.rc": [{"resistance_mohm": 10, "capacitance_f": 20}]}
AWAY = {
    "small car from rest": (SMALL_CAR, 4),
    "hills": ({"race.track": hilly(load_track("monaco"), 0.1)}, 24),
    "fast RC pair": (FAST_PAIR, 24),
    "crawl": ({"race.start_speed_mps": 5}, 1),
}


def covers(estimate, error, time):
    return error <= estimate and (estimate <= 5 * error or estimate < 3e-4 * time)


@pytest.mark.parametrize(
    ("battery", "parallel"),
    [row if row in QUICK else pytest.param(*row, marks=pytest.mark.slow) for row in REFERENCE],
)
def test_monaco_matches_the_reference_table(battery, parallel):
    result = solve_race(gen3(BATTERIES[battery]), parallel=parallel)
    assert result.race_time_s == pytest.approx(REFERENCE[battery, parallel], rel=0.0015)
    assert result.check.holds
    assert len(result.lap_times_s) == 23
    assert sum(result.lap_times_s) == pytest.approx(result.profile.time_s[-1])
    assert covers(result.error_s, abs(result.race_time_s - REFERENCE[battery, parallel]), 2200)


@pytest.mark.slow
@pytest.mark.parametrize("battery", BATTERIES)
@pytest.mark.parametrize("parallel", range(10, 31))
def test_every_pack_converges_from_a_cold_start(battery, parallel):
    case = gen3(BATTERIES[battery], {"search.representative_laps": False})
    result = RaceSolver(case).solve(case.design(parallel=parallel))
    assert result.status == "optimal"
    assert result.check.holds


@pytest.mark.parametrize("name", AWAY)
@pytest.mark.parametrize("laps", [1, pytest.param(22, marks=pytest.mark.slow)])
def test_the_default_mesh_is_as_accurate_away_from_the_papers_case(name, laps):
    overrides, parallel = AWAY[name]
    shortened = {"race.laps": laps, "race.start_soc": (0.9 if laps > 1 else 0.046)}
    if name == "crawl":
        shortened["race.start_soc"] = 1.0 if laps > 1 else 0.046
    result = solve_race(gen3(overrides, shortened), parallel=parallel)
    fine = gen3(overrides, shortened, {"solver.steps_per_lap": 2000})
    exact = RaceSolver(fine).solve(fine.design(parallel=parallel)).race_time_s
    assert result.check.holds
    assert result.race_time_s == pytest.approx(exact, rel=0.0015)
    assert covers(result.error_s, abs(result.race_time_s - exact), exact)


def test_two_rc_pairs_with_one_time_constant_act_as_their_sum():
    one = [{"resistance_mohm": 20, "capacitance_f": 500}]
    two = [
        {"resistance_mohm": 5, "capacitance_f": 2000},
        {"resistance_mohm": 15, "capacitance_f": 2000 / 3},
    ]
    times = [
        solve_race(
            gen3(SHORT, {"pack.model": "vsoc-rc", "cell.rc": pairs}), parallel=24
        ).race_time_s
        for pairs in (one, two)
    ]
    assert times[0] == pytest.approx(times[1], rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_more_grip_is_never_slower_and_the_energy_balance_closes(seed):
    random = np.random.default_rng(seed)
    car = {
        "race.track": hilly(load_track("monaco"), random.uniform(0, 0.08)),
        "race.start_speed_mps": random.uniform(0, 15),
        "race.start_soc": random.uniform(0.06, 1),
        "solver.steps_per_lap": 250,
        "race.laps": 1,
        "vehicle.mass_kg": random.uniform(200, 900),
        "vehicle.efficiency": random.uniform(0.7, 1),
        "vehicle.mu_x": random.uniform(0.7, 1.5),
        "vehicle.mu_y": random.uniform(0.7, 1.5),
    }
    key = ("vehicle.mu_x", "vehicle.mu_y")[seed % 2]
    base, better = (solve_race(gen3(car, {key: car[key] * k}), parallel=15) for k in (1, 1.03))
    assert better.race_time_s < base.race_time_s
    energy = dict(base.check.energy_kwh)
    drawn = (base.profile.soc[0] - base.profile.soc[-1]) * 209 * 15 * 3 * 3.6 / 1000
    assert energy.pop("battery") == pytest.approx(drawn, rel=1e-3)
    assert abs(energy.pop("residual")) < 1e-3 * drawn
    assert sum(energy.values()) == pytest.approx(drawn, rel=2e-3)


def test_with_energy_to_spare_the_car_does_not_brake_under_power():
    profile = solve_race(gen3(SHORT, {"race.start_soc": 0.9}), parallel=24).profile
    under_power = profile.current_a > 20
    assert profile.brake_force_n[under_power].max() < 0.005 * profile.wheel_force_n.max()


def test_representative_laps_give_the_full_races_time_and_start_it_warm():
    case = gen3(BRIEF)
    solver, design = RaceSolver(case), case.design(parallel=24)
    rough, full = solver.estimate(design), solver.solve(design)
    cold = RaceSolver(gen3(BRIEF, {"search.representative_laps": False})).solve(design)
    assert (rough.kind, full.kind) == ("representative", "full")
    assert rough.race_time_s == pytest.approx(cold.race_time_s, rel=2e-4)
    assert full.race_time_s == pytest.approx(cold.race_time_s, rel=1e-6)
    assert full.iterations < cold.iterations / 2


def test_a_short_race_is_always_raced_in_full():
    case = gen3(SHORT)
    assert RaceSolver(case).estimate(case.design(parallel=24)).kind == "full"


def test_accuracy_refines_the_mesh_until_the_estimate_is_within_it():
    lap = {"race.laps": 1, "race.start_soc": 0.04}
    plain = solve_race(gen3(lap), parallel=24)
    refined = solve_race(gen3(lap, {"solver.accuracy_percent": 0.01}), parallel=24)
    assert refined.error_s <= 1e-4 * refined.race_time_s < plain.error_s
    assert refined.steps > plain.steps
    assert refined.warnings == refined.case.warnings
