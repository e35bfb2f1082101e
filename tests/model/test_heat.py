"""The laws of heat, each against a closed form or a separate model."""

import numpy as np
import pytest
from scipy.linalg import expm

from jaxrace import load_case
from jaxrace.model.air import Cylinders, Gas, Plates
from jaxrace.model.integrate import linear_step
from jaxrace.model.parts import Model
from jaxrace.model.smooth import Polyline, along
from jaxrace.model.step import Step
from jaxrace.model.vehicle import Road
from jaxrace.system import system_of

RATING = {"continuous_torque_nm": 100, "continuous_rpm": 4000, "coolant_c": 40, "max_c": 130}


def fsae(overrides, **pack):
    case = load_case("fsae", overrides).only(1)
    return system_of(case, case.design(**{"cell": "vtc6", "series": 120, "parallel": 5} | pack))


def after(system, name, seconds, speed=20.0, **controls):
    """The state after one step of this length, from its start and under steady controls."""
    model = Model(system)
    states = model.start | {"kinetic": speed**2 / 2}
    controls = {control.name: 0.0 for control in model.controls} | controls
    step = Step(system, Road(0.0, 0.0, 1.0), speed * seconds, states, controls, states)
    return float(next(state for state in model.states if state.name == name).law(step))


def motor_after(thermal, torque, rpm, seconds):
    """fsae's motor turns wheels of 0.2032 m through a gear of 3.6, at 96%."""
    force, speed = torque * 3.6 / 0.2032 * 0.96, rpm * np.pi / 30 * 0.2032 / 3.6
    system = fsae({"motor.rear.thermal": thermal})
    return after(system, "rear_motor_temperature", seconds, speed, rear_drive=force)


def test_a_motor_at_its_continuous_rating_settles_at_its_limit():
    own = RATING | {"time_constant_s": 300}
    assert motor_after(own, 100, 4000, 1e5) == pytest.approx(130)
    assert motor_after(own, 100, 4000, 300) == pytest.approx(40 + 90 * (1 - np.exp(-1)))


def test_a_motor_at_its_timed_rating_reaches_its_limit_in_that_time():
    own = RATING | {"timed_torque_nm": 210, "timed_s": 120}
    assert motor_after(own, 210, 4000, 120) == pytest.approx(130)


def test_a_motor_without_a_preset_is_rated_from_its_coolant_to_its_limit():
    motor = {"gear_ratio": 3.6, "gear_efficiency": 0.96, "loss": {"torque_sq": 0.1}}
    system = fsae({"motor.rear": motor | {"thermal": RATING | {"time_constant_s": 300}}})
    # 0.1 W for each (N m)² at 100 N m is 1000 W, over 90 K.
    assert system.powertrain.drives[0].motor.winding.cooling == pytest.approx(
        (300_000 / 90, 1000 / 90, 40)
    )


def test_a_presets_rating_keeps_its_own_rise_under_a_colder_coolant():
    assert motor_after(True, 102, 3000, 1e5) == pytest.approx(120)
    assert motor_after({"coolant_c": 30}, 102, 3000, 1e5) == pytest.approx(100)


def test_a_presets_heat_capacity_outlasts_a_cooling_of_ones_own():
    rated, own = (
        fsae({"motor.rear.thermal": keys}).powertrain.drives[0].motor.winding.cooling
        for keys in ({}, {"cooling_w_per_k": 5})
    )
    assert (own.heat_capacity, own.conductance) == (rated.heat_capacity, 5)
    assert rated.heat_capacity / rated.conductance == pytest.approx(460)


def test_a_presets_heat_counts_only_when_the_case_asks():
    assert fsae({}).powertrain.drives[0].motor.winding is None


def test_a_cell_gives_its_peak_for_its_time_and_its_continuous_current_for_ever():
    system = fsae({"pack.cells": ["jp40"], "vehicle.max_current_a": 1000}, cell="jp40", parallel=2)
    assert system.limits.discharge_current == 280
    assert after(system, "pulse_load", 5, current=280.0) == pytest.approx(1)
    assert after(system, "pulse_load", 1e4, current=90.0) == pytest.approx(1)


def test_a_pulse_rating_that_the_fuse_makes_useless_adds_no_state():
    assert fsae({"pack.cells": ["jp40"]}, cell="jp40").limits.pulse is None


def test_staggered_cylinders_meet_the_textbooks_example():
    bank = Cylinders(0.0164, 0.07, 0.0313, 0.0343, staggered=True)
    assert bank.h(Gas.at(15), 6.0, 7) == pytest.approx(135, rel=0.05)


def test_cylinders_in_line_follow_the_middle_row_of_the_table():
    gas, bank = Gas.at(27), Cylinders(0.02, 0.07, 0.04, 0.03, staggered=False)
    speed = 400 * gas.viscosity / 0.02 / 2
    assert bank.h(gas, speed, 20) * 0.02 / gas.conductivity == pytest.approx(
        0.52 * 20 * 0.884, rel=1e-3
    )


def test_long_plates_in_slow_air_have_the_developed_nusselt_number_and_fast_air_gnielinskis():
    gas, bank = Gas.at(27), Plates(0.008, 0.1, 0.2, 0.002)
    assert bank.h(gas, 1e-3, 50) * 0.004 / gas.conductivity == pytest.approx(7.54, rel=1e-3)
    speed = 10_000 * gas.viscosity / 0.004 / 5
    assert bank.h(gas, speed, 1) * 0.004 / gas.conductivity == pytest.approx(30.0, rel=0.01)


@pytest.mark.parametrize("span", [1e-4, 0.3, 2, 10, 300])
@pytest.mark.parametrize(
    "matrix", [((1.0, 0.5), (-0.9, 1.5)), ((1.0, 0.1), (0.1, 3.0)), ((2.0, 0), (0, 2.0))]
)
def test_two_coupled_states_step_as_the_matrix_exponential_says(matrix, span):
    z, rates = -span * np.array(matrix), np.array([1.0, -2.0])
    exact = np.linalg.solve(z, (expm(z) - np.eye(2)) @ rates)
    assert linear_step(matrix, rates, -span) == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())


def test_a_table_is_straight_between_its_points_and_level_beyond_them():
    line = Polyline(np.array([40.0, 50, 60]), np.array([200.0, 120, 0]), 0.2)
    at = np.array([0, 45, 55, 90.0])
    assert along(line, at) == pytest.approx([200, 160, 60, 0], abs=1e-9)
    everywhere = np.linspace(30, 70, 801)
    assert along(line, everywhere) == pytest.approx(np.interp(everywhere, *line[:2]), abs=0.61)
