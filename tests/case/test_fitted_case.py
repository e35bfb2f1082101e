"""The case that a match writes: the user's own text, with the fitted figures in it."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from jaxrace import load_case
from jaxrace.report.match.fitted_case import fitted_case
from outer.match.car import LoggedCar
from tests.report.matches import match_of

VEHICLE = """[vehicle]
mass_kg = 247
cda_m2   = 1.5  # from the tunnel
rolling_resistance = 0.015
mu_x = 1.3
mu_y = 1.4
efficiency = 0.85
max_power_kw = 80
max_regen_kw = 0
"""
RACE = '[race]\ntrack = "ring.csv"  # last year\nlaps = 3\n'
PACK = "[pack]\nseries = { min = 100, max = 110 }\nparallel = 4\n"
PLAIN = f'# Our car\n{RACE}\n{VEHICLE}\n# The cells\n[cell]\npreset = "p45b"\n\n{PACK}'
FITTED = {"vehicle.cda_m2": 1.7, "vehicle.top_speed_mps": 27.0, "driver.braking": 0.4}
OF_CELL = {
    "resistance_mohm": 9.5,
    "rc": [{"resistance_mohm": 5.0, "capacitance_f": 1500.0}],
    "ocv": {"soc": [0, 0.5, 1], "voltage_v": [2.6, 3.7, 4.2]},
}
REST = RACE + VEHICLE + PACK
DOTTED = "".join(f"vehicle.{line}\n" for line in VEHICLE.splitlines()[1:])
INLINE = ", ".join(line.partition("#")[0] for line in VEHICLE.splitlines()[1:])
FORMS = {
    "plain": PLAIN,
    "no last newline": PLAIN.rstrip(),
    "bare string": f'cell = "p45b"  # ours\n{REST}',
    "cell file": f'cell = "parts/mine.toml"\n{REST}',
    "strings": f'{REST}cells = [\n  "parts/mine.toml",  # ours\n  "vtc6",  # theirs\n]\n',
    "inline cells": f'{REST}cells = [{{ Preset = "p45b", price = 4 }}, {{ preset = "vtc6" }}]\n',
    "cell tables": f'{REST}[[pack.cells]]\npreset = "p45b"\nocv = "parts/ocv.csv"  # rested\n'
    "[[pack.cells.rc]]\nresistance_mohm = 3  # a guess\ncapacitance_f = 900\n"
    '# The other\n[[pack.cells]]\npreset = "vtc6"\nocv = "parts/ocv.csv"\n',
    "curve table": f"{PLAIN}[cell.ocv]\nsoc = [0, 1]  # two\nvoltage_v = [\n 3,\n 4.2,\n]\n",
    "dotted": f'{DOTTED}cell.preset = "p45b"\n{RACE}{PACK}',
    "inline": f'vehicle = {{ {INLINE} }}  # all\ncell = {{ preset = "p45b" }}\n{RACE}{PACK}',
    "capitals": re.sub(r"(?m)^\[?\w+", lambda key: key[0].upper(), PLAIN),
    "quoted": PLAIN.replace("cda_m2", '"cda_m2"').replace("[cell]", "[ 'cell' ]"),
    "season": PLAIN.replace("[race]", '[[race]]\ntrack = "autocross"\n[[race]]'),
    "long text": f'name = """Car\n[driver]\n# no comment\n"""\n{PLAIN}',
}


@pytest.fixture
def source(tmp_path):
    (parts := tmp_path / "car" / "parts").mkdir(parents=True)
    (parts / "mine.toml").write_text('[cell]\npreset = "p45b"\n')
    (parts / "ocv.csv").write_text("soc,voltage_v\n0,2.8\n0.5,3.6\n1,4.2\n")
    (parts / "motor.toml").write_text('[motor]\npreset = "emrax228"\ngear_ratio = 3\n')
    rows = (
        f"{torque},{rpm},{1 / (1 + (0.03 * torque**2 + 0.2 * rpm) / (torque * rpm * np.pi / 30))}"
        for torque in range(20, 220, 40)
        for rpm in range(1000, 6000, 1000)
    )
    (parts / "map.csv").write_text("torque_nm,speed_rpm,efficiency\n" + "\n".join(rows))
    for name, curvature in (("ring", 0.02), ("other", -0.02)):
        rows = "".join(f"{s},{curvature}\n" for s in np.linspace(0, 100 * np.pi, 40))
        (parts.parent / f"{name}.csv").write_text(f"s_m,curvature_1pm\n{rows}")
    (path := parts.parent / "car.toml").write_text(PLAIN)
    return path


def written(case, folder, fitted=FITTED, settings=None, **fields):
    """The fitted case, its text, and what that loads as."""
    race = SimpleNamespace(design=SimpleNamespace(cell=case.cell))
    result = match_of(race, case, fitted, **fields)
    text = fitted_case(result, folder, settings or {}).text
    (folder / "case.toml").write_bytes(text.encode())
    return result.case, text, load_case(folder / "case.toml")


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_case_keeps_its_comments_and_loads_as_fitted(form, source, tmp_path):
    source.write_text(FORMS[form])
    case = load_case(source)
    case = load_case(case, {f"pack.cells.0.{key}": value for key, value in OF_CELL.items()})
    fitted = FITTED | {"cell.rc.0.resistance_mohm": 5.0}
    wanted, text, loaded = written(case, tmp_path / "out" / "new", fitted)
    assert loaded.to_dict() == wanted.to_dict()
    assert text.count("fitted: +/- 0.2, was 1.5") == 4
    assert "could not be kept" not in text
    comments = re.findall("#.*", FORMS[form])
    assert re.search("(?s)" + ".*".join(map(re.escape, comments)), text)


def test_marks_stand_beside_the_users_comment_and_new_keys_stay_in_their_table(source, tmp_path):
    _, text, _ = written(load_case(source), tmp_path / "out")
    assert "cda_m2   = 1.7  # from the tunnel  # fitted: +/- 0.2, was 1.5\n" in text
    assert "top_speed_mps = 27.0  # fitted: +/- 0.2, was 1.5\n\n# The cells\n[cell]" in text
    assert 'track = "../car/ring.csv"  # last year\n' in text
    heading = text.partition("\n\n")[0]
    assert all(words in heading for words in ("run.csv", "tyre.slip_ratio", "pace"))


def test_a_second_match_replaces_the_first_ones_mark(source, tmp_path):
    _, _, first = written(load_case(source), tmp_path / "a")
    _, text, _ = written(first, tmp_path / "b", {"vehicle.cda_m2": 1.8})
    assert "cda_m2   = 1.8  # from the tunnel  # fitted: +/- 0.2, was 1.5\n" in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_windows_file_keeps_its_accents_and_line_endings(encoding, source, tmp_path):
    source.write_text(f"# Équipe\n{PLAIN}", encoding, newline="\r\n")
    wanted, text, loaded = written(load_case(source), tmp_path / "out")
    assert loaded.to_dict() == wanted.to_dict()
    assert "# Équipe\r\n" in text
    assert text.count("\n") == text.count("\r\n")


@pytest.mark.parametrize(
    "motor",
    [
        '[motor.rear]\npreset = "emrax228"\ngear_ratio = 3',
        '[motor]\nrear = "parts/motor.toml"',
        '[motor.rear]\ngear_ratio = 3\nloss = { map = "parts/map.csv" }',
        '[motor.rear]\npreset = "emrax228"\ngear_ratio = 3\n'
        '[motor.rear.loss]\nmap = "parts/map.csv"',
    ],
)
@pytest.mark.parametrize("fitted", [{"motor.rear.loss.speed": 1.25}, {"vehicle.cda_m2": 1.7}])
def test_a_motors_fitted_terms_replace_its_map_and_its_files_are_found(
    motor, fitted, source, tmp_path
):
    source.write_text(PLAIN + motor)
    wanted, text, loaded = written(load_case(source), tmp_path / "out", fitted)
    assert loaded.to_dict() == wanted.to_dict()
    assert "# Our car" in text
    assert "fitted: +/- 0.2" in text
    assert ("map.csv" in text) == ("map.csv" in motor)


@pytest.mark.parametrize("name", ["gen3", "student", "fsae"])
def test_a_built_in_case_keeps_its_comments(name, tmp_path):
    case = load_case(name)
    wanted, text, loaded = written(case, tmp_path, FITTED | {"cell.resistance_mohm": 9.5})
    assert loaded.to_dict() == wanted.to_dict()
    assert all(comment in text for comment in re.findall("#.*", case.source.read_text()))


@pytest.mark.parametrize("is_told", [True, False])
@pytest.mark.parametrize(
    "settings",
    [
        {"vehicle.drag_kg_per_m": 0.9, "pack.parallel.max": 6, "race.laps": 5},
        {"cell": "vtc6", "rules.preset": "fsg", "rules.max_power_kw": False},
        {"pack.cells": ["vtc6", "p42a"], "race.track": "monaco"},
        {"motor.rear.preset": "emrax228", "motor.rear.gear_ratio": 3.0},
    ],
)
def test_overrides_are_written_into_the_text(settings, is_told, source, tmp_path):
    case, told = load_case(source, settings), settings if is_told else None
    wanted, text, loaded = written(case, tmp_path / "out", {"driver.braking": 0.4}, told)
    assert loaded.to_dict() == wanted.to_dict()
    assert "# from the tunnel" in text


def test_a_track_given_on_the_command_line_is_named_and_not_copied(source, tmp_path, monkeypatch):
    monkeypatch.chdir(source.parent)
    (source.parent / "ring.csv").unlink()
    settings = {"race.track": "other.csv"}
    wanted, text, loaded = written(load_case(source, settings), tmp_path / "out", FITTED, settings)
    assert loaded.to_dict() == wanted.to_dict()
    assert "# Our car" in text


@pytest.mark.parametrize("fate", ["none", "deleted", "broken", "another track"])
def test_a_case_without_its_source_is_written_with_its_track(fate, source, tmp_path, caplog):
    case = replace(load_case(source), source=None if fate == "none" else source)
    source.write_text("[race" if fate == "broken" else PLAIN.replace("ring", "other"))
    if fate == "deleted":
        source.unlink()
    (tmp_path / "case-track.csv").write_text("mine")
    wanted, text, loaded = written(case, tmp_path)
    assert loaded.to_dict() | {"race": 0} == wanted.to_dict() | {"race": 0}
    assert (loaded.race.name, loaded.race.laps) == ("ring", 3)
    assert loaded.race.track.length_m == pytest.approx(100 * np.pi)
    assert loaded.race.track.curvature_1pm == pytest.approx(0.02)
    assert (tmp_path / "case-track.csv").read_text() == "mine"
    assert text.count("fitted: +/- 0.2") == 3
    for place in (text, caplog.text):
        assert ("comments could not be kept" in place) == (fate != "another track")


@pytest.mark.parametrize("has_source", [True, False])
def test_names_cannot_break_out_of_a_comment_or_a_string(has_source, source, tmp_path):
    name = 'a"\\\n[rules]\rmax_power_kw = 1\x1b\x7f\u2028#'
    case = load_case(source, {"cell.name": name, "name": name})
    case = replace(case, source=source if has_source else None)
    _, _, loaded = written(case, tmp_path / "out", log=name, changed={"cell.ocv": name})
    assert (loaded.name, loaded.cell.name, loaded.rules.max_power_kw) == (name, name, None)


@pytest.mark.parametrize(
    "motors",
    [
        '[motor.rear]\ngear_ratio = 3\npreset = ["emrax228", "amk-dd5"]',
        '[[motor.rear]]\npreset = "emrax228"\ngear_ratio = 3\n'
        '[[motor.rear]]\npreset = "amk-dd5"\ngear_ratio = 3',
    ],
)
def test_a_list_of_motors_stays_and_only_the_logged_one_is_fitted(motors, source, tmp_path):
    source.write_text(PLAIN + motors)
    case = load_case(source)
    logged = case.with_motors("amk-dd5")
    car = LoggedCar.of(logged, logged.design(series=100)).changed({"motor.rear.loss.speed": 1.25})
    wanted, text, loaded = written(car.applied_to(case), tmp_path / "out")
    assert loaded.to_dict() == wanted.to_dict()
    speeds = [motor.loss.speed for motor in loaded.motor_lists["rear"]]
    assert speeds == [case.motors["rear"].loss.speed, 1.25]
    assert "# Our car" in text


@pytest.mark.parametrize(
    "own",
    [
        "",
        "[uncertain]\nvehicle.cda_m2 = { min = 1, max = 2 }",
        '[uncertain]\n"vehicle.cda_m2" = { sd_percent = 9 }\n"vehicle.mu_x" = { sd = 0.1 }',
    ],
)
def test_spreads_are_written_in_place_of_the_cases_own(own, source, tmp_path):
    source.write_text(PLAIN + own)
    case = load_case(source, {"uncertain.vehicle.cda_m2": {"sd": 0.2}})
    wanted, text, loaded = written(case, tmp_path / "out")
    assert loaded.uncertain == wanted.uncertain
    assert '"vehicle.cda_m2" = { sd = 0.2 }' in text
    assert "# Our car" in text
