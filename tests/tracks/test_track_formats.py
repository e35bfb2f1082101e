"""One track, in every format that can hold it, is the same track."""

import numpy as np
import pytest

from inner import solve_race
from jaxrace import load_case
from tests.tracks import formats
from tests.tracks.shapes import drive, lap_time, outline, read, shape
from tests.tracks.sweeps import slow_but

WRITERS = formats.OUTLINES + formats.LOGS
# Each of these has a quick test of its own elsewhere, or is a part of another format.
ELSEWHERE = {
    "native",
    "segments",
    "xy",
    "xy_widths",
    "geojson",
    "kml",
    "matlab",
    "gps",
    "gpx_track",
}
ELSEWHERE |= {"racechrono", "fastf1", "yaw_rate", "tesla", "game", "nmea", "tcx"}
QUICK = [writer for writer in WRITERS if writer.__name__ not in ELSEWHERE]
SHAPES = ["circle", "eight", "monaco"]


def written(writer, track):
    return writer(outline(track) if writer in formats.OUTLINES else drive(track, laps=2.3))


def race_time(track):
    race = {"race.track": track, "race.laps": 1, "race.start_speed_mps": 5}
    return solve_race(load_case("gen3", overrides=race), parallel=24).race_time_s


@pytest.mark.parametrize("writer", slow_but(QUICK, WRITERS), ids=lambda writer: writer.__name__)
def test_a_figure_of_eight_keeps_its_length_start_and_turns(tmp_path, writer):
    eight = shape("eight")
    track = read(tmp_path, written(writer, eight))
    assert track.closed is True
    assert track.length_m == pytest.approx(800, rel=0.002)
    expected = np.interp(track.s_m, eight.s_m, eight.curvature_1pm)
    np.testing.assert_allclose(track.curvature_1pm, expected, atol=0.002)
    assert lap_time(track) == pytest.approx(lap_time(eight), rel=0.005)


@pytest.mark.parametrize("name", slow_but(["eight"], SHAPES))
def test_a_noisy_gps_log_keeps_the_lap_time(tmp_path, name):
    track = read(tmp_path, formats.gps(drive(shape(name)).noisy(0.5)))
    assert track.closed
    assert lap_time(track) == pytest.approx(lap_time(shape(name)), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_every_format_gives_the_clean_race_time(tmp_path, name):
    times = {w.__name__: race_time(read(tmp_path, written(w, shape(name)))) for w in WRITERS}
    assert times == pytest.approx(dict.fromkeys(times, race_time(shape(name))), rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_noisy_gps_logs_give_the_clean_race_time(tmp_path, name):
    logs = [drive(shape(name), laps=1 + seed % 3).noisy(0.5, seed) for seed in range(12)]
    times = [race_time(read(tmp_path, formats.gps(log))) for log in logs]
    assert times == pytest.approx([race_time(shape(name))] * len(logs), rel=0.02)
