"""The examples of the README, the walk-through and the API page, run as they are written."""

import re
import shlex

import pytest

from jaxrace import load_case, load_result
from jaxrace.case.car import ChassisTable, DriverTable, TyreTable
from jaxrace.case.ranges import Spread, Variable
from jaxrace.case.rules import Rules
from jaxrace.case.scoring import Efficiency, Scoring, TimedEvent
from jaxrace.case.sections import Pack, Race, Search, Solver, Vehicle
from jaxrace.case.strategy import StrategyTable
from jaxrace.case.thermal import Air, Derating, Thermal
from jaxrace.cells import Cell
from jaxrace.motors import Motor
from jaxrace.motors.motor import MotorHeat
from tests.cli.team import ROOT, blocks, write_team


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("jaxrace ")]


def run_commands(jaxrace, commands, warned="(?!)"):
    for arguments in commands:
        code, _, err = jaxrace(*arguments)
        assert code == 0, err
        assert not [line for line in re.findall("Warning: .*", err) if not re.search(warned, line)]
    return len(commands)


@pytest.fixture
def team(tmp_path):
    return write_team(tmp_path)


def test_the_walk_begins_with_a_track_and_a_case_that_load(jaxrace, team):
    run_commands(jaxrace, commands("docs/walkthrough.md")[:1])
    case = load_case(team / "car.toml")
    (borrowed,) = case.warnings
    assert borrowed.startswith("No OCV curve is known for ours")
    assert case.race.laps * case.race.track.length_m == pytest.approx(22_000, rel=0.05)


@pytest.mark.slow
def test_the_walk_leads_from_cones_a_datasheet_and_a_log_to_a_report(jaxrace, team):
    assert run_commands(jaxrace, commands("docs/walkthrough.md"), "typical|OCV") == 3
    study = load_result(team / "study")
    assert (study.best.cell, study.best.points > 0) == ("ours", True)
    assert study.uncertainty.choice.name in (team / "study" / "report.html").read_text("utf-8")


@pytest.mark.long
def test_the_readmes_commands_run(jaxrace):
    assert run_commands(jaxrace, commands("README.md")) > 0


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
@pytest.mark.long
def test_the_python_examples_run(page):
    example, names = blocks(page, "python")[0], {}
    exec(example, names)
    assert names["race"].race_time_s == pytest.approx(names["sizing"].best.race_time_s)


def test_the_example_of_an_added_part_runs():
    example, names = blocks("docs/api.md", "python")[1], {}
    exec(example, names)
    assert "fuse" in [price.limit for price in names["race"].limit_prices]


@pytest.mark.long
def test_the_example_of_an_objective_runs():
    example, names = blocks("docs/api.md", "python")[2], {}
    exec(example, names)
    best, (smaller, _) = names["sizing"].best, names["sizing"].neighbours
    assert (best.race_time_s < 490, best.value) == (True, best.price)
    assert "ruled out" in smaller.obstacle


def test_every_key_of_a_case_is_in_its_reference():
    page = (ROOT / "docs" / "case.md").read_text("utf-8")
    sections = (Race, Vehicle, Cell, Pack, Thermal, Rules, Solver, Search)
    sections += (
        ChassisTable,
        TyreTable,
        DriverTable,
        Motor,
        Scoring,
        TimedEvent,
        Efficiency,
        Variable,
        Spread,
    )
    sections += (StrategyTable, Air, Derating, MotorHeat)
    assert [key for s in sections for key in s.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))])
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]+)#?([^)]*)\)", (ROOT / page).read_text("utf-8")):
        file = (ROOT / page).parent / target
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]
