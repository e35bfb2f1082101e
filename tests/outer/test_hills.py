"""Representative laps magnify swings of charge and heat, and must not rule a pack out."""

from pathlib import Path

import numpy as np
import pytest

from inner.solver import RaceSolver
from jaxrace import Track, load_case, load_track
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


def many_short_laps(**more):
    """An oval of 150 m: two straights, and two bends of 8 m radius."""
    s = np.linspace(0, 150, 601)
    track = Track.from_curvature("oval", s, np.where(s % 75 > 75 - 8 * np.pi, 1 / 8, 0.0))
    return load_case("student", {"race.track": track, "race.laps": 60} | more)


@pytest.mark.long
def test_many_short_laps_at_the_heat_limit_are_estimated_without_a_full_race():
    case = many_short_laps(**{"thermal.max_c": 45, "solver.steps_per_lap": 40})
    solver, design = RaceSolver(case), case.design(cell="40t", series=117, parallel=5)
    estimate, full = solver.estimate(design), solver.solve(design)
    assert full.peak_temperature_c == pytest.approx(45, abs=0.01)
    assert (estimate.kind, len(solver.short_mesh.repeated)) == ("representative", 2)
    assert estimate.race_time_s == pytest.approx(full.race_time_s, rel=1e-3)


def test_a_lap_has_fewer_steps_only_in_a_race_of_very_many():
    meshes = (RaceSolver(many_short_laps(**{"race.laps": n})).mesh for n in (22, 50, 100))
    assert [len(mesh.later) - 1 for mesh in meshes] == [300, 300, 150]


def test_a_full_race_starts_from_representative_laps_in_several_pieces():
    case = gen3(
        {"race.track": many_short_laps().race.track, "race.laps": 60, "race.start_speed_mps": 0},
        {"solver.steps_per_lap": 30, "race.start_soc": 0.1},
    )
    solver, design = RaceSolver(case), case.design(parallel=20)
    estimate, full = solver.estimate(design), solver.solve(design)
    assert full.race_time_s == pytest.approx(estimate.race_time_s, rel=1e-4)
    assert full.iterations < estimate.iterations
