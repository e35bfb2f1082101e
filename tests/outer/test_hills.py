"""Representative laps magnify the swings of charge on a hill, and must not rule a pack out."""

from pathlib import Path

import pytest

from inner.solver import RaceSolver
from jaxrace import load_track
from outer import size_pack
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
