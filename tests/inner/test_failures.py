from dataclasses import replace

import pytest

from inner import solve_race
from inner.bridge.problem import Point
from inner.checks.replay import replay
from inner.mesh import mesh_of
from inner.schemes import nonconvex, scheme_of
from inner.solver import RaceSolver
from jaxrace import InfeasibleError, InputError, NotConvergedError
from jaxrace.system import system_of
from tests.cases import BRIEF, SHORT, circle, gen3, straight


def test_a_pack_that_cannot_even_roll_the_distance_is_refused_without_a_solve():
    case = gen3({"race.start_soc": 0.4})
    with pytest.raises(InfeasibleError, match=r"209s1p holds 0.903 kWh at 40% .* needs 1.5\d kWh"):
        solve_race(case, parallel=1)
    result = solve_race(case, parallel=1, raise_on_failure=False)
    assert (result.status, result.iterations, result.race_time_s) == ("infeasible", 0, None)


def test_a_hill_too_steep_for_the_tyres_is_infeasible():
    case = gen3({"race.track": straight(500, 0.5), "race.laps": 1, "vehicle.mu_x": 0.3})
    with pytest.raises(InfeasibleError, match="cannot finish"):
        solve_race(case, parallel=24)


def test_a_solve_that_is_cut_off_has_no_time_and_no_profile():
    case = gen3(SHORT, {"solver.max_iterations": 3})
    with pytest.raises(NotConvergedError, match="max_iterations"):
        solve_race(case, parallel=24)
    result = solve_race(case, parallel=24, raise_on_failure=False)
    assert (result.status, result.race_time_s, result.profile) == ("not_converged", None, None)


def test_the_start_speed_may_be_up_to_what_the_first_corner_allows():
    # Without downforce, grip on a circle of 50 m ends at the root of 1.2 · 9.81 · 50 = 24.3 m/s.
    lap = {"race.track": circle(50), "race.laps": 1, "vehicle.downforce_kg_per_m": 0}
    assert solve_race(gen3(lap, {"race.start_speed_mps": 24.2}), parallel=24).check.holds
    with pytest.raises(InputError, match=r"start_speed_mps = 25; the most is about 24\.\d"):
        solve_race(gen3(lap, {"race.start_speed_mps": 25}), parallel=24)


@pytest.mark.parametrize("overrides", [{"race.laps": 10**9}, {"solver.step_m": 1e-9}])
def test_too_many_steps_are_refused_before_any_is_made(overrides):
    with pytest.raises(InputError, match="limit is 500,000"):
        solve_race(gen3(overrides), parallel=24)


def test_a_warm_start_that_fails_is_retried_cold(monkeypatch):
    case = gen3(BRIEF)
    design = case.design(parallel=24)
    expected = RaceSolver(case).solve(design).race_time_s
    transfer = nonconvex.unrolled

    def spoilt(*arguments):
        point = transfer(*arguments)
        return Point({k: v * float("nan") for k, v in point.values.items()}, point.multipliers)

    monkeypatch.setattr(nonconvex, "unrolled", spoilt)
    assert RaceSolver(case).solve(design).race_time_s == pytest.approx(expected, rel=1e-6)


def changed(trajectory, **controls):
    return replace(trajectory, controls=trajectory.controls | controls)


@pytest.mark.parametrize(
    ("tamper", "caught"),
    [
        (lambda drive: changed(drive, current=0.98 * drive.steps.current), "energy balance"),
        (lambda drive: changed(drive, current=1.02 * drive.steps.current), "power"),
        (lambda drive: changed(drive, drive=drive.controls["drive"] + 30), "grip"),
        (lambda drive: replace(drive, timed=0.99 * drive.duration), "race time"),
    ],
)
def test_the_replay_catches_an_answer_that_cheats(tamper, caught):
    case = gen3(SHORT, {"solver.steps_per_lap": 300, "race.laps": 1})
    system = system_of(case, case.design(parallel=24))
    drive = scheme_of(case.solver).solve(system, mesh_of(case), None, lambda: None).trajectory
    check = replay(tamper(drive))
    assert replay(drive).holds
    assert not check.holds
    assert caught in [v.limit for v in check.violations if v.excess > v.tolerance]
