"""A save loses no study, and nothing that a user wrote, unless it is forced."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from jaxrace import InputError, RaceResult, load_result
from jaxrace.report.folder import check_folder
from tests.report.examples import noisy_race, pack, season, study
from tests.report.folders import RACE_FILES, names, rows


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def shelves(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


@pytest.fixture
def used(gen3_folder, tmp_path):
    return shutil.copytree(gen3_folder, tmp_path / "used")


@pytest.fixture(scope="module")
def race_folder(race, tmp_path_factory):
    return race.save(tmp_path_factory.mktemp("race"))[0].parent


@pytest.fixture
def raced(race_folder, tmp_path):
    return shutil.copytree(race_folder, tmp_path / "raced")


@pytest.fixture
def failed(race):
    return RaceResult(race.case, race.design, "infeasible", "It runs out of charge.")


def cut_short(result, packs):
    unfinished = {"best": None, "races": (), "interruption": "The cluster is gone."}
    return replace(result, evaluations=result.evaluations[:packs], **unfinished)


@pytest.mark.parametrize("kind", ["race", "another case", "cut short", "another answer"])
@pytest.mark.long
def test_a_study_moves_whole_to_a_subfolder_that_is_named(used, gen3, race, failed, kind, caplog):
    slower = gen3.best.model_copy(update={"race_time_s": gen3.best.race_time_s + 1})
    new = {
        "race": failed,
        "another case": study(race, pack(4, None, status="infeasible")),
        "cut short": cut_short(gen3, len(gen3.evaluations)),
        "another answer": replace(gen3, best=slower),
    }[kind]
    before = contents(used)
    new.save(used)
    assert contents(used / "earlier-1") == before
    assert load_result(used).to_dict() == new.to_dict()
    assert f"kept in {used / 'earlier-1'}" in caplog.text


def test_a_subfolder_is_never_used_twice(used, gen3, failed):
    before = contents(used)
    for result in (failed, cut_short(gen3, 1), failed):
        result.save(used)
    assert shelves(used) == ["earlier-1", "earlier-2"]
    assert contents(used / "earlier-1") == before


@pytest.mark.long
def test_a_study_replaces_its_own_runs_unless_they_got_further(tmp_path, gen3, caplog):
    for result in (cut_short(gen3, 1), cut_short(gen3, 2), gen3, replace(gen3, solves=0)):
        result.save(tmp_path / "on")
    assert (shelves(tmp_path / "on"), caplog.text) == ([], "")
    for packs in (2, 1):
        cut_short(gen3, packs).save(tmp_path / "back")
    assert len(load_result(tmp_path / "back" / "earlier-1").evaluations) == 2


def test_a_race_that_nobody_edited_is_replaced(raced, failed, caplog):
    failed.save(raced)
    assert ([path.name for path in raced.iterdir()], caplog.text) == (["result.json"], "")


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("report.html", lambda text: text.replace(b"</body>", b"<p>For the judges</p></body>")),
        ("laps.csv", lambda text: text + b"total,=SUM(B2:B4)\n"),
        ("result.json", lambda text: text.replace(b'"message": ""', b'"message": "wet"')),
        ("result.json", lambda text: json.dumps(json.loads(text) | {"by": "Ann"}).encode()),
    ],
)
def test_an_edited_file_is_kept_with_its_result(raced, failed, name, edit, caplog):
    (raced / name).write_bytes(edit((raced / name).read_bytes()))
    before = contents(raced)
    failed.save(raced)
    assert contents(raced / "earlier-1") == before
    assert f"changes to {name}" in caplog.text


def test_a_copy_under_one_of_our_names_is_kept(raced, failed):
    shutil.copy(raced / "laps.csv", raced / "race1-laps.csv")
    failed.save(raced)
    assert (raced / "earlier-1" / "race1-laps.csv").exists()


def test_a_released_result_cannot_show_that_it_is_unedited_and_is_kept(tmp_path, failed):
    released = Path(__file__).parents[1] / "data" / "released" / "race"
    shutil.copyfile(released / "result.json", tmp_path / "result.json")
    failed.save(tmp_path)
    assert contents(tmp_path / "earlier-1") == contents(released)


def test_force_replaces_what_is_in_the_way_and_nothing_else(used, race):
    for name in ("result.json", "evaluations.csv", "case.toml"):
        (used / name).write_text("mine")
    study(race, pack(4, None, status="infeasible")).save(used, force=True)
    assert {path.name for path in used.iterdir()} == {"result.json", "evaluations.csv", "case.toml"}
    assert [name for name, text in contents(used).items() if text == b"mine"] == ["case.toml"]


@pytest.mark.parametrize("is_study", [False, True])
@pytest.mark.long
def test_the_check_before_a_solve_refuses_just_the_names_that_are_written(
    tmp_path, race, race_folder, is_study
):
    result = season(noisy_race(race, 1, 10), 2) if is_study else race
    written = contents(result.save(tmp_path / "real")[0].parent if is_study else race_folder)
    refused = set()
    for name in {*written, *contents(race_folder), "evaluations.csv", "race1-lap.png", "case.toml"}:
        (folder := tmp_path / f"with {name}").mkdir()
        (folder / name).write_text("mine")
        try:
            check_folder(folder, result.case, is_study=is_study)
        except InputError as error:
            assert name in str(error) and "--force" in str(error)
            refused.add(name)
    assert refused == set(written)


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


@pytest.mark.long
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
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("jaxrace.report.folder.laps_csv", interrupt)
    with pytest.raises(KeyboardInterrupt):
        replace(race, message="the new one").save(used)
    assert names(used) == {"result.json", "profile.csv"}
    assert load_result(used).message == "the new one"
