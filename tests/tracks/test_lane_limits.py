"""Cone maps and edges at their limits, past them, and damaged."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks.courses import cone_table
from tests.tracks.formats import table
from tests.tracks.shapes import read
from tests.tracks.sweeps import slow
from tests.tracks.test_cone_files import DOCUMENTS, TABLES
from tests.tracks.test_track_edges import LEFT, RIGHT, lines, side_by_side

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from jaxrace.errors import InputError
from jaxrace.tracks import load_track
try:
    print(round(load_track(sys.argv[1]).length_m))
except InputError as error:
    print(error)
"""
SOUND = [content for content in TABLES.values() if isinstance(content, str)]
SOUND += [*map(json.dumps, DOCUMENTS.values()), lines(A=LEFT, B=RIGHT)]
SOUND += [side_by_side("xl,yl,xr,yr", LEFT, RIGHT), side_by_side("", LEFT, RIGHT)]
JUNK = ["", "0", "-1", "1e308", "1e-320", "99999", "1e8", "NaN", "null", "[]", "{}", '"blue"', "\n"]


def circle(count, radius):
    return radius * np.exp(2j * np.pi * np.arange(count) / count)


def ring_of_cones(count):
    cones = [("blue", p) for p in circle(count // 2, 1498)]
    cones += [("yellow", p) for p in circle(count - count // 2, 1502)]
    return cone_table([cones[at] for at in np.random.default_rng(0).permutation(count)])


def ring_of_edges(count):
    left, right = circle(count // 2, 9995), circle(count // 2, 10_005)
    return table("xl,yl,xr,yr", left.real, left.imag, right.real, right.imag)


def field_of_cones(count):
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 250, (count, 2)) @ [1, 1j]
    return cone_table(list(zip(rng.choice(["blue", "yellow"], count), places, strict=True)))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize(
    ("write", "count", "answer"),
    [
        (ring_of_edges, 200_000, "^6283[12]"),
        (ring_of_cones, 5000, "^9425"),
        (field_of_cones, 5000, "do not make one lane"),
    ],
)
def test_a_file_at_the_limit_takes_under_a_gigabyte_and_a_minute(tmp_path, write, count, answer):
    (tmp_path / "track").write_text(write(count))
    run = subprocess.run([sys.executable, "-c", CAPPED, tmp_path / "track"], capture_output=True)
    assert re.search(answer, run.stdout.decode()), run.stderr.decode()


@pytest.mark.parametrize(("write", "count"), [(ring_of_cones, 5001), slow(ring_of_edges, 200_002)])
def test_a_file_past_the_limit_is_refused(tmp_path, write, count):
    with pytest.raises(InputError, match="over the limit of 5,000 cones, or 200,000 points"):
        read(tmp_path, write(count))


@pytest.mark.parametrize("cases", [20, slow(1000)])
def test_a_damaged_file_gives_a_valid_track_or_our_own_error(tmp_path, cases):
    rng = np.random.default_rng(cases)
    for case in range(cases):
        pieces = re.split(r"(-?[\d.]+)", SOUND[case % len(SOUND)])
        for at in rng.integers(len(pieces) // 2, size=rng.integers(1, 4)):
            span = rng.choice([1, 1, 1, 1, 3, 41, 9999])
            pieces[2 * at + 1 : 2 * at + 1 + span] = [rng.choice(JUNK)]
        try:
            track = read(tmp_path, "".join(pieces))
        except InputError as error:
            assert "track.dat" in str(error)
        else:
            assert np.isfinite([track.s_m, track.curvature_1pm, track.slope_rad]).all()
