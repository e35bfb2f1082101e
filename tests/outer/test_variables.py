"""`[search.vary]` and lists of motors, on formulas whose best is known and on real races."""

import csv
import math
import shlex

import pytest
from typer.testing import CliRunner

from jaxrace import load_case, load_result
from jaxrace.report import variables
from jaxrace.results.records import Status
from jaxrace_cli.main import app
from outer import score_pack, size_pack
from tests.cases import SHORT, gen3, settings
from tests.outer.made_up import install
from tests.outer.test_points import ALL, competition

GEAR, COOLING, MASS = "motor.rear.gear_ratio", "thermal.cooling_w_per_k", "vehicle.mass_kg"
CAR = {"motor.rear": {"preset": "emrax228", "gear_ratio": 3}, "pack.cells": ["vtc6"]}
CAR |= {"pack.series": 130, "race.laps": 2}
TWO = {GEAR: {"min": 2, "max": 6}, COOLING: {"min": 0.02, "max": 0.4, "costs": {MASS: 50}}}


def car(vary=TWO, **more):
    keys = {key.replace("__", "."): value for key, value in more.items()}
    return load_case("student", CAR | {"search.vary": vary} | keys)


def time(f):
    """Small packs want more cooling and a longer gear. Too little cooling meets a steep wall."""
    parallel = f["pack.parallel"]
    hot = max(1.2 / parallel - f[COOLING], 0.0)
    gear = 12 * math.log(f[GEAR] / (0.8 * parallel)) ** 2
    return 1000 + 80 * math.log(parallel / 5.2) ** 2 + gear + 4000 * hot**2 + 0.4 * (f[MASS] - 230)


# With 5 in parallel: the wall's slope meets the mass's 20 s for each W/K at 0.0025 below it.
BEST = 1000 + 80 * math.log(5 / 5.2) ** 2 + 4000 * 0.0025**2 + 20 * (0.2375 - 0.1)
RIVAL = 1000 + 80 * math.log(6 / 5.2) ** 2 + 4000 * 0.0025**2 + 20 * (0.1975 - 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_pack_and_its_figures_are_found_together(monkeypatch, seed):
    jobs = install(monkeypatch, time)
    result = size_pack(car(), seed=seed)
    assert BEST < RIVAL
    assert (result.best.parallel, result.best.race_time_s) == (5, pytest.approx(BEST, abs=0.05))
    figures = result.best.figures
    assert figures == {GEAR: pytest.approx(4, abs=0.2), COOLING: pytest.approx(0.2375, abs=0.005)}
    assert result.best.costs == {MASS: pytest.approx(230 + 50 * (figures[COOLING] - 0.1))}
    assert result.races[0].case.motors["rear"].gear_ratio == figures[GEAR]
    assert all(pack.figures.keys() == TWO.keys() for pack in result.evaluations)
    assert set(jobs.values()) == {1}
    assert result.solves < 80


def test_each_variable_has_its_range_within_the_margin_and_its_best_packs(monkeypatch):
    install(monkeypatch, time)
    gear, cooling = size_pack(car()).variables
    spread = math.exp(math.sqrt(0.0005 * BEST / 12))
    assert gear.within_margin == pytest.approx((4 / spread, 4 * spread), rel=0.02)
    assert (gear.bound, gear.is_flat) == (None, False)
    for variable in (gear, cooling):
        for station in (each for each in variable.stations if each.best_pack):
            figures = {GEAR: gear.value, COOLING: cooling.value} | {variable.key: station.value}
            figures[MASS] = 230 + 50 * (figures[COOLING] - 0.1)
            times = {p: time(figures | {"pack.parallel": p}) for p in range(3, 10)}
            assert station.behind == pytest.approx(times[5] - BEST, abs=0.05)
            assert station.best_pack.parallel == min(times, key=times.get)


def test_a_variable_on_its_bound_and_one_that_is_flat_are_said_to_be(monkeypatch):
    install(monkeypatch, time)
    vary = {GEAR: {"min": 2, "max": 3}, "vehicle.mu_x": {"min": 1, "max": 2}}
    result = size_pack(car(vary, thermal__cooling_w_per_k=0.4))
    gear, flat = result.variables
    assert (gear.value, gear.bound, gear.is_flat) == (3, "max", False)
    assert (flat.is_flat, flat.within_margin) == (True, (1, 2))
    assert [w for w in result.warnings if "ends on" in w] == [result.warnings[0]]
    assert f'"{GEAR}" ends on its max of 3' in result.warnings[0]


def test_a_better_valley_that_a_station_shows_is_taken(monkeypatch):
    def valleys(f):
        return time(f | {GEAR: 4.0}) + min(20 * (f[GEAR] - 2.8) ** 2, 20 * (f[GEAR] - 5.2) ** 2 - 3)

    install(monkeypatch, valleys)
    assert size_pack(car()).best.figures[GEAR] == pytest.approx(5.2, abs=0.05)


def test_six_variables_cost_less_than_three_times_two(monkeypatch):
    bests = {"vehicle.mu_x": 1.1, "vehicle.mu_y": 1.9, "vehicle.cda_m2": 1.3, "vehicle.cla_m2": 1.6}

    def wider(f):
        x, y = (f[key] - bests[key] for key in ("vehicle.mu_x", "vehicle.mu_y"))
        return (
            time(f) + sum(15 * math.log(f[k] / best) ** 2 for k, best in bests.items()) + 8 * x * y
        )

    install(monkeypatch, wider)
    two, six = size_pack(car()), size_pack(car(TWO | {key: {"min": 1, "max": 2} for key in bests}))
    assert six.best.race_time_s == pytest.approx(BEST, abs=0.1)
    assert six.solves <= 3 * two.solves


def test_figures_at_which_the_pack_fails_are_left_and_shown(monkeypatch):
    install(monkeypatch, time, lambda f: "infeasible" if f[COOLING] < 0.15 else "optimal")
    result = size_pack(car())
    assert result.best.race_time_s == pytest.approx(BEST, abs=0.05)
    cooling = result.variables[1]
    assert (cooling.stations[0].status, cooling.stations[0].behind) == (Status.INFEASIBLE, None)
    assert cooling.within_margin[0] > 0.15
    assert result.plot_variables().axes


def test_figures_that_would_make_the_pack_illegal_are_not_chosen(monkeypatch):
    install(monkeypatch, time)
    vary = {COOLING: {"min": 0.02, "max": 0.4, "costs": {"pack.fixed_mass_kg": 50}}}
    case = car(vary, pack__parallel=5, pack__fixed_mass_kg=5, rules__max_pack_mass_kg=50)
    assert 49.5 < size_pack(case).best.pack_mass_kg <= 50


def test_each_motor_of_a_list_gets_its_own_gear(monkeypatch, tmp_path):
    def by_motor(f):
        scale, gain = {"emrax228": (1.0, 0.0), "amk-dd5": (1.3, 2.0)}[f["motor"]]
        return time(f | {GEAR: f[GEAR] / scale}) - gain

    install(monkeypatch, by_motor)
    result = size_pack(car(motor__rear__preset=["emrax228", "amk-dd5"]))
    assert result.best.name == "130s5p of vtc6 with amk-dd5"
    assert result.best.figures[GEAR] == pytest.approx(5.2, abs=0.3)
    assert result.races[0].case.motors["rear"].max_rpm == 20000
    assert result.legal_packs == 14
    assert {pack.motors["rear"] for pack in result.evaluations} == {"emrax228", "amk-dd5"}


def test_a_killed_study_goes_on_from_its_store(monkeypatch, tmp_path):
    case = car(uncertain={"cell.capacity_ah": {"sd_percent": 4}})
    jobs = install(
        monkeypatch, lambda f: time(f) + 40 * (3 - f["cell.capacity_ah"]) / f["pack.parallel"]
    )
    whole, count = size_pack(case), len(jobs)
    jobs.clear()

    def kill(progress):
        if progress.solves == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        size_pack(case, store=tmp_path / "study.db", on_progress=kill)
    resumed = size_pack(case, store=tmp_path / "study.db")
    assert (resumed.reused, sum(jobs.values())) == (30, count)
    assert (resumed.best, resumed.variables) == (whole.best, whole.variables)
    assert resumed.uncertainty == whole.uncertainty


def test_progress_names_each_stage_and_the_time_left(monkeypatch):
    install(monkeypatch, time)
    told = []
    result = size_pack(car(), on_progress=told.append)
    assert [each.solves for each in told] == list(range(1, result.solves + 1))
    assert len({each.stage for each in told}) == 2
    assert told[0].seconds_left is None
    assert min(each.seconds_left for each in told[1:]) > 0


WING = {"vehicle.cla_m2": {"min": 0.5, "max": 12, "costs": {"vehicle.cda_m2": 0.3, MASS: 12}}}
REAL = SHORT | {"solver.steps_per_lap": 60, "pack.parallel": {"min": 20, "max": 26, "step": 3}}


@pytest.mark.long
def test_a_real_study_is_saved_whole_and_its_winner_races_alone(tmp_path):
    result = size_pack(gen3(REAL, {"search.vary": WING}), workers=2)
    written = {path.name for path in result.save(tmp_path)}
    assert "variables.png" in written
    assert load_result(tmp_path).to_dict() == result.to_dict()
    with (tmp_path / "evaluations.csv").open() as file:
        best = next(row for row in csv.DictReader(file) if row["best"] == "1")
    assert float(best["vehicle.cla_m2"]) == result.best.figures["vehicle.cla_m2"]
    steps = settings({key: value for key, value in REAL.items() if key != "pack.parallel"})
    alone = CliRunner().invoke(app, ["race", *steps, *shlex.split(variables.options(result))])
    assert f"{result.best.race_time_s:.2f} ±" in alone.stdout
    (wing,) = result.variables
    assert wing.bound is None
    assert min(station.behind for station in wing.stations) > -1e-3


@pytest.mark.long
def test_variables_are_chosen_for_points_too(tmp_path):
    fixed = {"pack__parallel": 4, "solver__steps_per_lap": 50}
    wing = {"vehicle.cla_m2": {"min": 1, "max": 8, "costs": {"vehicle.cda_m2": 0.5, MASS: 15}}}
    races = [ALL[1] | {"best_time_s": 46}, ALL[2]]
    result = size_pack(competition(races=races, search__vary=wing, **fixed))

    def points(lift):
        keys = {"vehicle__cla_m2": lift, "vehicle__cda_m2": 1.4 + 0.5 * (lift - 3.2)}
        keys["vehicle__mass_kg"] = 230 + 15 * (lift - 3.2)
        return score_pack(competition(races=races, **keys, **fixed)).score.points

    lift = result.best.figures["vehicle.cla_m2"]
    assert result.best.points == pytest.approx(points(lift), abs=1e-3)
    assert result.best.points > max(points(lift + 0.5), points(max(lift - 0.5, 1))) - 0.03
    result.save(tmp_path)
    assert load_result(tmp_path).to_dict() == result.to_dict()
