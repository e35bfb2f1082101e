"""What `save` writes, replaces and leaves alone."""

import csv
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest

from jaxrace import InputError, RaceResult, load_result
from jaxrace.report.tables import evaluations_csv, laps_csv
from jaxrace.results.laps import Lap, Lift
from tests.report.examples import noisy_race, pack, season, study

RACE_FILES = {"profile.csv", "laps.csv", "race.png", "lap.png"}


def names(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def used(gen3_folder, tmp_path):
    return shutil.copytree(gen3_folder, tmp_path / "used")


@pytest.fixture
def failed(race):
    return RaceResult(race.case, race.design, "infeasible", "It runs out of charge.")


def test_a_study_writes_its_tables_pictures_and_report(gen3_folder):
    study_files = {"result.json", "evaluations.csv", "sizing.png", "report.html"}
    assert names(gen3_folder) == RACE_FILES | study_files
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in gen3_folder.glob("*.png"))


def test_a_saved_study_loads_as_it_was(gen3, gen3_folder):
    loaded = load_result(gen3_folder)
    assert loaded.to_dict() == gen3.to_dict()
    assert loaded.case.to_dict() == gen3.case.to_dict()
    assert loaded.surrogate == gen3.surrogate
    assert loaded.races[0].laps == gen3.races[0].laps
    assert loaded.plot().get_suptitle() == gen3.plot().get_suptitle()


def test_the_profile_table_holds_every_node(gen3, gen3_folder):
    table = rows((gen3_folder / "profile.csv").read_text())
    for name, column in gen3.races[0].profile.columns().items():
        np.testing.assert_allclose([float(row[name]) for row in table], column, rtol=1e-9)
    assert {"power", "brake"} <= {row["mode"] for row in table}


def test_the_evaluations_table_marks_the_fastest_pack(gen3, gen3_folder):
    table = rows((gen3_folder / "evaluations.csv").read_text())
    assert [int(row["parallel"]) for row in table] == [p.parallel for p in gen3.evaluations]
    fastest = min(table, key=lambda row: float(row["race_time_s"]))
    assert [row for row in table if row["best"] == "1"] == [fastest]


def test_each_lift_has_columns_of_its_own():
    laps = [Lap(1, 90, 3, 1, 0.5, 60, ()), Lap(2, 91, 2, 1, 0, 60, (Lift(5, 20), Lift(700, 45)))]
    assert laps_csv(laps).splitlines() == [
        "lap,time_s,used_kwh,recovered_kwh,final_soc,top_speed_mps,"
        "lift1_at_m,lift1_length_m,lift2_at_m,lift2_length_m",
        "1,90,3,1,0.5,60,,,,",
        "2,91,2,1,0,60,5,20,700,45",
    ]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t\r=1", "'=1"),
        ("a;=1", "a;'=1"),
        ("a\n=1", "a =1"),
        ('18650, "high-drain" 電池', '18650, "high-drain" 電池'),
    ],
)
def test_a_name_does_not_become_a_formula(race, name, written):
    result = study(race, pack(5, None, status="infeasible", cell=name, message=name))
    (row,) = rows(evaluations_csv(result))
    assert row["cell"] == row["message"] == written


def test_a_failed_race_leaves_nothing_of_the_earlier_answer_beside_it(used, failed):
    assert failed.save(used) == [used / "result.json"]
    assert names(used) == {"result.json"}
    assert load_result(used).message == "It runs out of charge."


def test_a_failed_study_lists_only_what_was_tried(used, race):
    study(race, pack(5, None, status="not_converged"), pack(4, None, status="infeasible")).save(
        used
    )
    assert names(used) == {"result.json", "evaluations.csv"}
    table = rows((used / "evaluations.csv").read_text())
    assert [(row["status"], row["race_time_s"], row["best"]) for row in table] == [
        ("not_converged", "", "0"),
        ("infeasible", "", "0"),
    ]


def test_a_season_has_files_for_each_race_until_another_result_replaces_it(used, race, failed):
    written = season(noisy_race(race, 1, 10), 2).save(used)
    each = {f"race{number}-{name}" for number in (1, 2) for name in RACE_FILES - {"lap.png"}}
    assert names(used) == each | {"result.json", "evaluations.csv", "sizing.png", "report.html"}
    assert written[0].name == "result.json" and {path.name for path in written} == names(used)
    (row,) = rows((used / "evaluations.csv").read_text())
    assert float(row["race2_time_s"]) == pytest.approx(race.race_time_s)
    assert [one.case.race.weight for one in load_result(used).races] == [1, 2]
    failed.save(used)
    assert names(used) == {"result.json"}


def test_files_that_are_not_ours_stay(used, failed):
    shutil.copy(used / "report.html", used / "report-for-the-judges.html")
    for name in ("notes.txt", "laps.csv", "race7-race.png"):
        (used / name).write_text("mine")
    failed.save(used)
    kept = {"notes.txt", "laps.csv", "race7-race.png", "report-for-the-judges.html"}
    assert names(used) == kept | {"result.json"}


def test_a_file_of_the_users_with_our_name_is_not_overwritten(tmp_path, race):
    (tmp_path / "evaluations.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds evaluations\.csv"):
        study(race, pack(4, None, status="infeasible")).save(tmp_path)
    assert (tmp_path / "evaluations.csv").read_text() == "mine"
    assert load_result(tmp_path).status == "infeasible"


@pytest.mark.parametrize("content", ['{"mine": 1}', "not JSON"])
def test_a_foreign_result_file_stops_the_save_before_any_change(used, failed, content):
    (used / "result.json").write_text(content)
    before = names(used)
    with pytest.raises(InputError, match="is not a jaxrace result"):
        failed.save(used)
    assert names(used) == before and (used / "result.json").read_text() == content


def test_an_interrupted_save_does_not_mix_two_results(used, race, monkeypatch):
    def interrupt(_laps):
        raise KeyboardInterrupt

    monkeypatch.setattr("jaxrace.report.folder.laps_csv", interrupt)
    with pytest.raises(KeyboardInterrupt):
        replace(race, message="the new one").save(used)
    assert names(used) == {"result.json", "profile.csv"}
    assert load_result(used).message == "the new one"
