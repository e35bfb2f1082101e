"""The convex form and the paper's scheme, against the default and the plain CasADi baseline."""

import numpy as np
import pytest

from benchmarks.baseline import Baseline
from inner import solve_race
from inner.mesh import mesh_of
from inner.schemes import paper
from inner.trajectories.guess import first_guess
from jaxrace import InputError
from jaxrace.system import system_of
from tests.cases import BRIEF, SHORT, gen3

CONVEX, PAPER = {"solver.formulation": "convex"}, {"solver.scheme": "paper"}
EVERY_LIMIT = {
    "vehicle.external_resistance_mohm": 50,
    "vehicle.top_speed_mps": 55,
    "vehicle.max_current_a": 400,
    "vehicle.max_regen_kw": 90,
    "race.start_speed_mps": 0,
}


@pytest.mark.parametrize(
    ("overrides", "parallel"),
    [(SHORT, 11), (BRIEF, 24), (SHORT | {"race.start_soc": 1}, 30), (SHORT | EVERY_LIMIT, 24)]
    + [pytest.param({}, parallel, marks=pytest.mark.slow) for parallel in range(10, 31)],
)
def test_the_convex_form_agrees_with_the_nonconvex_one(overrides, parallel):
    convex = solve_race(gen3(overrides, CONVEX), parallel=parallel)
    plain = solve_race(gen3(overrides), parallel=parallel)
    assert convex.race_time_s == pytest.approx(plain.race_time_s, rel=1e-4)
    assert convex.final_soc == pytest.approx(plain.final_soc, abs=1e-3)
    assert [v.limit for v in convex.check.violations if v.excess > v.tolerance] == [
        v.limit for v in plain.check.violations if v.excess > v.tolerance
    ]


def test_the_bare_relaxation_is_tight_for_a_small_pack_and_slack_for_an_oversized_one():
    bare = gen3(SHORT, CONVEX, {"solver.energy_tiebreak": 0})
    small, large = (solve_race(bare, parallel=parallel) for parallel in (11, 40))
    assert max(map(abs, small.relaxation.gaps.values())) < 1e-4
    assert small.relaxation.medians() == pytest.approx(
        {"resistance_ohm": 0.013 * 209 / 11, "efficiency": 0.87}, rel=1e-4
    )
    assert large.relaxation.gaps["battery_loss"] > 0.1
    assert large.relaxation.medians()["resistance_ohm"] > 1.1 * 0.013 * 209 / 40
    # The recovered current is physical all the same: no brake under power.
    assert large.profile.brake_force_n[large.profile.current_a > 0].max() < 1e-3


@pytest.mark.parametrize(
    ("overrides", "way_out"),
    [
        ({"pack.model": "vsoc-r"}, 'use model "vn-r"'),
        ({"vehicle.max_brake_force_n": 0}, "vehicle.max_brake_force_n"),
        ({"thermal": {"cooling_w_per_k": 0.1, "max_c": 60}}, "temperature"),
    ],
)
def test_the_convex_form_names_what_it_cannot_express(overrides, way_out):
    with pytest.raises(InputError, match=f'{way_out}.* "nonconvex"'):
        solve_race(gen3(SHORT, CONVEX, overrides), parallel=24)


@pytest.mark.parametrize(
    ("laps", "parallel"), [(2, 2), pytest.param(23, 24, marks=pytest.mark.slow)]
)
def test_the_papers_scheme_agrees_with_plain_casadi(laps, parallel):
    ours = solve_race(gen3(PAPER, {"race.laps": laps}), parallel=parallel)
    theirs = Baseline(laps, scaled=True).solve(parallel)
    assert theirs["status"] == "Solve_Succeeded"
    assert ours.race_time_s == pytest.approx(theirs["race_time_s"], rel=5e-4)


def test_the_papers_race_has_its_30362_variables():
    case = gen3(PAPER, {"solver.steps_per_lap": 220})
    system, mesh = system_of(case, case.design(parallel=24)), mesh_of(case)
    point = paper.Paper(0.1).point_of(first_guess(system, mesh))
    assert sum(map(len, point.values.values())) == 30_362


@pytest.mark.long
def test_the_papers_scheme_makes_energy_from_nothing_and_less_on_shorter_steps():
    lap = {"race.laps": 1, "race.start_soc": 0.04}
    exact = solve_race(gen3(lap, CONVEX), parallel=24).race_time_s
    results = [solve_race(gen3(lap, PAPER, {"solver.step_m": m}), parallel=24) for m in (15, 7, 3)]
    gaps = [abs(result.race_time_s - exact) for result in results]
    assert np.all(np.diff(gaps) < 0)
    assert results[0].check.energy_kwh.residual < results[2].check.energy_kwh.residual < 0
    assert "replay check fails" in results[0].warnings[0]
    assert results[0].error_s >= gaps[0]


@pytest.mark.parametrize("model", ["vsoc-rc", pytest.param("vsoc-r", marks=pytest.mark.slow)])
def test_the_papers_scheme_nears_the_balanced_one_with_richer_batteries(model):
    lap = {"race.laps": 1, "race.start_soc": 0.5, "pack.model": model}
    theirs = solve_race(gen3(lap, PAPER, {"solver.step_m": 4}), parallel=12)
    assert theirs.race_time_s == pytest.approx(
        solve_race(gen3(lap), parallel=12).race_time_s, rel=5e-3
    )


def test_the_papers_scheme_refuses_a_standing_start():
    with pytest.raises(InputError, match="cannot start from rest"):
        solve_race(gen3(SHORT, PAPER, {"race.start_speed_mps": 0}), parallel=24)
