"""Units and axes that a table does not name are told from its data."""

import numpy as np
import pytest

from jaxrace.tracks import TrackOptions, importer
from jaxrace.tracks.survey import ImportContext
from tests.tracks import formats
from tests.tracks.shapes import drive, read, shape
from tests.tracks.sweeps import slow

EIGHT = shape("eight")
RUN = drive(EIGHT, laps=1.3)
X, Y = RUN.points.real, RUN.points.imag
METRES = {"m": 1, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.51444}


def trace(content):
    data = content.encode() if isinstance(content, str) else content
    return importer._survey(data, ImportContext("log", TrackOptions()))


@pytest.mark.parametrize("ticks", [slow(1), 1e3, slow(1e6)])
@pytest.mark.parametrize(
    ("length", "speed"),
    [*((n, s) for n in ("m", "dm", "cm", "mm") for s in SPEEDS), ("ft", "mph")],
)
def test_the_units_of_position_time_and_speed_are_those_that_agree(length, speed, ticks):
    points = RUN.noisy(0.3).points / METRES[length]
    columns = ticks * RUN.time, 1.02 * RUN.speed / SPEEDS[speed], points.real, points.imag
    found = trace(formats.table("Time,Speed,X,Y", *columns))
    assert np.ptp(found.points.real) == pytest.approx(np.ptp(X), rel=0.01)
    np.testing.assert_allclose(found.channels["time"], RUN.time, atol=1e-6)
    np.testing.assert_allclose(found.channels["speed"], 1.02 * RUN.speed, rtol=1e-4)


def test_a_long_standstill_and_slow_noisy_fixes_do_not_hide_the_units():
    run = drive(EIGHT, laps=1.3, hertz=50)
    rows = np.concatenate([np.zeros(6000, int), np.arange(len(run.s))])
    fixes = run.rows(rows).noisy(0.5).points[np.arange(len(rows)) // 25 * 25]
    columns = 20 * np.arange(len(rows)), 3.6 * run.speed[rows] * (rows > 0)
    found = trace(formats.table("t,v,x,y", *columns, 10 * fixes.real, 10 * fixes.imag))
    assert np.ptp(found.points.real) == pytest.approx(np.ptp(X), rel=0.02)
    assert found.channels["speed"].max() == pytest.approx(run.speed.max())


def test_a_speed_that_fits_no_unit_changes_nothing_and_is_pointed_out(tmp_path):
    content = formats.table("time,speed,x,y", RUN.time, 190 * RUN.speed, X, Y)
    assert "speed" not in trace(content).channels
    track = read(tmp_path, content)
    assert track.length_m == pytest.approx(800, rel=0.002)
    assert 'fit "speed" in none of the usual units' in track.warnings[0]


def test_fastf1_positions_with_nothing_to_hold_them_against_are_pointed_out(tmp_path):
    content = formats.table("nGear,X,Y", RUN.lap, 10 * X, 10 * Y)
    assert "x=dm" in read(tmp_path, content).warnings[0]


def test_a_unit_that_is_given_is_never_overruled():
    found = trace(
        formats.table("time (s),speed (m/s),x (m),y", RUN.time, RUN.speed, 10 * X, 10 * Y)
    )
    assert np.ptp(found.points.real) == pytest.approx(10 * np.ptp(X))


@pytest.mark.parametrize(("start", "ticks"), [(0, 1e3), (1.7e9, 1e3), (5, 1e6), (1.7e9, 1e9)])
def test_fixes_alone_show_the_unit_of_the_clock(start, ticks):
    clock = [f"{ticks * (start + time):.0f}" for time in RUN.time]
    found = trace(formats.table("timestamp,lat,lon", clock, *RUN.degrees))
    np.testing.assert_allclose(found.channels["time"], RUN.time, atol=1e-3)


def test_a_log_with_no_positions_may_count_milliseconds(tmp_path):
    columns = 1000 * RUN.time, RUN.speed, RUN.speed * RUN.curvature
    track = read(tmp_path, formats.table("time,speed (m/s),yaw rate (rad/s)", *columns))
    assert track.length_m == pytest.approx(800, rel=0.005)
    assert "taken in ms" in track.warnings[0]


@pytest.mark.parametrize("factor", [1, 3.6])
def test_a_gpx_track_passes_on_its_speed(factor):
    points = formats.gpx_track(RUN).split("</trkpt>")
    logged = (
        f"<extensions><a:speed>{factor * v}</a:speed></extensions></trkpt>" for v in RUN.speed
    )
    found = trace("".join(map("".join, zip(points, [*logged, ""], strict=True))))
    np.testing.assert_allclose(found.channels["speed"], RUN.speed)


def test_a_loggers_own_distance_and_laps_are_passed_on():
    columns = RUN.time, RUN.lap, RUN.s % 800 / 1000, *RUN.degrees
    found = trace(formats.table("time,lap,lap distance,lat,lon", *columns))
    np.testing.assert_allclose(found.channels["distance"], RUN.s, atol=3)
    np.testing.assert_array_equal(found.channels["lap"], RUN.lap)


def assert_turns_as_the_eight(track, hand=1):
    expected = hand * np.interp(track.s_m, EIGHT.s_m, EIGHT.curvature_1pm)
    np.testing.assert_allclose(track.curvature_1pm, expected, atol=0.002)


def test_where_y_is_up_it_gives_the_slope(tmp_path):
    content = formats.game(RUN, 6 * np.sin(2 * np.pi * RUN.s / 800), sensor="other")
    track = read(tmp_path, content)
    assert_turns_as_the_eight(track)
    assert track.slope_rad.max() == pytest.approx(6 * 2 * np.pi / 800, rel=0.05)
    assert "right-handed" in track.warnings[0]
    assert_turns_as_the_eight(read(tmp_path, content, flat=True))
    named = {"y": "world_position_Z", "elevation": "world_position_Y"}
    assert_turns_as_the_eight(read(tmp_path, content, columns=named), hand=-1)


@pytest.mark.parametrize("hand", [1, -1])
@pytest.mark.parametrize("sensor", ["yaw rate", "lateral g"])
def test_a_sensor_tells_left_from_right_whichever_hand_the_axes_have(tmp_path, hand, sensor):
    columns = RUN.time, RUN.speed * RUN.curvature, X, 0 * X, hand * Y
    track = read(tmp_path, formats.table(f"time,{sensor},PositionX,PositionY,PositionZ", *columns))
    assert_turns_as_the_eight(track)


def test_a_straight_hill_keeps_z_as_its_height(tmp_path):
    x = np.linspace(0, 500, 101)
    track = read(tmp_path, formats.table("x,y,z", x, 0 * x, 0.25 * x))
    assert np.tan(np.median(track.slope_rad)) == pytest.approx(0.25, rel=0.04)


def test_a_named_column_that_is_not_read_is_pointed_out(tmp_path):
    content = formats.table("time,x,y,gyro", RUN.time, X, Y, RUN.curvature)
    assert "names yaw_rate" in read(tmp_path, content, columns={"yaw_rate": "gyro"}).warnings[0]
