import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from jaxrace import load_case, load_result
from tests.cases import BRIEF, SHORT, settings

COMMAND = [sys.executable, "-m", "jaxrace_cli"]
RACE = ["race", "--parallel", "24", *settings(SHORT)]
SIZE = ["size", *settings(BRIEF | {"pack.parallel.min": 22, "pack.parallel.max": 27})]


def test_race_prints_one_json_object_with_the_promised_keys(jaxrace):
    code, out, _ = jaxrace(*RACE, "--json", "--sensitivities")
    answer = json.loads(out)
    assert (code, answer["format_version"], answer["status"]) == (0, 1, "optimal")
    assert (answer["series"], answer["parallel"]) == (209, 24)
    assert answer["pack_mass_kg"] == pytest.approx(292.182)
    assert sum(answer["lap_times_s"]) == pytest.approx(answer["race_time_s"])
    assert answer["final_soc"] == pytest.approx(0, abs=1e-6)
    assert answer["iterations"] > 0
    assert answer["sensitivities"]["vehicle.mass_kg"] > 0


@pytest.mark.parametrize("command", [RACE, SIZE], ids=["race", "size"])
@pytest.mark.long
def test_the_files_are_written_though_the_reader_of_the_pipe_has_gone(command, tmp_path):
    with subprocess.Popen([*COMMAND, *command, "--out", tmp_path], stdout=subprocess.PIPE) as run:
        run.stdout.close()
    assert load_result(tmp_path).to_dict()["status"] == "optimal"


def test_race_reads_as_a_summary(jaxrace):
    _, out, _ = jaxrace(*RACE, "--sensitivities")
    for words in ("209s24p of vtc6 over 2 laps of monaco", "292.2 kg", "stored energy (", "+10 kg"):
        assert words in " ".join(out.split())


def test_size_keeps_its_progress_out_of_the_json(jaxrace):
    code, out, err = jaxrace(*SIZE, "--json")
    answer = json.loads(out)
    assert code == 0
    assert answer["best"] in answer["evaluations"]
    for pack in answer["evaluations"]:
        assert (pack["cell"], pack["series"], pack["status"]) == ("vtc6", 209, "optimal")
        assert pack["race_time_s"] >= answer["best"]["race_time_s"]
        assert f"209s{pack['parallel']}p" in err


def test_size_writes_a_result_that_loads_again(jaxrace, tmp_path):
    _, out, _ = jaxrace(*SIZE, "--out", "study")
    assert f"Best pack: {load_result(tmp_path / 'study').best.label} of vtc6" in out


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["size", "gone.toml"], 2, "gone.toml"),
        (["size", "gen4"], 2, 'Did you mean "gen3"'),
        (["size", "--set", "vehicle.mas_kg=1"], 2, 'Did you mean "mass_kg"'),
        (["size", "--set", "vehicle.mass_kg"], 2, "section.key=value"),
        (["size", "--search", "best"], 2, "'bayes', 'grid' or 'random'"),
        (["size", "--workers", "0"], 2, "at least 1"),
        (["size", "--set", "race.start_speed_mps=120"], 2, "cannot brake for the first corner"),
        (["size", "--set", "race.start_soc=0.01"], 3, "No pack can finish"),
        (["race"], 2, "--parallel N"),
        (["race", "--parallel", "0"], 2, "at least 1"),
        (["race", "student", "--series", "120", "--parallel", "4"], 2, "--cell"),
        ([*RACE, "--race", "2"], 2, "1 monaco"),
        (["race", "--parallel", "24", "--step", "0.01"], 2, "500,000"),
        (["race", "--parallel", "24", "--step", "5", "--accuracy", "0.1"], 2, "one of them"),
        ([*RACE, "--model", "vsoc-r", "--formulation", "convex"], 2, "vn-r"),
        ([*RACE, "--set", "race.start_soc=0.001"], 3, "rolling resistance alone"),
        ([*RACE, "--set", "solver.max_iterations=2"], 4, "did not converge"),
        (["init", "mine", "--like", "gen4"], 2, "gen3"),
    ],
)
def test_a_failure_gets_one_message_and_its_exit_code(jaxrace, arguments, code, message):
    found, out, err = jaxrace(*arguments)
    assert (found, out, err.count("Error:")) == (code, "", 1)
    assert message in err


@pytest.mark.long
def test_a_map_that_starts_in_a_corner_gets_advice_that_works(jaxrace):
    track = str(Path(__file__).parents[1] / "data" / "faults" / "tracks" / "starts_in_corner.csv")
    race = ("race", "--track", track, "--laps", "1", "--parallel", "24")
    code, _, err = jaxrace(*race)
    assert code == 2
    assert jaxrace(*race, "--set", err.partition("--set")[2].split()[0].rstrip("."))[0] == 0


@pytest.mark.parametrize("slip", ["vehicle.mass_kg=426000", "vehicle.max_power_kw=350000"])
def test_a_slip_of_units_is_named_once_whether_or_not_the_race_then_fails(jaxrace, slip):
    _, _, err = jaxrace(*RACE, "--set", slip)
    assert err.count(" is outside the usual") == 1


def test_a_failed_race_says_so_in_its_json(jaxrace):
    code, out, _ = jaxrace(*RACE, "--set", "solver.max_iterations=2", "--json")
    answer = json.loads(out)
    assert (code, answer["status"], answer["race_time_s"]) == (4, "not_converged", None)


def test_a_result_that_is_not_ours_is_not_overwritten(jaxrace, tmp_path):
    (tmp_path / "result.json").write_text('{"mine": 1}')
    code, _, err = jaxrace(*RACE, "--out", ".")
    assert (code, (tmp_path / "result.json").read_text()) == (2, '{"mine": 1}')
    assert "not a jaxrace result" in err


@pytest.mark.parametrize(
    ("arguments", "file", "like"),
    [
        ([], "case.toml", "gen3"),
        (["student"], "student.toml", "student"),
        (["ours", "--like", "fsae"], "ours.toml", "fsae"),
        (["ours.toml", "--like", "student"], "ours.toml", "student"),
    ],
)
def test_init_writes_a_case_and_never_overwrites_one(jaxrace, arguments, file, like):
    assert jaxrace("init", *arguments)[0] == 0
    assert load_case(file).vehicle == load_case(like).vehicle
    assert load_case(file).pack.model == "auto"
    assert jaxrace("init", *arguments)[0] == 2


def test_help_answers_without_the_heavy_libraries():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "fit-cell" in ran.stdout
    assert "typer" in imported
    assert not imported & {"jax", "casadi", "scipy", "matplotlib", "skopt"}


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C is no signal there")
@pytest.mark.long
def test_ctrl_c_prints_what_is_known_so_far():
    # A shell that runs tests in the background hands them a signal that is ignored.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from jaxrace_cli.main import main; main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, "size", "--json", "--search", "grid"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    answer = json.loads(out)
    assert (process.returncode, answer["status"], answer["best"]) == (130, "interrupted", None)
    assert answer["evaluations"][0]["parallel"] == 10
    assert "Traceback" not in err


def test_cells_lists_the_library_with_the_origin_of_each_figure(jaxrace):
    code, out, _ = jaxrace("cells", "--json")
    cells = {cell["name"]: cell for cell in json.loads(out)["cells"]}
    assert (code, len(cells)) == (0, 19)
    origins = [cells["jp30"]["origins"][key] for key in ("mass_g", "resistance_mohm", "ocv")]
    assert (*origins, cells["45d"]["origins"]["ocv"]) == (
        "quoted",
        "guessed",
        "guessed",
        "measured",
    )
    assert all(name in jaxrace("cells")[1] for name in cells)
    assert "Ampace JP30P1" in jaxrace("cells", "jp30")[1]
