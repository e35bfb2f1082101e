"""Smoothing, and the racing line."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.tracks import TrackOptions, load_track
from tests.tracks import formats
from tests.tracks.shapes import drive, lap_time, outline, read, shape

OVAL, CIRCLE = shape("oval"), shape("circle")


def as_xy(points):
    return formats.table("x,y", points.real.round(2), points.imag.round(2))


def test_noise_makes_no_corners_on_a_straight_and_a_hairpin_stays(tmp_path):
    monaco = shape("monaco")
    track = read(tmp_path, formats.gps(drive(monaco).noisy(0.5, seed=1)))
    assert track.min_radius_m == pytest.approx(monaco.min_radius_m, rel=0.15)
    tunnel = (track.s_m > 1550) & (track.s_m < 1950)
    assert np.abs(track.curvature_1pm[tunnel]).max() < 0.005


@pytest.mark.parametrize("filled_in", [1, 15])
def test_a_coarse_polygon_is_the_circle_that_it_stands_for(tmp_path, filled_in):
    corners = 50 * np.exp(2j * np.pi * np.arange(17) / 16)
    points = np.interp(np.arange(16 * filled_in) / filled_in, np.arange(17), corners)
    np.testing.assert_allclose(read(tmp_path, as_xy(points)).curvature_1pm, 0.02, rtol=0.03)


def test_a_straight_drawn_as_one_chord_stays_straight(tmp_path):
    bend = 20 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 7))
    track = read(tmp_path, as_xy(np.concatenate([bend + 200, -bend - 200])))
    assert track.closed
    assert np.abs(track.y_m).max() < 21
    assert track.min_radius_m > 16


def test_two_points_make_a_drag_strip(tmp_path):
    track = read(tmp_path, "x,y\n0,0\n45,60\n")
    assert (track.length_m, track.closed) == (pytest.approx(75), False)


@pytest.mark.parametrize("writer", [formats.xy, formats.native])
def test_the_user_sets_the_length_of_the_smoothing(tmp_path, writer):
    def ramp(metres):
        track = read(tmp_path, writer(outline(OVAL, 1)), smoothing_m=metres)
        return np.abs(np.gradient(track.curvature_1pm, track.s_m)).max()

    assert ramp(0) > 3 * ramp(6)


def test_reversing_swaps_left_for_right_and_up_for_down(tmp_path):
    track = read(tmp_path, "s_m,curvature_1pm,slope_rad\n0,0,0.1\n50,0.02,0\n", reverse=True)
    assert (track.curvature_1pm[0], track.slope_rad[-1]) == (-0.02, -0.1)


def test_the_least_curvature_on_a_ring_is_its_outer_edge(tmp_path):
    content = formats.xy_widths(outline(CIRCLE), left=2, right=6)
    track = read(tmp_path, content, racing_line=True, car_width_m=2)
    np.testing.assert_allclose(1 / track.curvature_1pm, 50 + 6 - 1, atol=0.05)


def test_the_racing_line_is_faster_and_uses_the_track_without_leaving_it():
    centre = load_track("autocross")
    line = load_track("autocross", TrackOptions(racing_line=True, width_m=5))
    middle = outline(centre, 0.2).points
    offset = np.abs((line.x_m + 1j * line.y_m)[:, None] - middle).min(axis=1)
    assert offset.max() == pytest.approx(2.5 - 0.75, abs=0.03)
    assert lap_time(line) < 0.9 * lap_time(centre)


def test_an_open_slalom_that_fits_the_width_becomes_a_straight(tmp_path):
    x = np.arange(0.0, 200)
    track = read(tmp_path, as_xy(x + 1j * np.sin(x / 8)), racing_line=True, width_m=6)
    assert track.min_radius_m > 2000


def test_the_racing_line_keeps_the_hills(tmp_path):
    ring = outline(CIRCLE)
    content = formats.table("x,y,z", ring.points.real, ring.points.imag, ring.points.imag / 20)
    track = read(tmp_path, content, racing_line=True, width_m=11.5)
    assert track.slope_rad.max() == pytest.approx(0.05 * 50 / 55, rel=0.03)


def test_a_racing_line_needs_room(tmp_path):
    with pytest.raises(InputError, match=r"no widths.*--width"):
        read(tmp_path, formats.native(outline(CIRCLE)), racing_line=True)
    with pytest.raises(InputError, match=r"narrows to 1\.00 m"):
        read(tmp_path, formats.native(outline(CIRCLE)), racing_line=True, width_m=1)


def test_a_centre_line_is_told_from_a_driven_one(tmp_path):
    def warned(content):
        return any("centre line" in warning for warning in read(tmp_path, content).warnings)

    assert warned(formats.xy_widths(outline(CIRCLE)))
    assert warned(formats.xy(outline(OVAL)))
    assert not warned(formats.xy(outline(shape("monaco"))))
    assert not warned(formats.gps(drive(OVAL)))
