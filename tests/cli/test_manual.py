"""The examples of the README, the walk-through and the API page, run as they are written."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from jaxrace import load_result, load_track
from jaxrace.case.car import Chassis, Driver, Tyre
from jaxrace.case.rules import Rules
from jaxrace.case.scoring import Efficiency, Scoring, TimedEvent
from jaxrace.case.sections import Pack, Race, Search, Solver, Thermal, Vehicle
from jaxrace.cells import Cell
from jaxrace.motors import Motor

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def run_commands(jaxrace, page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("jaxrace ")]
    for _, *arguments in commands:
        code, _, err = jaxrace(*arguments)
        assert code == 0, err
        # The walk says what to do about this one.
        assert err.count("Warning") == err.count("looks like a centre line"), err
    return len(commands)


def test_the_walk_leads_from_a_gpx_file_and_a_datasheet_to_a_report(jaxrace, tmp_path):
    track = load_track("autocross")
    places = np.column_stack([48 + track.y_m / 111_200, 9 + track.x_m / 74_600])
    points = "".join(f'<trkpt lat="{lat:.8f}" lon="{lon:.8f}"/>' for lat, lon in places)
    (tmp_path / "lap.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    for name, text in zip(("cell", "car"), blocks("docs/walkthrough.md", "toml"), strict=True):
        (tmp_path / f"{name}.toml").write_text(text)
    assert run_commands(jaxrace, "docs/walkthrough.md") == 3
    best = load_result(tmp_path / "study").best
    assert (best.cell, best.series) == ("ours", 120)
    assert best.label in (tmp_path / "study" / "report.html").read_text("utf-8")


def test_the_readmes_commands_run(jaxrace):
    assert run_commands(jaxrace, "README.md") > 0


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_examples_run(page):
    example, names = blocks(page, "python")[0], {}
    exec(example, names)
    assert names["race"].race_time_s == pytest.approx(names["sizing"].best.race_time_s)


def test_the_example_of_an_added_part_runs():
    (_, example), names = blocks("docs/api.md", "python"), {}
    exec(example, names)
    assert "fuse" in [price.limit for price in names["race"].limit_prices]


def test_every_key_of_a_case_is_in_its_reference():
    page = (ROOT / "docs" / "case.md").read_text("utf-8")
    sections = (Race, Vehicle, Cell, Pack, Thermal, Rules, Solver, Search)
    sections += (Chassis, Tyre, Driver, Motor, Scoring, TimedEvent, Efficiency)
    assert [key for s in sections for key in s.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))])
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]+)#?([^)]*)\)", (ROOT / page).read_text("utf-8")):
        file = (ROOT / page).parent / target
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]
