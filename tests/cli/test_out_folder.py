"""`--out` tells before the solve what is in its way."""

import pytest

from jaxrace import RaceResult, SizingResult, load_result
from tests.cases import SHORT, settings

RACE = ["race", "--parallel", "24", *settings(SHORT), "--out", "."]
SIZE = ["size", "--seed", "3", *settings(SHORT | {"pack.parallel": 24}), "--out", "."]


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr("inner.solver.RaceSolver.__init__", lambda *_: pytest.fail("It solves."))


@pytest.mark.parametrize("command", [RACE, SIZE])
@pytest.mark.parametrize("name", ["report.html", "profile.csv"])
def test_a_file_of_the_users_stops_the_command_at_once(jaxrace, tmp_path, no_solve, command, name):
    (tmp_path / name).write_text("mine")
    code, _, err = jaxrace(*command)
    assert (code, [path.read_text() for path in tmp_path.iterdir()]) == (2, ["mine"])
    assert name in err and "--force" in err


def test_force_does_not_replace_a_folder(jaxrace, tmp_path, no_solve):
    (tmp_path / "report.html").mkdir()
    assert jaxrace(*RACE, "--force")[0] == 2


def test_force_needs_a_folder(jaxrace, no_solve):
    code, _, err = jaxrace(*RACE[:-2], "--force")
    assert code == 2 and "--out" in err


@pytest.mark.long
def test_a_study_is_run_again_in_place_and_makes_way_for_a_race(jaxrace, tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    runs = [jaxrace(*command) for command in (SIZE, SIZE, RACE)]
    assert [(code, err.count("earlier-1")) for code, _, err in runs] == [(0, 0), (0, 0), (0, 2)]
    assert isinstance(load_result(tmp_path), RaceResult)
    assert isinstance(load_result(tmp_path / "earlier-1"), SizingResult)
    (tmp_path / "report.html").write_text("mine")
    assert jaxrace(*RACE, "--force")[0] == 0
    assert (tmp_path / "report.html").read_text("utf-8") != "mine"
    assert (tmp_path / "case.toml").read_text() == "mine"
