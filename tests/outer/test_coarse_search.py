"""A real car is searched on the coarse mesh, and judged on its own."""

import math

import pytest

from inner.solver import RaceSolver
from jaxrace import load_case
from outer import size_pack
from tests.cases import gen3
from tests.outer.made_up import install

ENDURANCE = {"event": "endurance", "track": "autocross", "laps": 22}
REAL_CAR = {"scoring": None, "race": ENDURANCE, "pack.cells": ["vtc6"]}


def bowl(f, series=130.0, count=660):
    cells = math.log(f["pack.series"] * f["pack.parallel"] / count)
    return 1000 + 90 * cells**2 + 30 * math.log(f["pack.series"] / series) ** 2


@pytest.mark.parametrize("seed", range(3))
def test_the_own_mesh_decides_where_the_coarse_one_has_another_best(monkeypatch, seed):
    def time(f):
        lean = 0.99 + 0.004 * math.log(f["pack.series"] / 130)
        return bowl(f) * (lean if f["task"] == "screen" else 1.0)

    install(monkeypatch, time)
    case = load_case("fsae", REAL_CAR | {"search.margin_percent": 0})
    found, grid = size_pack(case, seed=seed), size_pack(case, search="grid")
    assert (found.best.label, found.best.kind) == (grid.best.label, "full")
    coarse = [pack for pack in found.evaluations if pack.coarse]
    assert len(coarse) > len(found.evaluations) / 2
    assert not any(pack.coarse for pack in grid.evaluations)
    true = {pack.label: pack.race_time_s for pack in grid.evaluations}
    for pack in coarse:
        assert (pack.kind, pack.race_time_s) == (
            "representative",
            pytest.approx(true[pack.label], 1e-3),
        )


def test_a_step_in_the_segments_mass_does_not_trap_the_search(monkeypatch):
    def time(f):
        segments = math.ceil(round(f["pack.series"]) / 28)
        return bowl(f, 150.0, 710) + 0.4 * (f["vehicle.mass_kg"] + 3 * segments - 240)

    install(monkeypatch, time)
    keys = {"pack.segment_mass_kg": 3, "rules.segment_max_energy_mj": False}
    case = load_case("fsae", REAL_CAR | keys | {"rules.segment_max_mass_kg": False})
    best = size_pack(case, search="grid").best
    assert best.series % 28 == 0
    assert {size_pack(case, seed=seed).best.label for seed in range(3)} == {best.label}


@pytest.mark.parametrize("uncertain", [None, {"vehicle.mass_kg": {"sd": 5}}])
def test_a_few_packs_are_screened_only_if_each_races_many_times(monkeypatch, uncertain):
    tasks = []
    install(monkeypatch, lambda f: tasks.append(f["task"]) or bowl(f))
    few = {"pack.series": 130, "pack.parallel": {"min": 4, "max": 6}, "uncertain": uncertain}
    assert size_pack(load_case("fsae", REAL_CAR | few)).best.parallel == 5
    assert ("screen" in tasks) == (uncertain is not None)


def test_a_point_mass_is_never_screened(monkeypatch):
    install(monkeypatch, lambda f: 2000 + (f["pack.parallel"] - 22) ** 2)
    assert not any(pack.coarse for pack in size_pack(gen3()).evaluations)


def test_a_screening_is_near_the_estimate_on_a_fraction_of_its_steps():
    solver = RaceSolver(case := gen3())
    design = case.design(parallel=24)
    coarse = solver.screen(design, with_sensitivities=["pack.parallel"])
    fine = solver.estimate(design)
    assert coarse.steps < fine.steps / 4
    assert coarse.race_time_s == pytest.approx(fine.race_time_s, rel=0.01)
    assert (coarse.kind, list(coarse.sensitivities)) == ("coarse", ["pack.parallel"])
