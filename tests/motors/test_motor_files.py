import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from jaxrace.errors import InputError
from jaxrace.motors import Motor, MotorLoss, load_motor
from jaxrace_cli.main import app
from tests.motors.maps import KNOWN, assert_known, fitted, grid, omega, percent, write

MAP = grid(percent, title="Efficiency")


def preset(name, **keys):
    return load_motor({"preset": name, "gear_ratio": 4} | keys)


def fit_motor(*words):
    return CliRunner().invoke(app, ["fit-motor", *map(str, words)], catch_exceptions=False)


def test_a_bare_motor_has_no_limits_and_no_loss():
    motor = load_motor({"gear_ratio": 4})
    assert (motor.count, motor.max_rpm, motor.loss, motor.warnings) == (1, None, MotorLoss(), ())


@pytest.mark.parametrize(
    ("spelling", "name", "torque"),
    [
        ("amk_dd5", "amk-dd5", 21),
        ("AMK DD5", "amk-dd5", 21),
        ("emrax-228", "emrax228", 230),
        ("EMRAX 228", "emrax228", 230),
    ],
)
def test_presets_answer_to_obvious_spellings(spelling, name, torque):
    motor = preset(spelling)
    assert (motor.name, motor.max_torque_nm, motor.warnings) == (name, torque, ())
    assert "econd-hand" in motor.source


@pytest.mark.parametrize(("name", "torque", "rpm"), [("amk-dd5", 10, 12e3), ("emrax228", 110, 3e3)])
def test_presets_are_about_as_efficient_as_such_motors_are(name, torque, rpm):
    loss, w = preset(name).loss, omega(rpm)
    power = torque * w
    terms = (torque**2, w, w**2, power, power**2)
    lost = sum(getattr(loss, key) * term for key, term in zip(KNOWN, terms, strict=True))
    assert 0.89 < power / (power + lost) < 0.97


def test_one_coefficient_overrides_a_preset_and_drops_the_record_of_its_fit():
    whole, changed = preset("amk-dd5").loss, preset("amk-dd5", loss={"speed": 1}).loss
    assert whole.source and whole.fit_error_percent
    stale = {"speed": 1, "source": "", "fit_error_percent": None}
    assert changed == whole.model_copy(update=stale)


@pytest.mark.parametrize("heading", ["", "[motor]\n"])
def test_a_map_is_found_beside_the_file_that_names_it(tmp_path, heading):
    (tmp_path / "parts").mkdir()
    write(tmp_path / "parts", MAP)
    keys = 'preset = "emrax228"\ngear_ratio = 3\nloss = { map = "map.csv" }\n'
    (tmp_path / "parts" / "ours.toml").write_text(heading + keys)
    motor = load_motor({"preset": "parts/ours.toml", "count": 2}, folder=tmp_path)
    assert_known(motor)
    assert (motor.name, motor.count, motor.max_rpm) == ("ours", 2, 6500)


def test_a_motor_and_its_warnings_outlive_the_map(tmp_path):
    motor = fitted(tmp_path, MAP)
    (tmp_path / "map.csv").unlink()
    saved = json.loads(json.dumps(motor.model_dump(mode="json", exclude_none=True)))
    assert Motor.parse(saved, "") == load_motor(saved) == motor
    assert len(motor.warnings) == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('preset = "amk-dd5"', 'needs the key "gear_ratio"'),
        ('preset = "emrax288"', 'Did you mean "emrax228"'),
        ('preset = "m.toml"', "its own preset"),
        ("gear_ratio = 4\nrated_voltage_v = 500", "but no max_power_kw"),
        ('loss = { map = "a.csv", speed = 1 }', "both a map and speed"),
        ('loss = { map = "a.csv", shet = "x" }', 'Did you mean "sheet"'),
        ('loss = { map = "a.csv" }', "a.csv: no such file"),
        ('loss = { sheet = "x" }', "Give map"),
        ('loss = "a.csv"', "write loss = { map"),
        ("gear_ratio = 4\nloss = { speed = -1 }", "loss.speed must be greater"),
        ("[motor]\ngear_ratio = 4\n[loss]\nspeed = 1", r'"loss" outside \[motor\]'),
    ],
)
def test_a_faulty_motor_file_is_refused_with_its_cause(tmp_path, keys, cause):
    (tmp_path / "m.toml").write_text(keys)
    with pytest.raises(InputError, match=cause):
        load_motor("m.toml", folder=tmp_path)


def test_a_preset_loads_nothing_heavy():
    code = (
        "import sys; from jaxrace.motors import load_motor;"
        "load_motor({'preset': 'amk-dd5', 'gear_ratio': 14});"
        "print(sorted({'jax', 'scipy', 'openpyxl'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_command_prints_the_fit_as_json(tmp_path):
    result = fit_motor(write(tmp_path, MAP), "--json", "--units", "speed=rpm,torque=Nm")
    fit = json.loads(result.stdout)
    assert {key: fit[key] for key in KNOWN} == pytest.approx(KNOWN, rel=1e-3)
    assert (fit["points"], fit["points_left_out"]) == (25, 11)
    (warning,) = fit["warnings"]
    assert "--down" in warning
    assert warning in result.stderr


def test_the_command_writes_a_motor_file_and_never_overwrites_it(tmp_path):
    source, target = write(tmp_path, MAP), tmp_path / "motor.toml"
    assert "RMS error: 0.00% of shaft power" in fit_motor(source, "--out", target).stdout
    motor = preset(target)
    assert_known(motor)
    assert len(motor.warnings) == 2
    target.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        fit_motor(source, "--out", target)
    assert target.read_text() == "mine"
