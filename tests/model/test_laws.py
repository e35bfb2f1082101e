import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

from inner.mesh import Mesh
from inner.trajectories.simulate import simulate
from jaxrace import load_cell
from jaxrace.model import battery, powertrain, vehicle
from jaxrace.model.curve import curve_through
from jaxrace.model.integrate import mean_decay, rk4
from jaxrace.model.motor import after_losses, before_losses
from jaxrace.model.tyre import Friction
from jaxrace.system import system_of
from tests.cases import gen3, straight

CAR = vehicle.Car(700.0, 0.4, 0.9, 0.015, 1.2, 1.4, Friction(1.2, 1.4))


def steady_drive(case, current, speed, seconds, steps):
    nodes = np.linspace(0, speed * seconds, steps + 1)
    mesh = Mesh(straight(nodes[-1]), nodes, nodes, 1)
    system = system_of(case, case.design(parallel=20))
    return simulate(
        system,
        mesh,
        {"current": np.full(steps, current)},
        given={"kinetic": np.full(steps + 1, speed**2 / 2)},
    ).states


def test_rk4_is_of_fourth_order():
    errors = [abs(rk4(lambda x: x, 1.0, step) - np.exp(step)) for step in (0.1, 0.05)]
    assert errors[0] / errors[1] == pytest.approx(2**5, rel=0.02)


@pytest.mark.parametrize("x", [0.0, 1e-9, 9.9e-4, 1.1e-3, 1.0, 500.0])
def test_mean_decay_is_exact_on_both_sides_of_its_series(x):
    assert mean_decay(x) == pytest.approx(-np.expm1(-x) / x if x else 1.0, rel=1e-12)


def test_a_step_follows_newtons_law_in_time():
    slope, force = 0.05, 3000.0

    def newton(_, state):
        load = 700 * 9.81 * np.cos(slope) + 0.9 * state[1] ** 2
        resisting = 0.4 * state[1] ** 2 + 0.015 * load + 700 * 9.81 * np.sin(slope)
        return [state[1], (force - resisting) / 700]

    distance, speed = solve_ivp(newton, (0, 0.5), [0, 30], rtol=1e-12, atol=1e-12).y[:, -1]
    road = vehicle.Road(0.0, np.sin(slope), np.cos(slope))
    assert vehicle.kinetic_after(CAR, 450, force, road, distance) == pytest.approx(speed**2 / 2)
    assert vehicle.force_between(CAR, 450, speed**2 / 2, road, distance) == pytest.approx(force)
    assert vehicle.step_duration(450, speed**2 / 2, distance) == pytest.approx(0.5, rel=1e-4)


def test_the_pack_follows_from_its_cells():
    case = gen3({"pack.model": "vsoc-rc"})
    system = system_of(case, case.design(parallel=24))
    assert system.car.mass == pytest.approx(426 + 209 * 24 * 0.0466 / 0.8)
    assert system.battery.capacity == pytest.approx(24 * 3 * 3600)
    assert system.battery.resistance == pytest.approx(0.013 * 209 / 24)
    assert system.battery.rc[0] == pytest.approx((0.02065 * 209 / 24, 0.02065 * 1344.85))
    assert battery.open_circuit_voltage(system.battery, 0.5) == pytest.approx(209 * 3.753)


@pytest.mark.parametrize("preset", ["vtc6", "p42a", "m50"])
def test_the_ocv_curve_is_scipys_pchip(preset):
    ocv, soc = load_cell(preset).ocv, np.linspace(0, 1, 501)
    cell = battery.Battery(1.0, 1.0, 0.0, curve=curve_through(ocv.soc, ocv.voltage_v))
    expected = PchipInterpolator(ocv.soc, ocv.voltage_v)(soc)
    assert battery.open_circuit_voltage(cell, soc) == pytest.approx(expected, abs=1e-12)


def test_rc_pairs_follow_their_step_response_however_fast_they_are():
    pairs = [
        {"resistance_mohm": 20, "capacitance_f": 1000},
        {"resistance_mohm": 5, "capacitance_f": 4},
    ]
    drive = steady_drive(gen3({"pack.model": "vsoc-rc", "cell.rc": pairs}), 200, 10, 30, 15)
    time = np.linspace(0, 30, 16)
    for voltage, ohms, tau in zip(
        (drive["rc0"], drive["rc1"]), (0.02, 0.005), (20, 0.02), strict=True
    ):
        assert voltage == pytest.approx(209 * ohms * 10 * (1 - np.exp(-time / tau)))
    assert drive["soc"] == pytest.approx(1 - 10 * time / (3 * 3600))


def test_temperature_under_constant_current_follows_its_closed_form():
    thermal = {"start_c": 20, "coolant_c": 30, "cooling_w_per_k": 0.1}
    drive = steady_drive(gen3({"thermal": thermal}), 200, 10, 900, 40)
    settled, tau = 30 + 0.013 * 10**2 / 0.1, 0.0466 * 1000 / 0.1
    expected = settled + (20 - settled) * np.exp(-np.linspace(0, 900, 41) / tau)
    assert drive["temperature"] == pytest.approx(expected)


def test_heat_over_a_step_is_the_integral_of_the_resistors_losses():
    cell = battery.Battery(1e4, 0.01, 3.6, rc=(battery.Rc(0.02, 3.0),))
    time = np.linspace(0, 5, 20001)
    voltage = 0.02 * 12 + (-0.1 - 0.02 * 12) * np.exp(-time / 3)
    expected = np.trapezoid(0.01 * 12**2 + voltage**2 / 0.02, time)
    heat = battery.heat_over_step(cell, battery.BatteryState(0.5, (-0.1,)), 12.0, 5.0)
    assert heat == pytest.approx(expected)


def test_the_powertrain_loses_energy_in_both_directions():
    drive, bus = powertrain.Powertrain(0.8, 0.0), np.array([100.0, -100.0])
    assert after_losses(0.8, bus) == pytest.approx([80, -125])
    assert before_losses(0.8, np.array([80, -125])) == pytest.approx(bus)
    assert powertrain.smoothed_efficiency(drive, 10 * bus, 0.1) == pytest.approx([0.8, 1.25])
