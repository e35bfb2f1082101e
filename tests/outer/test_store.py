import json
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from jaxrace import InputError, load_case
from jaxrace.results.records import Kind
from outer import size_pack
from outer.solves import jobs
from outer.solves.jobs import Job, RaceSetup
from outer.solves.store import Store
from tests.cases import BRIEF, gen3, settings

FEW = BRIEF | {"pack.parallel.min": 23, "pack.parallel.max": 25, "search.method": "grid"}


def query(path, text):
    with closing(sqlite3.connect(path, timeout=30)) as database, database:
        return database.execute(text).fetchall()


def start(store, overrides):
    command = [sys.executable, "-m", "jaxrace_cli", "size", "--json", "--store", str(store)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*command, *settings(overrides)], **pipes)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "study.db"
    return size_pack(gen3(FEW), store=path), path.read_bytes()


@pytest.fixture
def store(filled, tmp_path):
    (tmp_path / "study.db").write_bytes(filled[1])
    return tmp_path / "study.db"


def test_a_study_that_is_run_again_solves_nothing_and_gives_the_same_answer(filled, store):
    first, again = (
        filled[0],
        size_pack(gen3(FEW, {"cell.name": "vtc6", "name": "other"}), store=store),
    )
    assert (again.solves, again.reused) == (0, first.solves)
    assert again.evaluations == first.evaluations
    assert again.races[0].to_dict() == first.races[0].to_dict()
    assert again.races[0].profile.to_dict() == first.races[0].profile.to_dict()


def test_tasks_are_stored_under_their_released_names(store):
    released = {"estimate", "solve", "appraise"}
    assert {
        label.split()[0] for (label,) in query(store, "SELECT label FROM solves")
    } == released | {"time"}


def test_a_wider_range_solves_only_what_is_missing(store):
    assert size_pack(gen3(FEW, {"pack.parallel.min": 21}), store=store).solves == 2


@pytest.mark.parametrize("change", [{"vehicle.mu_x": 1.21}, {"cell.mass_g": 47}, {"race.laps": 6}])
def test_a_change_that_decides_the_time_reuses_nothing(store, change):
    one = {"pack.parallel": 24}
    assert size_pack(gen3(FEW, one, change), store=store).reused == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("time,speed\n" * 50), "not a jaxrace store"),
        (lambda path: path.write_text("x"), "not a jaxrace store"),
        (lambda path: query(path, "PRAGMA application_id = 7"), "not a jaxrace store"),
        (lambda path: query(path, "PRAGMA user_version = 2"), "format version 2"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: query(path, "UPDATE solves SET answer = substr(answer, 1, 99)"), "damaged"),
    ],
)
def test_a_damaged_foreign_or_newer_store_is_refused_and_left_untouched(store, spoil, message):
    spoil(store)
    before = store.read_bytes()
    with pytest.raises(InputError, match=message):
        size_pack(gen3(FEW), store=store)
    assert store.read_bytes() == before


def test_solves_of_another_revision_stay_unused_and_are_counted_in_a_note(
    filled, store, monkeypatch
):
    count, revision = filled[0].solves, jobs.SOLVER_REVISION
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "SOLVER_REVISION", revision + 1)
        later = size_pack(gen3(FEW, {"pack.parallel": 24}), store=store)
    again = size_pack(gen3(FEW), store=store)
    assert (later.reused, again.reused) == (0, count)
    assert not [note for note in filled[0].notes if "store" in note]
    assert f"holds {count} solves of an older revision" in later.notes[-1]
    assert f"holds {later.solves} solves of a newer revision" in again.notes[-1]
    assert "not used" in later.notes[-1]


def test_a_released_store_is_of_revision_1_and_keeps_its_format_when_written_to(
    tmp_path, monkeypatch
):
    store = shutil.copyfile(Path(__file__).parents[1] / "data/released/study.db", tmp_path / "s.db")
    monkeypatch.setattr(jobs, "SOLVER_REVISION", 7)
    note = "holds {} solves of an older revision of the solver (1; this is 7)"
    assert note.format(6) in Store(store).notes()[0]
    size_pack(gen3(FEW, {"pack.parallel": 24}), store=store)
    # All that the first release asks of a store.
    assert query(store, "PRAGMA user_version") == [(1,)]
    query(store, "INSERT OR IGNORE INTO solves VALUES ('key', 'label', x'00')")
    assert note.format(7) in Store(store).notes()[0]


def test_a_folder_is_no_store(tmp_path):
    with pytest.raises(InputError, match="Cannot use the store"):
        Store(tmp_path)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 6))]
)
def test_a_killed_study_resumes_without_repeating_a_solve(tmp_path, seed):
    moment, store = random.Random(seed), tmp_path / "study.db"
    whole = size_pack(gen3(BRIEF))
    with start(store, BRIEF) as process:
        for _ in range(moment.randint(1, 4)):
            process.stderr.readline()
        time.sleep(moment.uniform(0, 0.1))
        process.kill()
    finished = len(query(store, "SELECT key FROM solves"))
    resumed = size_pack(gen3(BRIEF), store=store)
    assert finished > 0
    assert (resumed.reused, resumed.solves) == (finished, whole.solves - finished)
    assert resumed.best == whole.best


def test_two_studies_share_a_store_at_the_same_time(tmp_path, filled):
    store = tmp_path / "shared.db"
    with start(store, FEW) as one, start(store, FEW | {"pack.parallel.max": 26}) as other:
        answers = [json.loads(process.communicate()[0]) for process in (one, other)]
    assert answers[0]["best"] == filled[0].best.model_dump(mode="json")
    assert answers[1]["status"] == "optimal"
    assert size_pack(gen3(FEW, {"pack.parallel.max": 26}), store=store).solves == 0


def test_a_store_says_which_of_its_solves_a_new_rule_has_outdated(tmp_path):
    case = load_case("student", {"rules.preset": "fsae"})
    design, store = case.design(cell="vtc6", series=120, parallel=5), Store(tmp_path / "old.db")
    then, now = (
        Job(RaceSetup(case, before_corrections=old), design, Kind.FULL) for old in (True, False)
    )
    store.put(then, then.failed("made up"))
    assert (store.notes(), store.get(now)) == ((), None)
    (note,) = store.notes()
    assert "1 of these solves from before the rule on regeneration" in note
