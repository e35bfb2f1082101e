"""Laps, closure and faults in loggers' files."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.shapes import drive, lap_time, read, shape

EIGHT, CIRCLE = shape("eight"), shape("circle")


def session():
    """Five laps: the third is the quickest, but for the fourth, which cuts across the circle."""
    log = drive(CIRCLE, laps=5.2)
    pace = np.select([log.lap == 3, log.lap == 4], [0.09, 0.08], 0.1)
    cut = (log.lap == 4) & (log.points.imag > 70)
    points = np.where(cut, log.points.real + 70j, log.points)
    return log._replace(time=np.cumsum(pace), points=points)


def test_the_fastest_lap_of_the_usual_length_is_taken(tmp_path):
    track = read(tmp_path, formats.gps(session()))
    assert any("5 laps" in note and "Took lap 3" in note for note in track.notes)


def test_a_lap_is_chosen_by_the_loggers_own_number(tmp_path):
    content = formats.racechrono(session()._replace(lap=session().lap + 10))
    assert read(tmp_path, content, lap=14).length_m < 300
    with pytest.raises(InputError, match=r"no full lap 4.*11 to 15"):
        read(tmp_path, content, lap=4)


def test_a_lap_with_a_hole_in_its_data_is_passed_over(tmp_path):
    log = session()
    content = formats.gps(log.rows((log.lap != 3) | (abs(log.s % CIRCLE.length_m - 150) > 35)))
    assert not any("Took lap 3" in note for note in read(tmp_path, content).notes)


def test_the_pits_a_standstill_and_stray_fixes_leave_no_mark(tmp_path):
    log = drive(EIGHT, laps=2.6)
    log = log.rows(np.concatenate([np.zeros(300, int), np.arange(len(log.s))]))
    points = log.points - 40j * np.clip(1 - log.s / 100, 0, 1) ** 2
    points[500::97] += 60
    log = log._replace(time=np.arange(len(points)) / 10, points=points).noisy(0.3)
    track = read(tmp_path, formats.gps(log).replace("lon\n", "lon\n-2,0,0\n-1,,\n"))
    assert lap_time(track) == pytest.approx(lap_time(EIGHT), rel=0.015)


def test_a_drifting_line_makes_no_chicane_at_the_seam(tmp_path):
    log = drive(CIRCLE, laps=1.3)
    track = read(tmp_path, formats.gps(log._replace(points=log.points + 0.01j * log.s)))
    np.testing.assert_allclose(track.curvature_1pm, 0.02, rtol=0.05)


@pytest.mark.parametrize("writer", [formats.gps, formats.motec])
def test_both_loops_of_a_skid_pad_are_one_lap(tmp_path, writer):
    track = read(tmp_path, writer(drive(shape("skid pad"), laps=3)))
    assert track.length_m == pytest.approx(80 * np.pi, rel=0.005)


@pytest.mark.parametrize("writer", [formats.gps, formats.motec])
def test_part_of_a_lap_is_said_not_to_close(tmp_path, writer):
    track = read(tmp_path, writer(drive(EIGHT, laps=0.7)))
    assert track.closed is False
    assert "does not close" in track.warnings[0]


def test_closure_can_be_overridden(tmp_path):
    assert read(tmp_path, formats.gps(drive(CIRCLE, laps=0.9)), closed=True).closed
    run = read(tmp_path, formats.gps(drive(CIRCLE, laps=2)), closed=False)
    assert (run.closed, run.warnings) == (False, ())
    assert run.length_m == pytest.approx(200 * np.pi, rel=0.01)


@pytest.mark.parametrize("laps", [1, 1.05, 3.4])
def test_a_circle_with_no_positions_is_cut_at_one_turn(tmp_path, laps):
    track = read(tmp_path, formats.yaw_rate(drive(CIRCLE, laps)))
    assert track.length_m == pytest.approx(100 * np.pi, rel=0.002)


def test_a_noisy_biased_gyro_still_gives_the_lap(tmp_path):
    monaco = shape("monaco")
    log = drive(monaco, laps=3.3, hertz=50)
    yaw = np.degrees(log.speed * log.curvature) + np.random.default_rng(0).normal(
        0.1, 3, len(log.s)
    )
    content = formats.table("Time,Speed (m/s),Yaw Rate (deg/s)", log.time, log.speed, yaw)
    track = read(tmp_path, content)
    assert track.closed
    assert lap_time(track) == pytest.approx(lap_time(monaco), rel=0.02)


@pytest.mark.parametrize("mark", ["lap", "beacon", "distance"])
def test_the_loggers_marks_set_the_start_of_a_log_with_no_positions(tmp_path, mark):
    log = drive(EIGHT, laps=3.5)
    log = log.rows(log.s > 300)
    beacons = " ".join(f"{t - 0.01:.2f}" for t in log.time[1:][np.diff(log.lap) > 0])
    title, heading, column = {
        "lap": ("", "Lap", log.lap),
        "beacon": (f"Beacon Markers,{beacons}\n", "RPM", log.s),
        "distance": ("", "Lap Distance", log.s % 800),
    }[mark]
    header = f"{title}Time,Speed (m/s),Yaw Rate (rad/s),{heading}"
    track = read(
        tmp_path, formats.table(header, log.time, log.speed, log.speed * log.curvature, column)
    )
    assert track.length_m == pytest.approx(800, rel=0.005)
    assert track.s_m[track.curvature_1pm.argmax()] == pytest.approx(200, abs=8)


def test_a_sensor_that_turns_too_far_in_a_lap_is_pointed_out(tmp_path):
    log = drive(shape("monaco"))
    content = "Config,Closed\n" + formats.yaw_rate(log._replace(curvature=1.1 * log.curvature))
    assert "turns through 39" in read(tmp_path, content).warnings[0]


def test_a_speed_with_no_unit_is_asked_about(tmp_path):
    log = drive(CIRCLE)
    content = formats.table(
        "time,speed,lateral g", log.time, 3.6 * log.speed, log.speed**2 / 490.33
    )
    with pytest.raises(InputError, match=r"m/s, km/h or mph.*--units"):
        read(tmp_path, content)
    assert read(tmp_path, content, units={"speed": "km/h"}).min_radius_m == pytest.approx(50, 0.001)


@pytest.mark.parametrize(
    ("heading", "value", "unit"),
    [
        ("yaw rate", 0.4, "rad/s"),
        ("yaw rate", 22.918, "deg/s"),
        ("ay", 0.8158, "g"),
        ("ay", 8, "m/s2"),
    ],
)
def test_a_sensor_with_no_unit_is_judged_by_its_size(tmp_path, heading, value, unit):
    rows = "".join(f"{time},20,{value}\n" for time in range(10))
    track = read(tmp_path, f"time,speed (m/s),{heading}\n{rows}")
    assert track.min_radius_m == pytest.approx(50, rel=0.001)
    assert f"is taken in {unit}." in track.warnings[0]


def test_an_empty_turning_channel_is_not_taken_for_a_straight(tmp_path):
    with pytest.raises(InputError, match="logs no turning"):
        read(tmp_path, "time,speed (m/s),yaw rate\n0,20,\n5,20,\n9,20,\n")


def test_noisy_drifting_altitude_gives_the_slope(tmp_path):
    log = drive(EIGHT, laps=1.2)
    noise = np.random.default_rng(0).normal(0, 0.3, len(log.s))
    height = 6 * np.sin(2 * np.pi * log.s / 800) + noise + log.s / 200
    track = read(tmp_path, formats.table("t,lat,lon,alt", log.time, *log.degrees, height))
    expected = 6 * 2 * np.pi / 800 * np.cos(2 * np.pi * track.s_m / 800)
    np.testing.assert_allclose(track.slope_rad, expected, atol=0.012)
