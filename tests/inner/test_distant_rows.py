"""Rows that are left out of a large solve change nothing but its cost."""

import numpy as np
import pytest

from inner.bridge.sparsity import directions
from inner.mesh import fewest_laps, mesh_of, representative
from inner.schemes import distant, nonconvex
from inner.solver import RaceSolver
from jaxrace import load_case
from tests.cases import SHORT, gen3

CASE = gen3(
    SHORT, {"pack.model": "vsoc-r", "race.start_soc": 0.5, "vehicle.min_bus_voltage_v": 300}
)


@pytest.fixture(scope="module")
def solves():
    solver = RaceSolver(CASE)
    system = solver.system(CASE.design(parallel=24))
    rough, mesh = solver.run(system, solver.mesh, ""), solver.mesh.split(2)
    return solver.run(system, mesh, ""), lambda: solver.run(system, mesh, "", rough)


def rows(solution):
    return len(solution.optimum.program.row_bounds[0])


def test_a_rough_solution_saves_rows_and_changes_no_time(solves):
    whole, light = solves[0], solves[1]()
    assert rows(light) < 0.95 * rows(whole)
    assert light.trajectory.race_time == pytest.approx(whole.trajectory.race_time, rel=1e-6)


def test_an_answer_that_breaks_a_row_left_out_is_solved_again_with_all(solves, monkeypatch):
    monkeypatch.setattr(distant, "_CLOSE", -0.5)
    whole, again = solves[0], solves[1]()
    assert rows(again) == rows(whole)
    assert again.iterations > whole.iterations
    assert again.trajectory.race_time == pytest.approx(whole.trajectory.race_time, rel=1e-6)


def test_a_race_starts_over_if_it_cannot_go_on_from_a_broken_row(solves, monkeypatch):
    monkeypatch.setattr(distant, "_CLOSE", -0.5)
    monkeypatch.setattr(nonconvex, "_WARM_ITERATIONS", 1)
    whole, again = solves[0], solves[1]()
    assert rows(again) == rows(whole)
    assert again.trajectory.race_time == pytest.approx(whole.trajectory.race_time, rel=1e-6)


def test_the_laps_that_judge_a_mesh_keep_the_stop_and_drop_the_few_boosts():
    mesh = mesh_of(load_case("formula-e"))
    fewest = fewest_laps(mesh)
    assert [lap.boost for lap in fewest.plan] == [-1] * 4
    assert [lap.stop for lap in fewest.plan if lap.stop] == [
        lap.stop for lap in mesh.plan if lap.stop
    ]
    assert fewest.weight @ fewest.length == pytest.approx(mesh.length.sum())
    assert representative(mesh).laps == 13


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_sparse_matrix_is_read_whole_from_fewer_directions(seed, symmetric):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(14, 14)) * (random.random((14, 14)) < 0.12)
    matrix = matrix + matrix.T if symmetric else matrix
    seeds, picks = directions(matrix != 0, symmetric=symmetric)
    wanted = np.triu(matrix) if symmetric else matrix
    assert len(seeds) < 10
    assert (matrix @ seeds.T)[picks] == pytest.approx(wanted[wanted != 0])
