"""`lap` is the logger's own lap, whatever its beacon got wrong."""

import re

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.shapes import Drive, doubts, fault, read, shape

EIGHT = shape("eight")
SECONDS = np.array([31.0, 29, 35, 33, 37, 39])


def session(numbers, hertz=5):
    """Laps of the figure of eight, each at a steady speed, under the logger's `numbers`."""
    time = np.arange(0, SECONDS[:5].sum() + 5, 1 / hertz)
    laps = np.interp(time, np.append(0, SECONDS.cumsum()), np.arange(7))
    s, done = 800 * (laps % 1), laps.astype(int)
    points = np.interp(s, EIGHT.s_m, EIGHT.x_m + 1j * EIGHT.y_m)
    curvature = np.interp(s, EIGHT.s_m, EIGHT.curvature_1pm)
    return Drive(time, 800 * laps, points, curvature, 800 / SECONDS[done], np.take(numbers, done))


def with_fixes(log):
    return formats.table("time,lap,lat,lon", log.time, log.lap, *log.degrees)


def with_a_gyro(log):
    header = "time,lap,speed (m/s),yaw rate (rad/s)"
    return formats.table(header, log.time, log.lap, log.speed, log.speed * log.curvature)


def seconds(track):
    return float(re.search(r"Took lap .* in ([\d.]+) s", " ".join(track.notes))[1])


def test_a_missed_beacon_does_not_renumber_the_laps():
    assert seconds(fault("missed_beacon.csv", lap=2)) == pytest.approx(26.05, abs=0.05)


@pytest.mark.parametrize("writer", [with_fixes, with_a_gyro])
def test_the_laps_around_a_missed_beacon_keep_their_numbers(tmp_path, writer):
    content = writer(session([7, 8, 8, 9, 10, 11]))
    for number, expected in ((7, 31), (9, 33), (10, 37)):
        track = read(tmp_path, content, lap=number)
        assert seconds(track) == pytest.approx(expected, abs=0.25)
        assert doubts(track) == ""


@pytest.mark.parametrize("writer", [with_fixes, with_a_gyro])
def test_a_lap_that_holds_two_gives_one_and_a_warning(tmp_path, writer):
    track = read(tmp_path, writer(session([1, 2, 2, 3, 4, 5])), lap=2)
    assert track.length_m == pytest.approx(800, rel=0.005)
    assert "missed the beacon" in doubts(track)


def test_the_only_timed_lap_of_a_gyro_is_cut_if_it_holds_several(tmp_path):
    track = read(tmp_path, with_a_gyro(session([1, 2, 2, 2, 2, 3])))
    assert track.length_m == pytest.approx(800, rel=0.005)


def test_a_false_beacon_does_not_move_the_start_line(tmp_path):
    log = session([1, 2, 3, 4, 5, 6])
    content = with_fixes(log._replace(lap=log.lap + (log.s > 2 * 800 + 300)))
    assert seconds(read(tmp_path, content, lap=5)) == pytest.approx(33, abs=0.05)
    with pytest.raises(InputError, match=r"no full lap 3.*1 to 2, 4 to 6"):
        read(tmp_path, content, lap=3)


def test_the_beacon_finds_a_lap_whose_fixes_have_wandered_past_the_line(tmp_path):
    log = session([1, 2, 3, 4, 5, 6])
    wander = 20j * np.exp(-(((log.s - 1600) / 300) ** 2))
    track = read(tmp_path, with_fixes(log._replace(points=log.points + wander)), lap=2)
    assert seconds(track) == pytest.approx(29, abs=0.3)
