import numpy as np
import pytest

from jaxrace import InputError, load_case
from jaxrace.report.case_text import case_toml
from jaxrace.system import system_of
from tests.cases import every_key, gen3

REAR = {"chassis.drive": "rear"}
MOTOR = {"gear_ratio": 4}


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"chassis.drive": "back"}, "drive must be 'front', 'rear' or 'all'"),
        ({"chassis.front_weight": 47}, "front_weight must be less than 1"),
        ({"chassis.wheel_base_m": 1.5}, 'Did you mean "wheelbase_m"'),
        ({"tyre.slip_ratio": 8}, "slip_ratio must be less than or equal to 0.5"),
        ({"driver.braking": 0}, "braking must be greater than 0"),
        ({"race.end_soc": 5}, r"end_soc \(5\) must be below start_soc"),
        ({"motor.gear_ratio": 4}, r"\[motor.front\] or \[motor.rear\]"),
        ({"motor.rear.preset": "emrax228"}, r'\[motor.rear\] needs the key "gear_ratio"'),
        ({"motor.rear": MOTOR | {"preset": "emrax"}}, 'Did you mean "emrax228"'),
        ({"motor.rear": MOTOR | {"loss": {"map": "none.csv"}}}, r"\[motor.rear\]: .*none.csv"),
        (REAR | {"motor.front": MOTOR}, "neither drives nor regenerates"),
        ({"cell.resistance_by_soc": {"soc": [0, 50], "factor": [2, 1]}}, "from 0 to 1"),
        ({"cell.resistance_by_soc": {"soc": [0, 1], "factor": [2]}}, "equally long"),
        ({"tire.slip_ratio": 0.1}, 'Did you mean "tyre"'),
    ],
)
def test_a_wrong_key_names_its_cause(overrides, cause):
    with pytest.raises(InputError, match=cause):
        gen3(overrides)


@pytest.mark.parametrize(
    ("overrides", "guess"),
    [
        ({"chassis.wheelbase_m": 1.5}, "No load moves along the car: [chassis] has no cg_height_m"),
        ({"chassis.cg_height_m": 0.3}, "No load moves across the car: [chassis] has no track_m"),
        (REAR, "half the weight"),
        ({"tyre.load_sensitivity": 0.1}, "no reference_load_n"),
        ({"chassis": {}, "motor.rear": MOTOR}, "there is no [motor.front]"),
        ({"motor.rear": MOTOR}, "the grip of all four wheels"),
        ({"motor.rear": MOTOR, "vehicle.wheel_radius_m": None}, "wheels of 0.3 m"),
        ({"cell.activation_kj_per_mol": 12}, "there is no [thermal]"),
    ],
)
def test_a_guess_is_said(overrides, guess):
    assert any(guess in warning for warning in load_case(gen3(overrides)).warnings)


@pytest.mark.parametrize(
    "case", [lambda: load_case("fsae"), lambda: every_key({"pack.model": "auto"})]
)
def test_a_whole_car_needs_no_guess_and_survives_being_written_out(case, tmp_path):
    case = case()
    assert case.warnings == ()
    assert load_case(case.to_dict()).to_dict() == case.to_dict()
    (tmp_path / "case.toml").write_text(case_toml(case), "utf-8")
    assert load_case(tmp_path / "case.toml").to_dict() == case.to_dict()


def test_motors_add_their_mass_and_may_only_regenerate():
    front = {"preset": "amk-dd5", "count": 2, "gear_ratio": 12}
    case = gen3(REAR, {"chassis.regen": "all", "motor.front": front})
    system = system_of(case, case.design(parallel=24))
    duties = [(d.duty.name, d.duty.drives, d.duty.regenerates) for d in system.powertrain.drives]
    assert system.car.mass == pytest.approx(426 + 209 * 24 * 0.0466 / 0.8 + 2 * 3.55)
    assert duties == [("front", False, True), ("rear", True, True)]


def test_a_map_beside_the_case_replaces_the_losses_and_one_term_can_still_be_set(tmp_path):
    points = [(t, w) for t in range(20, 240, 20) for w in range(50, 600, 50)]
    rows = (f"{t},{w * 30 / np.pi},{0.05 * t**2 + 0.004 * w**2}" for t, w in points)
    (tmp_path / "map.csv").write_text("\n".join(["torque_nm,speed_rpm,loss_w", *rows]))
    case = load_case(load_case("fsae"), {"motor.rear.loss.map": str(tmp_path / "map.csv")})
    loss = case.motor.rear.loss
    assert (loss.torque_sq, loss.speed_sq) == pytest.approx((0.05, 0.004), rel=1e-4)
    assert loss.fit_error_percent < 0.01
    changed = load_case(case, {"motor.rear.loss.speed": 1.0}).motor.rear.loss
    assert (changed.torque_sq, changed.speed, changed.fit_error_percent) == (
        loss.torque_sq,
        1,
        None,
    )


def test_another_preset_replaces_the_motor_and_keeps_its_gear():
    motor = load_case(load_case("fsae"), {"motor.rear.preset": "amk-dd5"}).motor.rear
    assert (motor.name, motor.max_torque_nm, motor.gear_ratio) == ("amk-dd5", 21, 3.6)
