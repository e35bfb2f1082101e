"""The fits of power, voltage and heat, on logs of a known car."""

import numpy as np
import pytest

from jaxrace.fitting.estimate import Unknown, estimate
from jaxrace.logs.run_reader import LogOptions
from outer.match import parameters
from outer.match.car import LoggedCar
from outer.match.findings import Findings
from outer.match.judging import Playback
from outer.match.reading import read_stint
from outer.solves.solver import preload
from tests.match import logs


@pytest.fixture(scope="module")
def begin(tmp_path_factory):
    """The findings before any fit, and the log's stint."""
    preload()
    path = tmp_path_factory.mktemp("logs") / "run.csv"

    def read(channels, overrides=None, wanted=None):
        case = logs.known_case(overrides)
        logs.write(path, channels)
        stint = read_stint(path, LogOptions(), logs.TRACK, case.design(), least_laps=2)
        return Findings(LoggedCar.of(case, case.design()), wanted), stint

    return read


@pytest.fixture(scope="module")
def regenerating(car):
    return logs.noisy(logs.drive(car, logs.Driver(regen_w=9000.0)))


@pytest.fixture(scope="module")
def misjudged(begin, regenerating):
    """The power of a car that is heavier than its case, and whose cells limit its regeneration."""
    most_a = -regenerating["pack_current_a"].min() / 4.2
    keys = {"vehicle.mass_kg": 150, "vehicle.max_regen_kw": 30, "cell.max_charge_a": most_a}
    found, stint = begin(regenerating, keys)
    parameters.fit_power(found, stint, stint.clean[::2])
    return found


def test_only_the_keys_asked_for_move_and_a_mass_is_found(begin, car, channels):
    known = car | {"vehicle.mass_kg": 300}
    found, stint = begin(channels, known, ["vehicle.mass_kg"])
    parameters.fit_power(found, stint, stint.clean)
    assert list(found.fitted) == ["vehicle.mass_kg"]
    assert found.fitted["vehicle.mass_kg"].value == pytest.approx(240, rel=0.02)


def test_a_wrong_mass_is_suspected_when_the_efficiency_moves_far(misjudged):
    assert "Weigh the car" in misjudged.warnings[-1]


def test_of_two_figures_that_act_alike_one_is_held():
    x = np.linspace(0, 1, 160)
    y = 3 * x + np.random.default_rng(0).normal(0, 0.01, len(x))
    unknowns = [Unknown(key, held=1.0, prior=1.0, spread=1.0) for key in "ab"]
    found = estimate(
        lambda f: ((f["a"] + f["b"]) * x - y, np.zeros(0)), unknowns, np.arange(160) // 10
    )
    (reason,) = found.reasons.values()
    assert "cannot tell it apart" in reason
    assert sorted(found.values.values()) == pytest.approx([1, 2], abs=0.01)


@pytest.mark.slow
def test_mass_and_efficiency_are_not_both_invented(begin, channels):
    keys = ["vehicle.mass_kg", "vehicle.efficiency", "vehicle.cda_m2", "tyre.slip_angle_deg"]
    found, stint = begin(channels, wanted=keys)
    parameters.fit_power(found, stint, stint.clean)
    (held,) = found.not_fitted
    assert held in keys[:2]
    assert "cannot tell it apart" in found.not_fitted[held]


def test_regeneration_and_its_cap_are_found(begin, car, regenerating):
    found, stint = begin(regenerating)
    parameters.fit_power(found, stint, stint.clean[::2])
    assert found.fitted["vehicle.max_regen_kw"].value == pytest.approx(9, rel=0.03)
    drag = found.fitted["vehicle.cda_m2"]
    assert abs(drag.value - car["vehicle.cda_m2"]) < 3 * drag.uncertainty


def test_regeneration_at_the_cells_limit_is_no_cap_of_the_car(misjudged):
    assert "max_charge_a" in misjudged.not_fitted["vehicle.max_regen_kw"]
    assert misjudged.car.case.vehicle.max_regen_kw == 30


def test_a_cell_with_no_curve_borrows_one_and_says_so(begin, car, channels):
    cell = {"preset": "p45b", "capacity_ah": 4.2, "resistance_mohm": 12}
    bare = {"cell": cell, "pack.model": "vn-r", "thermal": None}
    found, stint = begin(channels, bare)
    parameters.fit_voltage(found, stint, stint.clean[1::2])
    for key in ("cell.resistance_mohm", "cell.rc.0.resistance_mohm"):
        assert found.fitted[key].value == pytest.approx(car[key], rel=0.03)
    assert "borrows" in found.warnings[0]
    assert found.changed.keys() == {"pack.model", "cell.ocv"}
    conditions = {key: value for key, (value, _) in found.conditions.items()}
    residuals = Playback(found.car, stint, conditions).voltage_v - stint.run.voltage_v
    assert np.std(residuals) < 1.3 * logs.NOISE["pack_voltage_v"]


@pytest.mark.slow
def test_the_truth_lies_within_the_uncertainties_as_often_as_they_claim(begin):
    distances = []
    for seed in range(20):
        car = logs.truth(seed)
        found, stint = begin(logs.noisy(logs.drive(car, seed=seed), seed))
        parameters.fit_power(found, stint, stint.clean[::2])
        parameters.fit_voltage(found, stint, stint.clean[1::2])
        parameters.fit_heat(found, stint)
        distances += [abs(f.value - car[k]) / f.uncertainty for k, f in found.fitted.items()]
    within = [np.mean(np.array(distances) < sigmas) for sigmas in (1, 2)]
    print(f"{len(distances)} figures: {within[0]:.0%} within 1 sigma, {within[1]:.0%} within 2")
    assert 0.58 < within[0] < 0.82
    assert within[1] > 0.9
