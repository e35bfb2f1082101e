"""One car with every table: each law shows in its profile, its prices and its replay."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from inner.checks.replay import replay
from inner.mesh import mesh_of
from inner.schemes.balanced import Balanced
from inner.schemes.nonconvex import Nonconvex
from inner.solver import RaceSolver
from jaxrace import load_result
from jaxrace.figures import figures_of
from jaxrace.model.parts import Model
from jaxrace.report.worth import worth_table
from jaxrace.system import build_system, system_of
from tests.cases import every_key

pytestmark = pytest.mark.long

CASE = every_key()
DESIGN = CASE.design()
FIGURES = figures_of(CASE, DESIGN)
SYSTEM = system_of(CASE, DESIGN)


@pytest.fixture(scope="module")
def result():
    return RaceSolver(CASE).solve(DESIGN, with_sensitivities=True)


@pytest.fixture(scope="module")
def steps(result):
    """The profile on its steps, with each one's mean speed and its duration."""
    profile = result.profile
    columns = {name: column[:-1] for name, column in profile.columns().items()}
    duration = np.diff(profile.time_s)
    return columns | {"speed": np.diff(profile.s_m) / duration, "duration": duration}


def test_the_bus_gives_exactly_what_the_motor_needs_so_nothing_gets_round_the_bias(result, steps):
    force = steps["rear_force_n"] + steps["rear_brake_force_n"]
    torque = force * 0.23 / 4 * np.where(force > 0, 1 / 0.96, 0.96)
    turning, load = steps["speed"] * 4 / 0.23, steps["rear_load_n"]
    shaft = torque * turning
    lost = (
        0.06 * torque**2 + 0.5 * turning + 0.003 * turning**2 + 0.01 * abs(shaft) + 3e-7 * shaft**2
    )
    moved = 0.5 * steps["rear_side_force_n"] / 0.53 * 0.29 / 1.2
    grip = 1.12 * load - 0.12 * (load**2 / 2 + 2 * moved**2) / 700
    need = shaft + lost + 0.08 * force**2 * steps["speed"] / (1.4 * grip)
    assert steps["rear_motor_torque_nm"] == pytest.approx(torque, abs=1e-6)
    assert 1000 * steps["power_kw"] - 400 == pytest.approx(
        np.maximum(need / 0.97, need * 0.97), abs=15
    )
    assert 0.28 * steps["front_brake_force_n"] == pytest.approx(0.72 * steps["rear_brake_force_n"])
    assert steps["front_force_n"].max() <= 0 < -torque.min()
    assert result.check.holds


def test_the_voltage_sags_by_the_resistance_of_a_cold_and_half_empty_cell(result, steps):
    ocv = PchipInterpolator(DESIGN.cell.ocv.soc, DESIGN.cell.ocv.voltage_v)
    by_soc = PchipInterpolator([0, 0.4, 1], [2.0, 1.2, 1.0])(steps["soc"])
    by_cold = np.exp(15_000 / 8.314 * (1 / (steps["temperature_c"] + 273.15) - 1 / 298.15))
    middle = (result.profile.soc[:-1] + result.profile.soc[1:]) / 2
    sag = 0.013 * 120 / 4 * by_soc * by_cold * steps["current_a"]
    assert steps["voltage_v"] == pytest.approx(120 * ocv(middle) - sag, abs=1e-6)


def test_power_and_speed_fall_with_the_voltage_and_the_reserve_is_kept(result, steps):
    shaft_kw = steps["rear_motor_torque_nm"] * steps["rear_motor_speed_rpm"] * np.pi / 30e3
    allowed = 36 * np.minimum(steps["voltage_v"] / 365, 1)
    fastest = np.maximum(result.profile.speed_mps[1:], steps["speed_mps"])
    rpm_at_end = fastest * 4 / 0.23 * 30 / np.pi
    assert (shaft_kw / allowed).max() == pytest.approx(1, abs=1e-4)
    assert (rpm_at_end / (10.6 * steps["voltage_v"])).max() == pytest.approx(1, abs=1e-3)
    assert result.profile.soc.min() == pytest.approx(0.24, abs=1e-6)


def test_the_energy_balance_names_slip_motor_and_auxiliaries_and_closes(result, steps):
    energy = result.check.energy_kwh
    shaft = steps["rear_motor_torque_nm"] * steps["rear_motor_speed_rpm"] * np.pi / 30
    assert energy.auxiliary == pytest.approx(400 * result.race_time_s / 3.6e6, rel=1e-3)
    assert energy.motor > 0.04 * abs(shaft) @ steps["duration"] / 3.6e6
    assert energy.slip > 0.1 * energy.battery
    assert abs(energy.residual) < 1e-3 * energy.battery


def test_every_figure_has_its_sensitivity_and_every_limit_its_line(result):
    model = Model(SYSTEM)
    lines = {line.limit for line in result.check.violations}
    assert result.sensitivities.keys() == FIGURES.keys()
    assert {limit.line or limit.label for limit in model.limits} <= lines
    assert {limit.label for limit in model.moving_limits} <= lines
    assert {"motor.rear.gear_ratio", "tyre.slip_angle_deg"} <= {w.key for w in worth_table(result)}


def test_prices_are_the_sensitivities_of_their_limits(result):
    prices, slopes = {p.limit: p.seconds for p in result.limit_prices}, result.sensitivities
    shares = sum(slopes[f"driver.{way}"] * share for way, share in CASE.driver)
    assert prices["front grip"] + prices["rear grip"] == pytest.approx(-shares / 100, rel=1e-3)
    expected = {
        "rear motor torque": -slopes["motor.rear.max_torque_nm"],
        "rear motor speed": -slopes["motor.rear.max_rpm"] * 1000,
        "rear motor power by voltage": slopes["motor.rear.rated_voltage_v"] * 3.65,
        "rear motor speed by voltage": -slopes["motor.rear.rpm_per_v"] * 0.106,
    }
    assert {name: prices[name] for name in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "key",
    [
        *("chassis.cg_height_m", "chassis.brake_bias", "tyre.load_sensitivity", "race.end_soc"),
        *("motor.rear.gear_ratio", "cell.activation_kj_per_mol", "cell.resistance_by_soc.factor.1"),
    ],
)
def test_a_sensitivity_matches_solving_again(result, key):
    cases = [every_key({key: FIGURES[key] * factor}) for factor in (1.0001, 0.9999)]
    high, low = (RaceSolver(case).solve(case.design()).race_time_s for case in cases)
    assert result.sensitivities[key] * FIGURES[key] == pytest.approx(
        (high - low) / 2e-4, rel=0.01, abs=2e-3
    )


def test_the_result_is_saved_and_loaded_whole(result, tmp_path):
    result.save(tmp_path)
    loaded = load_result(tmp_path)
    assert loaded.to_dict() == result.to_dict()
    assert (loaded.case.motor, loaded.case.chassis) == (CASE.motor, CASE.chassis)
    assert np.array_equal(loaded.profile.rear_motor_torque_nm, result.profile.rear_motor_torque_nm)
    assert "front_load_n" in (tmp_path / "profile.csv").read_text().splitlines()[0]
    assert "Tyre slip" in (tmp_path / "report.html").read_text("utf-8")


def failed_lines(transcription, system):
    solved = Nonconvex(transcription).solve(system, mesh_of(CASE), None, lambda: None)
    check = replay(replace(solved.trajectory, system=SYSTEM))
    return {line.limit for line in check.violations if line.excess > line.tolerance}


BROKEN_LAWS = {
    "vehicle.drag_kg_per_m": "drift in speed",
    "vehicle.rolling_resistance": "drift in speed",
    "vehicle.rotating_mass_kg": "drift in speed",
    "tyre.slip_angle_deg": "drift in speed",
    "vehicle.downforce_kg_per_m": "drift in speed",
    "chassis.cg_height_m": "front grip",
    "tyre.load_sensitivity": "front grip",
    "chassis.brake_bias": "front grip",
    "tyre.slip_ratio": "energy balance",
    "vehicle.auxiliary_power_w": "energy balance",
    "motor.rear.loss.torque_sq": "energy balance",
    "motor.rear.loss.speed_sq": "energy balance",
    "motor.rear.gear_efficiency": "energy balance",
    "vehicle.efficiency": "energy balance",
    "cell.activation_kj_per_mol": "drift in temperature",
    "cell.resistance_by_soc.factor.1": "drift in temperature",
    "thermal.cooling_w_per_k": "drift in temperature",
    "cell.capacity_ah": "drift in charge",
}


@pytest.mark.parametrize(("key", "line"), BROKEN_LAWS.items())
def test_a_law_that_is_wrong_in_the_scheme_alone_fails_the_replay(key, line):
    wrong = FIGURES[key] * (0.9 if key.endswith(("efficiency", "capacity_ah")) else 0.5)
    system = build_system(CASE, DESIGN, FIGURES | {key: wrong})
    assert line in failed_lines(Balanced(1e-4), system)


@pytest.mark.parametrize(
    ("row", "line"),
    [
        ("front grip", "front grip"),
        ("rear grip", "rear grip"),
        ("kinetic", "rear motor speed"),
        ("rear_drive", "rear motor torque"),
        ("rear motor power by voltage", "rear motor power by voltage"),
        ("rear motor speed by voltage", "rear motor speed by voltage"),
        ("soc", "charge"),
        ("current", "charge current"),
    ],
)
def test_a_limit_that_is_loose_in_the_scheme_alone_fails_the_replay(row, line):
    class Loose(Balanced):
        def bounds(self, system, mesh):
            bounds = super().bounds(system, mesh)
            for name in {row.replace(" ", "_") + end for end in ("", "_before", "_after")}:
                if name in bounds:
                    low, high = bounds[name]
                    loose = {"soc": (0, 1), "current": (2 * low, high)}
                    bounds[name] = loose.get(name, (low, 1.2 * high or 300.0))
            return bounds

    assert line in failed_lines(Loose(1e-4), SYSTEM)


def test_power_that_vanishes_in_the_scheme_fails_the_replay():
    class Leaky(Balanced):
        def transcribe(self, guess):
            problem = super().transcribe(guess)
            leak = dict.fromkeys(("driving", "regenerating"), (0.0, np.inf))
            bounds = problem.bounds | leak | {"rounded_coupling": (-np.inf, np.inf)}
            return replace(problem, bounds=bounds)

        def tightened(self, *_):
            return None

    assert "power balance" in failed_lines(Leaky(1e-4), SYSTEM)
