"""Representative laps magnify the swings of charge on a hill, and must not rule a pack out."""

from dataclasses import replace
from pathlib import Path

import pytest

from inner.solver import RaceSolver
from jaxrace import RaceResult, load_track
from jaxrace.results.records import Kind, Status
from outer import size_pack
from outer.search.history import SearchHistory
from outer.search.raced import RacedPack
from tests.cases import gen3, hilly

STEEP = {
    "race.track": str(Path(__file__).parents[1] / "data" / "faults" / "steep_hill.csv"),
    "vehicle.efficiency": 0.92,
    "solver.steps_per_lap": 100,
    "cell.rc": [],
    "cell.ocv": None,
}


def test_a_pack_that_fails_only_on_representative_laps_wins():
    sizing = size_pack(gen3(STEEP, {"solver.formulation": "convex", "pack.parallel": 2}))
    assert (sizing.best.parallel, sizing.best.kind) == (2, "full")


@pytest.mark.parametrize("parallel", [3, 6, 14, 26])
def test_an_estimate_on_a_12_percent_hill_is_as_close_as_it_says(parallel):
    track = hilly(load_track("monaco"), 0.12)
    case = gen3(STEEP, {"race.track": track, "race.laps": 12, "race.start_soc": 0.6})
    solver, design = RaceSolver(case), case.design(parallel=parallel)
    estimate, full = solver.estimate(design), solver.solve(design)
    assert estimate.race_time_s == pytest.approx(full.race_time_s, rel=0.01)
    assert estimate.race_time_s - (estimate.error_s or 0) < full.race_time_s * (1 + 1e-4)


def history_of(case, *races):
    history = SearchHistory()
    for parallel, race in races:
        design = case.design(parallel=parallel)
        history.add(design, RacedPack((replace(race, case=case, design=design),)))
    return history


def estimate(time, error=None, status=Status.OPTIMAL):
    return RaceResult(None, None, status, "", Kind.REPRESENTATIVE, time, error, iterations=9)


def test_a_rival_races_in_full_if_its_swings_may_hide_the_gap():
    leader = RaceResult(None, None, Status.OPTIMAL, race_time_s=1000.0)
    history = history_of(gen3(), (20, leader), (12, estimate(1005, 6)), (14, estimate(1005, 4)))
    assert [design.parallel for design in history.unconfirmed()] == [12]


def test_a_stored_estimate_that_was_never_judged_rules_nothing_out():
    stored = [(2, estimate(None, status=Status.INFEASIBLE)), (4, estimate(4000))]
    assert [design.parallel for design in history_of(gen3(STEEP), *stored).suspect()] == [2, 4]
    assert [design.parallel for design in history_of(gen3(), *stored).suspect()] == [2]
