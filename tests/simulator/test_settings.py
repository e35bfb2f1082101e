"""Each setting against a closed form, and what a simulated race says when it cannot finish."""

import numpy as np
import pytest

from inner import simulate_race
from inner.simulator import kernels
from jaxrace import InfeasibleError, InputError, load_result
from tests.cases import circle, straight
from tests.simulator.cars import (
    BARE,
    COOLED,
    MU,
    STARVED,
    G,
    car,
    decelerations_g,
    straight_then_bend,
)

ONE_RUN = {"race.laps": 1, "solver.steps_per_lap": 920}


def drive(*overrides, **strategy):
    return simulate_race(car(*overrides, **strategy), margins=False)


def test_a_launch_under_a_speed_cap_takes_the_time_of_grip_and_then_of_cruising():
    race = drive(BARE, ONE_RUN, {"race.track": straight(200)}, top_speed_mps=10)
    assert race.race_time_s == pytest.approx(200 / 10 + 10 / (2 * MU * G), rel=1e-4)
    assert race.profile.speed_mps.max() == pytest.approx(10, rel=1e-6)


def test_under_a_power_cap_the_cube_of_the_speed_grows_with_the_distance():
    rolling = {"race.track": straight(200), "race.start_speed_mps": 10}
    race = drive(BARE, ONE_RUN, rolling, max_power_kw=12)
    per_kg = race.case.vehicle.efficiency * 12_000 / (230 + race.pack_mass_kg)
    assert race.profile.speed_mps[-1] ** 3 == pytest.approx(1000 + 3 * per_kg * 200, rel=1e-3)
    assert race.profile.power_kw.max() == pytest.approx(12, rel=1e-4)


def test_speed_on_a_circle_settles_at_the_grip_limit():
    race = drive(BARE, {"race.track": circle(20)})
    assert race.profile.speed_mps[-1] == pytest.approx(np.sqrt(MU * G * 20), rel=1e-3)


def braking_starts_m(race):
    return race.profile.s_m[np.argmax(decelerations_g(race.profile) > 0.1)]


@pytest.mark.parametrize("braking_g", [0.4, None])
def test_braking_begins_where_its_deceleration_just_makes_the_bend(braking_g):
    bend = {"race.track": straight_then_bend()}
    race = drive(BARE, ONE_RUN, bend, top_speed_mps=22, braking_g=braking_g)
    hardest = braking_g or MU
    distance = (22**2 - MU * G * 10) / (2 * hardest * G)
    assert braking_starts_m(race) == pytest.approx(200 - distance, abs=0.5)
    assert decelerations_g(race.profile).max() == pytest.approx(hardest, rel=2e-3)


def test_the_driver_coasts_for_the_lift_and_then_brakes():
    race = drive(ONE_RUN, {"race.track": straight_then_bend()}, lift_m=40)
    s, force = race.profile.s_m, race.profile.wheel_force_n
    lifts, brakes = s[np.argmax(force < 1)], s[np.argmax(force < -1)]
    assert brakes - lifts == pytest.approx(40, abs=0.75)
    assert race.race_time_s > drive(ONE_RUN, {"race.track": straight_then_bend()}).race_time_s


def test_braking_regenerates_before_it_uses_the_friction_brakes():
    race = drive()
    charging, rubbing = -race.profile.current_a, race.profile.brake_force_n > 1
    assert rubbing.any()
    assert charging[rubbing] == pytest.approx(4 * race.design.cell.max_charge_a, rel=1e-3)


def test_with_no_friction_braking_regeneration_does_it_all():
    race, usual = drive(friction_g=0), drive()
    assert race.check.holds
    assert race.check.energy_kwh.brakes < 1e-3 * usual.check.energy_kwh.brakes
    assert race.recovered_kwh > usual.recovered_kwh and race.race_time_s > usual.race_time_s


def test_a_full_pack_takes_no_charge():
    downhill = {"race.track": straight(400, slope=-0.1), "race.start_soc": 1.0}
    race = drive(ONE_RUN, downhill, {"race.start_speed_mps": 10}, top_speed_mps=10)
    assert race.profile.soc.max() <= 1 + 1e-4
    assert race.race_time_s == pytest.approx(40, rel=1e-4)


def test_the_lap_on_which_the_charge_runs_out_is_named():
    # At a constant voltage, more charge changes nothing else.
    spare = drive().profile
    lap = int(spare.lap[np.argmax(spare.soc < 0.9 - 0.2) - 1])
    with pytest.raises(InfeasibleError, match=f"flat out.*stored energy on lap {lap} of 6"):
        drive(STARVED)
    race = simulate_race(car(STARVED), raise_on_failure=False)
    assert (race.ran_out.limit, race.ran_out.lap) == ("stored energy", lap)
    assert (race.race_time_s, race.profile, race.strategy) == (None, None, None)


def finishes(*overrides):
    case = car(COOLED, STARVED, *overrides, max_power_kw=12, top_speed_mps=15)
    return simulate_race(case, margins=False, raise_on_failure=False).ran_out is None


@pytest.fixture(scope="module")
def gentle():
    return simulate_race(car(COOLED, STARVED, max_power_kw=12, top_speed_mps=15))


@pytest.mark.long
def test_each_margin_is_the_last_change_with_which_the_race_finishes(gentle):
    margins, capacity = gentle.strategy.margins, gentle.design.cell.capacity_ah
    assert margins.extra_laps > 0 and margins.hotter_k > 0 and not margins.at_least
    for more, expected in ((0, True), (1, False)):
        warm = 25 + margins.hotter_k + more / 10
        left = 1 - (margins.capacity_loss_percent + more / 10) / 100
        assert finishes({"race.laps": 6 + margins.extra_laps + more}) == expected
        assert finishes({"thermal.start_c": warm, "thermal.coolant_c": warm}) == expected
        assert finishes({"cell.capacity_ah": left * capacity}) == expected


@pytest.mark.long
def test_each_row_of_the_table_is_the_race_under_that_cap(gentle):
    rows = gentle.strategy.table
    assert 12 in [row.max_power_kw for row in rows] and len(rows) > 5
    for row in rows:
        case = car(COOLED, STARVED, max_power_kw=row.max_power_kw, top_speed_mps=15)
        race = simulate_race(case, margins=False, raise_on_failure=False)
        assert (row.finishes, row.race_time_s) == (race.ran_out is None, race.race_time_s)
        assert (row.final_soc, row.peak_temperature_c) == (race.final_soc, race.peak_temperature_c)


@pytest.mark.long
def test_a_simulated_race_survives_being_saved(gentle, tmp_path):
    gentle.save(tmp_path)
    again = load_result(tmp_path)
    assert again.to_dict() == gentle.to_dict()
    assert again.case.strategy == gentle.case.strategy


def test_one_compilation_serves_every_pack_setting_and_track():
    drive()
    compiled = len(kernels._ready)
    other = {"pack.series": 100, "pack.parallel": 7, "race.track": circle(30), "race.laps": 9}
    assert drive(other, max_power_kw=20, lift_m=5, braking_g=0.5, friction_g=0.1).check.holds
    assert len(kernels._ready) == compiled


def test_a_range_is_no_setting_for_one_race():
    with pytest.raises(InputError, match=r"lift_m is a range.*--strategy"):
        drive(lift_m={"min": 0, "max": 30})


def test_a_start_too_fast_for_soft_braking_is_refused_with_the_fastest_that_works():
    start = {"race.track": straight_then_bend(20), "race.start_speed_mps": 20}
    most = np.sqrt(MU * G * 10 + 2 * 0.2 * G * 20)
    with pytest.raises(InputError, match=f"braking_g = 0.2; the most is about {most - 0.05:.1f}"):
        drive(BARE, ONE_RUN, start, braking_g=0.2)


def test_a_cap_above_the_cars_own_limit_is_said_to_have_no_effect():
    race = drive(max_power_kw=120)
    assert race.race_time_s == drive().race_time_s
    assert any("has no effect" in words for words in race.warnings)
