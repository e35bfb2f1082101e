"""What holds only for some cars, against the general form, and what narrower schemes refuse."""

import pytest

from inner import solve_race
from inner.mesh import mesh_of
from inner.schemes.balanced import Balanced, force_follows_from_speed
from inner.schemes.nonconvex import Nonconvex
from jaxrace import InputError
from jaxrace.model.parts import Model
from jaxrace.system import system_of
from tests.cases import SHORT, gen3

pytestmark = pytest.mark.long

POINT_MASS = {
    "vehicle.rotating_mass_kg": 30,
    "vehicle.auxiliary_power_w": 2000,
    "vehicle.max_drive_force_n": 6000,
    "race.end_soc": 0.01,
    "driver": {"cornering": 0.9, "braking": 0.7},
}
MOTOR = {"motor.rear": {"gear_ratio": 8}}


def system(*overrides):
    case = gen3(SHORT, *overrides)
    return system_of(case, case.design(parallel=24))


def test_corrector_steps_reach_the_same_race_sooner_and_cost_little_where_they_do_not():
    car, mesh = system(), mesh_of(gen3(SHORT))
    plain, corrected, cut_short = (
        Nonconvex(Balanced(1e-4, corrected_iterations=most)).solve(car, mesh, None, lambda: None)
        for most in (0, 50, 3)
    )
    assert corrected.trajectory.race_time == pytest.approx(plain.trajectory.race_time, rel=1e-6)
    assert corrected.iterations < plain.iterations == cut_short.iterations - 3
    assert cut_short.trajectory.race_time == plain.trajectory.race_time


@pytest.mark.parametrize("overrides", [{}, POINT_MASS])
def test_the_shortcuts_change_no_race(overrides):
    car, mesh = system(overrides), mesh_of(gen3(SHORT))
    short, general = (
        Nonconvex(Balanced(1e-4, shortcuts)).solve(car, mesh, None, lambda: None)
        for shortcuts in (True, False)
    )
    assert short.optimum.problem.controls == ("current",)
    assert "kinetic_step" in general.optimum.point.multipliers
    assert Model(car).bounds(idle_too=False) != Model(car).bounds()
    assert short.trajectory.race_time == pytest.approx(general.trajectory.race_time, rel=1e-6)
    for name, force in general.trajectory.controls.items():
        assert short.trajectory.controls[name] == pytest.approx(force, abs=0.002 * abs(force).max())


@pytest.mark.parametrize(
    "overrides",
    [{"tyre": {}}, {"chassis": {}}, MOTOR, {"vehicle.max_brake_force_n": 900}],
)
def test_the_force_stays_a_variable_wherever_the_speeds_do_not_tell_it(overrides):
    assert not force_follows_from_speed(system(overrides))


def test_no_limit_on_the_pack_is_dropped_where_its_resistance_moves():
    moving = {"cell.resistance_by_soc": {"soc": [0, 1], "factor": [3, 1]}}
    assert not any(limit.idle() for limit in Model(system(moving)).limits)


BEYOND_BOTH = [
    ({"chassis": {"front_weight": 0.45}}, "chassis.front_weight"),
    ({"chassis": {"drive": "rear"}}, "chassis."),
    ({"tyre": {"slip_ratio": 0.1}}, "tyre.slip_ratio"),
    (MOTOR, "motor.rear.gear_ratio"),
    ({"vehicle.auxiliary_power_w": 300}, "vehicle.auxiliary_power_w"),
]
BEYOND_CONVEX = [
    ({"driver": {"braking": 0.7}}, "driver.braking"),
    ({"cell.resistance_by_soc": {"soc": [0, 1], "factor": [2, 1]}}, "cell.resistance_by_soc"),
    ({"cell.activation_kj_per_mol": 10}, "cell.activation_kj_per_mol"),
    ({"vehicle.max_brake_power_kw": 90}, "vehicle.max_brake_power_kw"),
]


@pytest.mark.parametrize(
    ("scheme", "overrides", "key"),
    [({"solver.formulation": "convex"}, *row) for row in BEYOND_BOTH + BEYOND_CONVEX]
    + [({"solver.scheme": "paper"}, *row) for row in BEYOND_BOTH],
)
def test_a_narrower_scheme_refuses_a_key_by_name(scheme, overrides, key):
    with pytest.raises(InputError, match=f"cannot express .*{key}"):
        solve_race(gen3(SHORT, scheme, overrides), parallel=24)


@pytest.mark.parametrize(
    ("scheme", "within"),
    [
        ({"solver.formulation": "convex"}, 1e-4),
        ({"solver.scheme": "paper", "solver.step_m": 4}, 6e-3),
    ],
)
def test_a_narrower_scheme_obeys_the_new_keys_that_it_takes(scheme, within):
    lap = {"race.laps": 1, "race.start_soc": 0.06}
    keys = {"vehicle.rotating_mass_kg": 150, "race.end_soc": 0.03}
    theirs, ours, without = (
        solve_race(gen3(lap, *each), parallel=24) for each in ((keys, scheme), (keys,), ())
    )
    assert theirs.race_time_s == pytest.approx(ours.race_time_s, rel=within)
    assert theirs.final_soc == pytest.approx(0.03, abs=1e-4)
    assert ours.race_time_s > 1.02 * without.race_time_s
