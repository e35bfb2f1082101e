"""`jaxrace track`, and track options in a case."""

import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from jaxrace import load_case
from jaxrace.errors import InputError
from jaxrace.tracks import load_track
from jaxrace_cli.main import app
from tests.tracks import formats
from tests.tracks.shapes import outline, shape

RING = outline(shape("circle"), 8)


def run(*words):
    return CliRunner().invoke(app, ["track", *map(str, words)], catch_exceptions=False)


def test_it_says_what_it_understood():
    assert "monaco: 3276 m, closed, tightest radius 11.1 m" in run("monaco").stdout


def test_a_drawing_is_scaled_by_a_flag_or_by_the_case(tmp_path):
    (path := tmp_path / "ring.svg").write_text(formats.svg('<circle r="3"/>'))
    assert "ring: 628 m, closed, tightest radius 100.0 m" in run(path, "--length=628.3").stdout
    case = load_case("gen3", {"race.track": str(path), "race.track_options": {"length_m": 500}})
    assert case.races[0].track.length_m == pytest.approx(500, abs=0.1)


def test_a_straight_has_no_radius_in_json(tmp_path):
    (tmp_path / "strip.csv").write_text("s_m,curvature_1pm\n0,0\n75,0\n")
    answer = json.loads(run(tmp_path / "strip.csv", "--json").stdout)
    assert (answer["length_m"], answer["closed"], answer["min_radius_m"]) == (75, False, None)


def test_the_written_file_reads_back_as_the_same_track(tmp_path):
    source = tmp_path / r"$\oops$ 東.csv"
    x, y = RING.points.real, RING.points.imag
    source.write_text(formats.table("x,y,z", x, y, x / 20))
    run(source, "--out", tmp_path / "out")
    first, again = load_track(source), load_track(tmp_path / "out" / "track.csv")
    assert again.closed
    for column in ("s_m", "curvature_1pm", "slope_rad"):
        np.testing.assert_allclose(getattr(again, column), getattr(first, column), atol=1e-6)
    assert (tmp_path / "out" / "track.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="would write over"):
        run(tmp_path / "out" / "track.csv", "--out", tmp_path / "out")


def test_flags_and_the_case_file_set_the_same_options(tmp_path):
    path = tmp_path / "ring.txt"
    path.write_text(formats.table("a,b", 100 * RING.points.real, 100 * RING.points.imag))
    flags = ["--columns=x=a,y=2", "--units=x=cm", "--racing-line", "--width=11.5", "--json"]
    assert json.loads(run(path, *flags).stdout)["min_radius_m"] == pytest.approx(55, abs=0.1)
    options = {
        "columns": {"x": "a", "y": 2},
        "units": {"x": "cm"},
        "racing_line": True,
        "width_m": 11.5,
    }
    case = load_case("gen3", {"race.track": str(path), "race.track_options": options})
    assert case.races[0].track.min_radius_m == pytest.approx(55, abs=0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--width 9", "only serves --racing-line"),
        ("--columns x", "takes KEY=VALUE, as in x="),
        ("--columns =3", '""'),
        ("--columns radios=2", 'Did you mean "radius"'),
        ("--units x=parsec", 'not "parsec"'),
        ("--smoothing nan", "smoothing_m"),
    ],
)
def test_a_wrong_flag_is_explained(flags, message):
    with pytest.raises(InputError, match=message):
        run("monaco", *flags.split())


def test_a_native_track_loads_no_heavy_library():
    code = "import sys, jaxrace.tracks as t; t.load_track('monaco'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "pyproj", "openpyxl", "matplotlib", "charset_normalizer", "jax"}
    heavy |= {"yaml", "pynmea2", "fitdecode", "svgelements"}
    assert not heavy & set(loaded.stdout.split())


def test_a_track_of_the_users_own_in_the_folder_is_kept(tmp_path):
    own = "s_m,curvature_1pm\n0,0\n75,0\n"
    (tmp_path / "track.csv").write_text(own)
    for _ in range(2):
        assert run("autocross", "--out", tmp_path).exit_code == 0
    assert [path.read_text() for path in tmp_path.glob("track.old*")] == [own]
    assert load_track(tmp_path / "track.csv").closed
