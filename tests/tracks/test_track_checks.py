"""The common-sense check: loud about what is wrong, and quiet about any ordinary track."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.tracks import load_track
from jaxrace.tracks.build import build_track
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.survey import ImportContext, Trace
from tests.tracks import formats
from tests.tracks.shapes import doubts, drive, fault, outline, read, scaled, shape
from tests.tracks.sweeps import slow, slow_but

MONACO, EIGHT, OVAL = shape("monaco"), shape("eight"), shape("oval")
LOG = drive(EIGHT, laps=1.2)


def logged(log, **channels):
    """The track of a log with these channels, whichever reader found them."""
    trace = Trace(log.points, {"time": log.time, **channels})
    return build_track("log", trace, ImportContext("log", TrackOptions()))


def timed(log, scale=1.0, clock=1.0):
    points = scale * log.points
    return formats.table("time (s),x (m),y (m)", clock * log.time, points.real, points.imag)


def wandering(log, size_m, seed):
    """With an error that changes over tens of seconds, as it does among buildings."""
    periods, phases = np.random.default_rng(seed).uniform([15, 0], [40, 7], (4, 2)).T
    waves = np.sin(2 * np.pi * log.time[:, None] / periods + phases)
    return log._replace(points=log.points + size_m * waves @ [1, 1, 1j, 1j])


def with_heights(track, height, step_m=5, share=1.0):
    line = outline(track, step_m)
    line = line.rows(line.s <= share * track.length_m)
    return formats.table("x,y,z", line.points.real, line.points.imag, height(line.s))


@pytest.mark.parametrize(
    ("size", "pace"),
    [(0.3, 1.45), slow(0.5, 1.35), slow(1.8, 1.5), slow(1, 0.06)],
    ids=["kart at 2.5 g", "Formula Student at 2.2 g", "Formula 1", "a walk"],
)
def test_an_ordinary_log_raises_no_doubt(size, pace):
    log = drive(scaled(MONACO, size), laps=2.2).noisy(0.3)
    log = log._replace(time=log.time / pace, speed=log.speed * pace)
    assert logged(log, speed=log.speed, distance=1.015 * (log.s % (size * 3276))).warnings == ()


@pytest.mark.parametrize(
    "writer",
    slow_but([formats.xy, formats.gps, formats.motec], formats.OUTLINES + formats.LOGS),
    ids=lambda w: w.__name__,
)
def test_no_format_raises_a_doubt_about_a_sound_oval(tmp_path, writer):
    samples = outline(OVAL) if writer in formats.OUTLINES else drive(OVAL, laps=2.3)
    # A game's axes are a guess of its reader.
    said = read(tmp_path, writer(samples)).warnings
    assert [w for w in said if "centre line" not in w and "right-handed" not in w] == []


@pytest.mark.parametrize("name", ["monaco", "autocross"])
def test_the_built_in_tracks_raise_no_doubt(name):
    assert load_track(name).warnings == ()


def test_a_mean_speed_that_no_car_reaches_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"mean of 1\d\d\d km/h.*--units.*time=none"):
        read(tmp_path, timed(LOG, scale=10))
    assert read(tmp_path, timed(LOG, scale=10), columns={"time": "none"}).closed


def test_a_doubtful_speed_is_a_warning(tmp_path):
    assert "mean of 3" in doubts(read(tmp_path, timed(LOG, scale=1 / 0.3048)))
    assert "mean of 0.1" in doubts(read(tmp_path, timed(LOG, clock=1000)))


def test_a_top_speed_that_no_car_reaches_is_refused(tmp_path):
    time = np.arange(0, 60, 0.1)
    content = formats.table(
        "time,speed (m/s),yaw rate (rad/s)", time, np.where(time < 6, 200, 20), 0.01 + 0 * time
    )
    with pytest.raises(InputError, match=r"up to 720 km/h.*--units"):
        read(tmp_path, content)


def test_made_up_times_do_not_spoil_a_map(tmp_path):
    track = read(tmp_path, formats.gpx_track(LOG._replace(time=LOG.time / 10)))
    assert track.length_m == pytest.approx(800, rel=0.002)
    assert "times are wrong" in doubts(track)


def test_a_yaw_rate_in_the_wrong_unit_is_refused_for_its_lateral_acceleration(tmp_path):
    content = formats.yaw_rate(drive(EIGHT, laps=0.8)).replace("deg/s", "rad/s")
    with pytest.raises(InputError, match=r"corners at 6\d\.\d g.*--units"):
        read(tmp_path, content)


def test_a_line_too_tight_for_the_logged_speed_is_a_warning():
    log = drive(EIGHT, laps=1.05)
    log = log._replace(points=log.points + 4 * np.exp(-(((log.s - 400) / 8) ** 2)))
    assert "corners at" in doubts(logged(log, speed=log.speed))


def test_the_length_is_held_against_the_loggers_own():
    assert "by its distance" in doubts(logged(LOG, distance=1.1 * LOG.s))
    assert "by its speed. One of them may be in another unit" in doubts(
        logged(LOG, speed=3.6 * LOG.speed)
    )
    with pytest.raises(InputError, match=r"long, where the logger went 79\d m.*--units"):
        logged(LOG._replace(points=LOG.points / 2), distance=LOG.s, speed=LOG.speed)


def test_one_dead_or_wrong_channel_is_outvoted():
    assert logged(LOG, distance=LOG.s / 1000, speed=LOG.speed).warnings == ()
    assert logged(LOG, distance=0 * LOG.s, speed=0 * LOG.speed).warnings == ()


def test_a_speed_is_held_against_the_distance_in_a_log_with_no_positions(tmp_path):
    header = "time,distance,speed (m/s),yaw rate (rad/s)"
    content = formats.table(header, LOG.time, LOG.s, LOG.speed / 0.447, LOG.speed * LOG.curvature)
    assert "by its distance" in doubts(read(tmp_path, content))


def test_a_map_in_another_unit_than_its_curvature_makes_no_racing_line(tmp_path):
    line = outline(OVAL)
    x, y = 10 * line.points.real, 10 * line.points.imag
    content = formats.table("s,kappa,x,y", line.s, line.curvature, x, y)
    assert "x and y run for 325" in doubts(read(tmp_path, content))
    with pytest.raises(InputError, match="x and y run for"):
        read(tmp_path, content, racing_line=True, width_m=5)


def test_laps_of_wandering_fixes_are_said_to_disagree():
    assert "laps disagree" in doubts(fault("wandering_gps.csv"))


@pytest.mark.parametrize("seed", slow_but([0], range(4)))
def test_wander_of_tens_of_metres_is_told_from_that_of_a_good_receiver(seed):
    log = drive(EIGHT, laps=4.2, hertz=2)
    assert "disagree" in doubts(logged(wandering(log, 15, seed)))
    assert logged(wandering(log, 1.5, seed)).warnings == ()


def test_laps_too_far_apart_to_be_found_are_not_taken_for_one_long_run():
    log = drive(shape("circle"), laps=3)
    assert "times round" in doubts(logged(log._replace(points=log.points + 0.08j * log.s)))


def test_one_odd_lap_among_many_raises_no_doubt():
    log = drive(EIGHT, laps=4.3)
    detour = 40 * np.exp(-(((log.s - 1000) / 80) ** 2))
    assert logged(log._replace(points=log.points + detour)).warnings == ()


def test_smoothing_that_reshapes_the_track_is_a_warning(tmp_path):
    content = formats.xy(outline(MONACO, 5))
    assert doubts(read(tmp_path, content, smoothing_m=3)) == ""
    assert "Give less with --smoothing" in doubts(read(tmp_path, content, smoothing_m=30))


def test_fixes_too_few_for_a_cone_course_are_a_warning(tmp_path):
    content = formats.gps(drive(load_track("autocross"), laps=2.2, hertz=1))
    assert "too few for these corners" in doubts(read(tmp_path, content))


def test_a_spike_in_height_is_named_and_left_out():
    track = fault("height_spike.csv")
    assert "12 m of false height at 313 m" in doubts(track)
    assert not track.slope_rad.any()


@pytest.mark.parametrize(
    ("at_m", "width_m", "height_m", "step_m"),
    [(300, 15, 7, 2), slow(500, 60, -100, 5), (0, 20, 40, 5), slow(400, 5, 25, 20)],
)
def test_false_heights_leave_the_hill_under_them(tmp_path, at_m, width_m, height_m, step_m):
    def height(s):
        noise = np.random.default_rng(1).normal(0, 0.1, len(s))
        return 5 * np.cos(np.pi * s / 400) + noise + height_m * (np.abs(s - at_m) < width_m / 2)

    track = read(tmp_path, with_heights(EIGHT, height, step_m))
    assert "false height" in doubts(track)
    np.testing.assert_allclose(track.slope_rad, -np.sin(np.pi * track.s_m / 400) / 25.5, atol=0.02)


def test_a_flyover_and_a_hill_climb_are_real(tmp_path):
    flyover = with_heights(EIGHT, lambda s: 6 * np.exp(-(((s - 400) / 40) ** 2)))
    assert doubts(read(tmp_path, flyover)) == ""
    climb = with_heights(EIGHT, lambda s: 0.28 * np.maximum(s - 350, 0), share=0.7)
    assert doubts(read(tmp_path, climb, closed=False)) == ""


def test_heights_in_feet_make_a_circuit_too_steep(tmp_path):
    content = with_heights(EIGHT, lambda s: 12 * np.sin(np.pi * s / 400) / 0.3048)
    assert "The slope is 3" in doubts(read(tmp_path, content))
    assert doubts(read(tmp_path, content, units={"x": "m", "y": "m", "elevation": "ft"})) == ""


def test_unsigned_turns_are_pointed_out_though_they_happen_to_close():
    track = fault("unsigned_many_laps.csv")
    assert track.length_m == pytest.approx(893.6, abs=0.05)
    assert "Every turn is to the left" in doubts(track)


@pytest.mark.parametrize("options", [{}, {"closed": True}, {"smoothing_m": 5}, {"reverse": True}])
def test_unsigned_turns_are_pointed_out_under_any_option(tmp_path, options):
    line = outline(MONACO)
    content = formats.native(line._replace(curvature=np.abs(line.curvature)))
    assert "Every turn is to the left" in doubts(read(tmp_path, content, **options))


def test_the_gap_in_a_map_never_becomes_road(tmp_path):
    racing = {"closed": True, "racing_line": True, "width_m": 4}
    with pytest.raises(InputError, match=r"does not come back.*negative sign.*--racing-line"):
        fault("unsigned_closed.csv", **racing)
    most = outline(EIGHT).rows(slice(0, 300))
    with_a_map = formats.table(
        "s,k,x,y", most.s, most.curvature, most.points.real, most.points.imag
    )
    for content in (formats.segments(most), with_a_map):
        with pytest.raises(InputError, match="does not come back"):
            read(tmp_path, content, **racing)


def test_the_only_lap_found_is_held_against_the_rest_of_the_log():
    log = drive(EIGHT, laps=1.9)
    adrift = 25 * np.exp(1j * log.s / 300) * np.clip((log.s - 950) / 100, 0, 1)
    assert "laps disagree" in doubts(logged(log._replace(points=log.points + adrift)))


def test_a_line_that_swings_far_out_between_few_points_is_a_warning(tmp_path):
    octagon = 400 * np.exp(2j * np.pi * np.arange(9) / 8)
    content = formats.table("x,y", octagon.real, octagon.imag)
    assert "too few for their corners" in doubts(read(tmp_path, content))


def test_a_clock_of_whole_seconds_raises_no_doubt():
    log = drive(scaled(MONACO, 0.3), laps=2.2)
    assert logged(log._replace(time=np.floor(log.time / 1.4))).warnings == ()
