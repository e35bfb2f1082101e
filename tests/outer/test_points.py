"""A pack's points, its pace, and the search for the most."""

import math

import numpy as np
import pytest

from inner.solver import RaceSolver
from jaxrace import load_case, load_result
from jaxrace.scoring import counted_kwh, efficiency_points, time_points
from outer import score_pack, size_pack
from outer.solves.events import EventSolver
from outer.solves.pace import best_pace, pace_near
from tests.outer.made_up import install

FIELDS = {
    "fsae": {"preset": "fsae", "best_efficiency_factor": 0.848, "least_energy_kwh": 1.2},
    "fsg": {"preset": "fsg", "best_efficiency_factor": 220_000},
}
ENDURANCE = {"event": "endurance", "track": "autocross", "laps": 8, "best_time_s": 400}
ALL = [
    ENDURANCE | {"start_soc": 0.4},
    {"event": "autocross", "track": "autocross", "best_time_s": 48},
    {"event": "acceleration", "best_time_s": 3.4},
    {"event": "skidpad", "best_time_s": 4.5},
]


def competition(preset="fsae", races=ALL, **more):
    """The point mass of `student`, over a short endurance."""
    plain = {"thermal": None, "rules": {}, "pack.cells": ["p45b"], "pack.model": "auto"}
    plain |= {"pack.series": 120, "pack.parallel": {"min": 2, "max": 7}}
    plain |= {"solver.steps_per_lap": 150, "race": races, "scoring": FIELDS[preset]}
    return load_case("student", plain | {key.replace("__", "."): v for key, v in more.items()})


def endurance_points(case, time, kwh):
    scoring, race = case.scoring, case.main_race
    return time_points(scoring, race, time) + efficiency_points(scoring, race, time, kwh)


@pytest.fixture(scope="module")
def scored():
    return score_pack(competition(), parallel=4)


def test_the_short_events_are_timed_as_the_rules_time_them():
    bare = {"vehicle__cda_m2": 0, "vehicle__cla_m2": 0, "vehicle__rolling_resistance": 0}
    bare |= {"vehicle__max_drive_force_n": 1000}
    race = score_pack(competition(races=ALL[2:], **bare), parallel=5)
    gain = 1000 / (230 + race.pack_mass_kg)
    events = race.score.events
    run_up, whole = (math.sqrt(2 * metres / gain) for metres in (0.3, 75.3))
    assert events["acceleration"].time_s == pytest.approx(whole - run_up, rel=1e-4)
    circle = 2 * math.pi * math.sqrt(8.375 / 1.5 / 9.81)
    assert events["skidpad"].time_s == pytest.approx(circle, rel=1e-3)


def test_the_json_has_points_for_each_event_and_survives_being_saved(scored, tmp_path):
    answer = scored.to_dict()
    assert answer["events"].keys() == {race["event"] for race in ALL} | {"efficiency"}
    assert answer["points"] == pytest.approx(sum(e["points"] for e in answer["events"].values()))
    assert answer["events"]["efficiency"].keys() == {"energy_kwh", "points"}
    assert answer["events"]["endurance"]["time_s"] == answer["race_time_s"]
    scored.save(tmp_path)
    assert load_result(tmp_path).to_dict() == answer


@pytest.mark.long
def test_points_for_a_kilogram_match_a_second_scoring(scored):
    heavier = score_pack(competition(vehicle__mass_kg=235), parallel=4)
    slope = (heavier.score.points - scored.score.points) / 5
    assert scored.score.sensitivities["vehicle.mass_kg"] == pytest.approx(slope, rel=0.08)


def test_a_field_from_another_track_is_doubted(scored):
    elsewhere = [ALL[1] | {"best_time_s": 72.7}]
    assert "own tracks" in " ".join(score_pack(competition(races=elsewhere), parallel=4).warnings)
    assert "own tracks" not in " ".join(scored.warnings)


SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("preset", "parallel"),
    [
        ("fsae", 4),
        ("fsg", 2),
        *(pytest.param(*each, marks=SLOW) for each in (("fsae", 2), ("fsae", 7))),
        *(pytest.param(*each, marks=SLOW) for each in (("fsg", 4), ("fsg", 7))),
    ],
)
@pytest.mark.long
def test_the_chosen_pace_is_the_best_of_a_sweep_over_energy_caps(preset, parallel):
    case = competition(preset, ALL[:1])
    chosen = score_pack(case, parallel=parallel)

    def capped(kwh):
        keys = {"scoring": None, "rules.max_energy_kwh": kwh, "search.representative_laps": False}
        solver = RaceSolver(load_case(case, keys))
        race = solver.solve(solver.case.design(parallel=parallel))
        counted = counted_kwh(case.scoring, race.used_kwh, race.recovered_kwh)
        return endurance_points(case, race.race_time_s, counted)

    fastest = chosen.pace.tried[0].energy_kwh
    coarse = {kwh: capped(kwh) for kwh in np.linspace(0.35, 1.05, 8) * fastest}
    around = max(coarse, key=coarse.get) + np.linspace(-0.09, 0.09, 10) * fastest
    best = max(*coarse.values(), *map(capped, around))
    print(f"{preset} {parallel}p: {chosen.score.points - best:+.3f} in {len(chosen.pace.tried)}")
    assert chosen.score.points > best - 0.3


@SLOW
@pytest.mark.parametrize("preset", FIELDS)
@pytest.mark.parametrize(("series", "parallel"), [(100, 3), (141, 5), (142, 7)])
def test_so_is_that_of_the_real_car(preset, series, parallel):
    """Starved, middling and ample, over the whole endurance on representative laps."""
    field = {"preset": "fsg", "best_efficiency_factor": 6.5e6}
    keys = {"solver.steps_per_lap": 120} | ({"scoring": field} if preset == "fsg" else {})
    case = load_case("fsae", keys).only()
    pack = {"cell": "vtc6", "series": series, "parallel": parallel}
    pace = EventSolver(case).estimate(case.design(**pack)).pace

    def capped(kwh):
        solver = RaceSolver(load_case(case, {"scoring": None, "rules.max_energy_kwh": kwh}))
        race = solver.estimate(solver.case.design(**pack))
        counted = counted_kwh(case.scoring, race.used_kwh, race.recovered_kwh)
        return endurance_points(case, race.race_time_s, counted)

    fastest, chosen = pace.tried[0].energy_kwh, max(each.points for each in pace.tried)
    coarse = {kwh: capped(kwh) for kwh in np.linspace(0.45, 1.0, 7) * fastest}
    around = max(coarse, key=coarse.get) + np.linspace(-0.06, 0.06, 10) * fastest
    best = max(*coarse.values(), *map(capped, around))
    print(f"{preset} {series}s{parallel}p: {chosen - best:+.3f} in {len(pace.tried)}")
    assert chosen > best - 0.3


@pytest.mark.parametrize("preset", FIELDS)
@pytest.mark.parametrize("seed", range(25))
def test_floors_caps_and_cut_offs_do_not_trap_the_pace(preset, seed):
    """On curves whose best is known by brute force, against fields of every strength."""
    random = np.random.default_rng(seed)
    fastest, most, steep = random.uniform(360, 560), random.uniform(1.2, 4), random.uniform(1, 3)
    kwh = np.linspace(0.2, 1, 8001) * most
    kwh = kwh[kwh <= random.uniform(0.5, 1.3) * most]
    share = most / kwh
    time = fastest * (1 + 0.15 / steep * (share**steep - 1 - steep * (1 - 1 / share)))
    case = competition(preset, ALL[:1])

    def solve(price):
        at = np.argmin(time + price * kwh)
        return time[at], kwh[at]

    pace = best_pace(solve, lambda *at: endurance_points(case, *at))
    best = max(endurance_points(case, *at) for at in zip(time[::4], kwh[::4], strict=True))
    assert endurance_points(case, *solve(pace.seconds_per_kwh)) > best - 0.3


def reluctant(price):
    """A car whose energy hardly yields: 1% less of it costs half as much again."""
    kwh = 3.46 * max(price / 5, 1) ** (-1 / 40)
    return 1570 + 5 * 3.46 / 39 * ((3.46 / kwh) ** 39 - 1), kwh


def capped_points(time, kwh):
    return 900 - 0.4 * time - 44 * max(kwh - 3.33, 0)


@pytest.mark.parametrize("likely", [0.0, 6.0, 10.0, 60.0])
def test_the_pace_reaches_a_cap_that_lies_far_beyond_its_first_price(likely):
    pace = best_pace(reluctant, capped_points, likely)
    best = max(capped_points(*reluctant(price)) for price in np.linspace(0, 100, 2001))
    assert capped_points(*reluctant(pace.seconds_per_kwh)) > best - 0.1
    assert pace.settled


def test_a_car_that_gains_nothing_by_saving_is_solved_once():
    pace = best_pace(lambda price: (1570 + price, 3.0), capped_points)
    assert (pace.seconds_per_kwh, len(pace.tried), pace.settled) == (0, 1, True)


@pytest.mark.parametrize(("likely", "solves"), [(100.0, 1), (70.0, 2)])
def test_a_like_packs_price_settles_the_pace_in_a_solve_or_two(likely, solves):
    prices = []

    def solve(price):
        prices.append(price)
        kwh = 4 * (price / 50) ** -0.2
        return 1200 + 50 * (kwh / 4) ** -4, kwh

    pace = pace_near(solve, lambda time, kwh: 900 - 0.4 * time - 40 * kwh, likely)
    assert (pace.seconds_per_kwh, len(prices)) == (pytest.approx(100, rel=0.03), solves)


def test_a_pace_that_did_not_settle_is_warned_of(monkeypatch):
    assert not best_pace(lambda price: None if price else (1570, 3.46), capped_points).settled
    monkeypatch.setattr("outer.solves.pace._MOST_SOLVES", 1)
    case = competition(races=ALL[:1], pack__parallel={"min": 4, "max": 5})
    assert "pace of 120s4p of p45b did not" in " ".join(score_pack(case, parallel=4).warnings)
    assert "pace of 120s4p of p45b, 120s5p of" in " ".join(size_pack(case).warnings)


@pytest.mark.parametrize(("likely", "solves"), [(20.2, 2), (30.0, 3)])
def test_a_pack_that_ends_empty_races_at_about_the_scores_own_price(likely, solves):
    def solve(price):
        return 400 + 1e-6 * price, 2.0

    pace = best_pace(solve, lambda time, kwh: 500 - 0.5 * time - 10 * kwh, likely)
    assert pace.seconds_per_kwh == pytest.approx(20, rel=0.03)
    assert len(pace.tried) == solves


@pytest.mark.parametrize("seed", range(3))
def test_of_packs_that_all_beat_the_field_the_lightest_raced_is_named_with_a_warning(
    monkeypatch, seed
):
    install(monkeypatch, lambda f: 41 + 20 / f["pack.parallel"] + 0.001 * f["vehicle.mass_kg"])
    case = competition(races=ALL[1:2], uncertain={"vehicle.mass_kg": {"sd": 5}})
    found = size_pack(case, seed=seed)
    level = [pack.parallel for pack in found.evaluations if pack.points == 125]
    assert (found.best.points, len(level) > 1) == (125, True)
    assert size_pack(case, search="grid").best.parallel == 3
    assert "score exactly the same" in " ".join(found.warnings)
    choice = found.uncertainty.choice
    assert (choice.parallel, choice.chance_best) == (found.best.parallel, 1)
    tied = [pack.parallel for pack in found.near_best[1:] if pack.kind != "predicted"]
    assert tied == sorted(tied)
    assert found.uncertainty.inputs[0].break_evens == ()


@pytest.mark.long
def test_the_search_finds_the_most_points(tmp_path):
    case, store = competition(pack__parallel={"min": 2, "max": 5}), tmp_path / "study.db"
    grid = size_pack(case, search="grid", store=store)
    found = size_pack(case, store=store)
    assert found.best.points == max(pack.points for pack in grid.evaluations)
    assert (found.best.kind, found.solves) == ("full", 0)
    assert found.best.points == pytest.approx(found.score.points)
    assert found.to_dict()["best"]["events"]["skidpad"].keys() == {"time_s", "points"}
    pace = found.main_race.pace
    assert max(each.points for each in pace.tried) > pace.tried[0].points + 5
    found.save(tmp_path / "out")
    assert load_result(tmp_path / "out").to_dict() == found.to_dict()
