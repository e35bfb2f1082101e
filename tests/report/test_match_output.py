"""A match's folder, page, picture and summary."""

import csv
import json
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import outer
from jaxrace import InputError, load_case, load_result
from jaxrace.case.load import builtin_cases
from jaxrace.report.folder import check_folder
from jaxrace_cli.main import app
from tests.report.examples import SCRIPT
from tests.report.matches import match_of

NAMES = ["case.toml", "match.json", "laps.csv", "match.png", "report.html"]


@pytest.fixture(scope="module")
def match(race):
    texts = {"log": f"{SCRIPT[:-9]}.csv", "notes": (SCRIPT,), "warnings": (SCRIPT,)}
    return match_of(race, load_case("gen3"), {"vehicle.top_speed_mps": 50.0}, **texts)


@pytest.fixture(scope="module")
def saved(match, tmp_path_factory):
    folder = tmp_path_factory.mktemp("match") / "new"
    assert match.save(folder) == [folder / name for name in NAMES]
    return folder


@pytest.fixture
def run(match, monkeypatch, tmp_path):
    """The command, with the fit left out. `run.fits` counts the fits that it asked for."""

    def command(*words):
        return CliRunner().invoke(app, ["match", *words])

    def fit(log, case, **_):
        command.fits += 1
        return replace(match, case=case, fitted={})

    command.fits = 0
    monkeypatch.setattr(outer, "match_log", fit)
    monkeypatch.chdir(tmp_path)
    return command


def test_the_folder_holds_the_case_the_figures_and_the_laps(saved):
    assert sorted(path.name for path in saved.iterdir()) == sorted(NAMES)
    assert load_case(saved / "case.toml").vehicle.top_speed_mps == 50
    assert json.loads((saved / "match.json").read_text())["left_out"]["voltage_rms_v"] == 0.9
    laps = list(csv.DictReader((saved / "laps.csv").read_text().splitlines()))
    assert [lap["role"] for lap in laps] == ["skipped", "fitted", "left out"]


def test_the_page_and_the_notebook_give_the_verdict_first_and_keep_text_as_text(match, saved):
    for page in ((saved / "report.html").read_text(), match._repr_html_()):
        assert (
            page.index("0.7% less energy")
            < page.index('class="warning"')
            < page.index("180.0 km/h")
        )
        assert "within 5.4 km/h" in page
        assert "<script>alert" not in page


def test_the_picture_shows_speeds_in_kmh(match):
    log, model = match.plot().axes[0].lines
    assert (log.get_ydata()[0], model.get_ydata()[0]) == (36, 72)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_in_the_way_is_found_before_the_fit(name, run, tmp_path):
    (tmp_path / name).write_text("mine")
    assert f"already holds {name}" in str(run("run.csv", "gen3", "--out", ".").exception)
    assert run.fits == 0
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_save_replaces_files_only_by_force(match, tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(InputError, match="force=True"):
        match.save(tmp_path)
    match.save(tmp_path, force=True)
    assert load_case(tmp_path / "case.toml").name == "gen3"


@pytest.mark.parametrize(
    "words",
    [
        ("run.csv", "case.toml"),
        ("laps.csv", "gen3"),
        ("run.csv", "gen3", "--check", "laps.csv"),
        ("run.csv", "gen3", "--track", "laps.csv"),
    ],
)
def test_force_never_replaces_an_input(words, run, tmp_path):
    shutil.copy(builtin_cases()["gen3"], "case.toml")
    (tmp_path / "laps.csv").write_text("s_m,curvature_1pm\n0,0.02\n157,0.02\n314.16,0.02\n")
    assert "is an input" in str(run(*words, "--out", str(tmp_path), "--force").exception)
    assert run.fits == 0


def test_force_needs_a_folder(run):
    assert "Give --out too" in str(run("run.csv", "gen3", "--force").exception)


def test_the_summary_opens_with_the_verdict_and_says_how_to_get_the_case(run):
    text = run("run.csv", "gen3").stdout
    assert text.startswith("The fitted car uses 0.7% less energy")
    for words in ("tyre.slip_ratio", "57.0 ± 1.2% charge", "0 to 80 s (lap 1)", "--out DIR"):
        assert words in text


def test_the_summary_is_printed_even_if_writing_then_fails(run, monkeypatch):
    def full(path, content):
        raise InputError("No space left on device.")

    monkeypatch.setattr("jaxrace.report.match.folder.write_atomically", full)
    done = run("run.csv", "gen3", "--out", "new")
    assert "No space" in str(done.exception)
    assert "0.7% less energy" in done.stdout
    assert "--out DIR" not in done.stdout


def test_a_race_into_a_matchs_folder_shelves_its_files_and_leaves_the_case(
    race, saved, tmp_path, caplog
):
    folder = shutil.copytree(saved, tmp_path / "copy")
    check_folder(folder, race.case, is_study=False)
    race.save(folder)
    assert "held a match" in caplog.text
    for name in NAMES:
        kept = folder / name if name == "case.toml" else folder / "earlier-1" / name
        assert kept.read_bytes() == (saved / name).read_bytes()


@pytest.mark.parametrize("name", ["", "match.json"])
def test_load_result_says_what_a_match_is(name, saved):
    with pytest.raises(InputError, match=r"summary of a match.*load_case"):
        load_result(saved / name)
