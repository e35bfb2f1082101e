"""Experiments on other cases, and on cases that cannot do them."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import experiments
from experiments import common, convex_sizing, gradient_check, ocv_curve
from experiments.__main__ import EXPERIMENTS
from experiments.command import main
from experiments.common import Bench, shortened
from jaxrace import load_case
from jaxrace.case.load import builtin_cases

DATASHEET_CELL = """capacity_ah = 3.0
mass_g = 46.6
nominal_voltage_v = 3.6
min_voltage_v = 2.0
max_voltage_v = 4.2
max_discharge_a = 30
max_charge_a = 6
resistance_mohm = 13
"""


def gen3_with(folder, old, new):
    path = folder / "mine.toml"
    path.write_text(builtin_cases()["gen3"].read_text().replace(old, new))
    return str(path)


def test_running_them_all_leaves_no_script_out():
    scripts = {path.stem for path in Path(experiments.__file__).parent.glob("[a-z]*.py")}
    assert {experiment.name for experiment in EXPERIMENTS} == scripts - {"command", "common"}


def test_a_case_without_an_ocv_curve_is_told_so(tmp_path, capsys):
    case = gen3_with(tmp_path, 'preset = "vtc6"', DATASHEET_CELL)
    assert main([ocv_curve.EXPERIMENT], [case, "--out", str(tmp_path)]) == 2
    assert "No cell has an OCV curve" in capsys.readouterr().err


def test_a_study_that_the_case_cannot_do_does_not_stop_the_rest(tmp_path, capsys):
    case = gen3_with(tmp_path, "# [rules]", "[thermal]\ncooling_w_per_k = 0.1\nmax_c = 60")
    studies = [convex_sizing.EXPERIMENT, ocv_curve.EXPERIMENT]
    assert main(studies, [case, "--quick", "--out", str(tmp_path)]) == 2
    assert "cannot express a limit on temperature" in capsys.readouterr().err
    assert [path.name for path in tmp_path.glob("*.png")] == ["ocv_curve.png"]


def test_an_unknown_case_is_bad_input(capsys):
    assert main(EXPERIMENTS, ["gen4"]) == 2
    assert 'Did you mean "gen3"?' in capsys.readouterr().err


def test_a_cells_name_is_not_read_as_mathtext(tmp_path):
    case = gen3_with(tmp_path, 'preset = "vtc6"', "preset = 'vtc6'\nname = '$\\cheap$'")
    assert main([ocv_curve.EXPERIMENT], [case, "--out", str(tmp_path)]) == 0


def test_redrawing_uses_the_kept_numbers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([ocv_curve.EXPERIMENT], ["student", "--redraw"]) == 2
    assert "Leave out --redraw" in capsys.readouterr().err
    assert main([ocv_curve.EXPERIMENT], ["student"]) == 0
    path = tmp_path / "out" / "experiments" / "student" / "ocv_curve.json"
    path.write_text(json.dumps(json.loads(path.read_text())).replace("p42a", "renamed"))
    assert main([ocv_curve.EXPERIMENT], ["student", "--redraw"]) == 0
    assert "renamed: mean" in capsys.readouterr().out


def test_a_shortened_race_has_as_much_energy_for_each_lap():
    case = load_case("student", {"rules.max_energy_kwh": 5.5})
    short = shortened(case, 2)
    assert (case.race.laps, short.race.laps) == (22, 2)
    assert short.rules.max_energy_kwh == pytest.approx(0.5)
    for whole, cut in zip(case.cells, short.cells, strict=True):
        assert cut.capacity_ah == pytest.approx(whole.capacity_ah / 11)
        assert cut.mass_g == whole.mass_g


def test_the_studies_of_packs_leave_out_variables_and_guesses_and_say_so(tmp_path, capsys):
    vary, guesses = {"vehicle.mu_x": {"min": 1, "max": 2}}, {"vehicle.mu_y": {"sd_percent": 5}}
    bench = Bench(load_case("gen3", {"search.vary": vary, "uncertain": guesses}), True, tmp_path)
    assert bench.case.moved_keys == ("vehicle.mu_x", "vehicle.mu_y")
    assert bench.line.moved_keys == ()
    assert "leave out [search.vary] and [uncertain]" in capsys.readouterr().err


def test_the_studies_along_the_parallel_count_take_the_best_packs_motor(tmp_path, monkeypatch):
    case = load_case("gen3", {"motor.rear": {"preset": ["emrax228", "amk-dd5"], "gear_ratio": 3}})
    best = SimpleNamespace(name="best", cell="vtc6", series=209, motors={"rear": "amk-dd5"})
    monkeypatch.setattr(common, "size_pack", lambda *_, **__: SimpleNamespace(best=best))
    (motor,) = Bench(case, True, tmp_path).line.motor_lists["rear"]
    assert motor.name == "amk-dd5"


def test_the_gradient_check_names_a_sensitivity_that_misses():
    check = {"sensitivity": 1.0, "errors": [0.02]}
    numbers = {"steps": [1e-3], "models": {"vn-r": {"figures": {"vehicle.mu_x": check}}}}
    assert "misses vehicle.mu_x" in list(gradient_check.report(numbers))[-1]
