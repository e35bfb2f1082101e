"""Race times cannot move while a store's keys stay the same."""

import json

import pytest

from jaxrace.model import vehicle
from outer.solves import jobs, solver
from tests.outer.race_times import RACES, RECORD, moved, race, record

RECORDED = json.loads(RECORD.read_text())
HOW = "Raise SOLVER_REVISION if times have moved, then run `python -m tests.outer.race_times`."


def test_the_times_are_recorded_for_this_revision():
    assert (RECORDED["revision"], list(RECORDED["times"])) == (jobs.SOLVER_REVISION, [*RACES]), HOW


@pytest.mark.parametrize("name", RACES)
def test_a_race_takes_the_time_that_is_recorded(name):
    assert moved(RECORDED["times"], {name: race(name).race_time_s}) == [], HOW


def test_the_races_show_what_they_are_named_for():
    assert race("representative laps").kind == "representative"
    assert race("rc battery with heat").heat_limited
    assert race("point mass").final_soc == pytest.approx(0, abs=1e-5)


def test_a_law_that_changes_by_a_few_parts_in_ten_thousand_is_noticed(monkeypatch):
    monkeypatch.setattr(vehicle, "GRAVITY", 9.80665)
    monkeypatch.setattr(solver, "_solvers", {})
    assert moved(RECORDED["times"], {"point mass": race("point mass").race_time_s})


def test_a_time_that_moved_is_recorded_only_under_a_higher_revision(tmp_path, monkeypatch):
    path = tmp_path / "times.json"
    path.write_text(json.dumps({"revision": 3, "times": {"old": 10.0}}))
    for revision in (2, 3):
        monkeypatch.setattr(jobs, "SOLVER_REVISION", revision)
        with pytest.raises(SystemExit, match="SOLVER_REVISION"):
            record({"old": 10.01}, path)
    record({"old": 10.00001, "new": 5.0}, path)
    assert json.loads(path.read_text()) == {"revision": 3, "times": {"old": 10.0, "new": 5.0}}
    monkeypatch.setattr(jobs, "SOLVER_REVISION", 4)
    record({"old": 10.01}, path)
    assert json.loads(path.read_text()) == {"revision": 4, "times": {"old": 10.01}}
