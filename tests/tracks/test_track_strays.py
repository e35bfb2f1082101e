"""Points that are not on the track leave no mark on it."""

import numpy as np
import pytest

from jaxrace.logs.positions import project
from tests.tracks import formats
from tests.tracks.shapes import doubts, drive, fault, outline, read, shape
from tests.tracks.sweeps import slow

CIRCLE = shape("circle")
LOG = drive(CIRCLE, laps=2.4, hertz=5)


def gpx(latitude, longitude, timed=True):
    times = (f"<time>2024-05-04T10:{n // 300:02}:{n / 5 % 60:04.1f}Z</time>" for n in range(9999))
    points = "".join(
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}">{next(times) if timed else ""}</trkpt>'
        for lat, lon in zip(latitude, longitude, strict=True)
    )
    return f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"


def assert_is_the_circle(track):
    assert track.closed
    np.testing.assert_allclose(track.curvature_1pm, 0.02, rtol=0.03)


def test_a_first_fix_at_zero_does_not_set_the_scale():
    assert fault("first_fix_at_zero.gpx").length_m == pytest.approx(200 * np.pi, abs=0.5)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "rows", [slow(slice(0, 1)), slice(0, 25), slow(slice(70, 75)), slow(slice(-9, None))]
)
def test_fixes_on_another_continent_are_left_out_wherever_they_come(tmp_path, rows, timed):
    latitude, longitude = LOG.degrees
    latitude[rows], longitude[rows] = latitude[rows] - 80, longitude[rows] + 160
    track = read(tmp_path, gpx(latitude, longitude, timed))
    assert_is_the_circle(track)
    assert "stray" in " ".join(track.notes if timed else track.warnings)


def test_a_long_wait_for_a_fix_does_not_outvote_a_track_on_the_date_line(tmp_path):
    latitude, longitude = LOG.degrees
    across = (longitude - longitude[0]) % 360 - 180
    waiting = np.zeros(3 * len(across))
    assert_is_the_circle(
        read(tmp_path, gpx(np.append(waiting, latitude), np.append(waiting, across)))
    )


@pytest.mark.parametrize("leap_m", [50, slow(900)])
@pytest.mark.parametrize("rows", [slice(0, 5), slice(60, 66), slice(-6, None)])
def test_a_run_of_fixes_that_leaps_aside_is_left_out_of_the_only_lap(tmp_path, rows, leap_m):
    log = drive(CIRCLE, laps=1.1)
    log.points[rows] += leap_m * (1 + 1j)
    assert_is_the_circle(read(tmp_path, formats.gps(log)))


def test_the_good_fixes_between_two_leaps_stay(tmp_path):
    log = drive(CIRCLE, laps=1.05)
    log.points[np.r_[40:45, 70:75]] += 200
    assert "Left out 10 stray fixes." in read(tmp_path, formats.gps(log)).notes


def test_a_mistyped_point_of_a_drawing_is_left_out_with_a_warning(tmp_path):
    ring = outline(CIRCLE, 10)
    ring.points[12] += 1000
    track = read(tmp_path, formats.xy(ring))
    assert_is_the_circle(track)
    assert "1 stray" in doubts(track)


def test_a_long_run_after_a_long_wait_is_no_stray(tmp_path):
    x = np.append(np.random.default_rng(0).normal(0, 0.1, 3000), 30.0 * np.arange(1, 301))
    track = read(tmp_path, formats.table("t,x,y", np.arange(len(x)), x, 0 * x))
    assert track.length_m == pytest.approx(9000, abs=1)


def test_the_map_begins_at_the_first_point_that_is_no_stray():
    points = project(np.array([0, 60, 60.001, 60.002]), np.array([0, 10, 10, 10.0]))
    np.testing.assert_allclose(points[1:], [0, 111.41j, 222.82j], atol=0.02)
