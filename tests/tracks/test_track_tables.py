"""Tables of curvature, segments and positions."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.tracks import load_track
from tests.tracks import formats
from tests.tracks.shapes import outline, read, shape

RING = outline(shape("circle"), 8)
OVAL = [("Straight", 100, 0), ("Left", 20 * np.pi, 20)] * 2
SHAPE = [("Type", "Section Length", "Corner Radius"), *OVAL]


def test_built_in_tracks_load_by_name_in_any_case():
    assert load_track("Monaco").length_m == pytest.approx(3276, abs=0.5)
    assert load_track("autocross").closed
    with pytest.raises(InputError, match='Did you mean "monaco"'):
        load_track("monako")


def test_the_native_file_is_not_smoothed(tmp_path):
    curvature = np.random.default_rng(0).normal(0, 0.01, 200).round(6)
    track = read(tmp_path, formats.table("s_m,curvature_1pm", np.arange(200), curvature))
    np.testing.assert_array_equal(track.curvature_1pm, curvature)


def test_noise_in_another_table_of_curvature_is_smoothed(tmp_path):
    noisy = np.random.default_rng(0).normal(0.02, 0.004, 315)
    track = read(tmp_path, formats.table("distance,kappa", np.arange(315), noisy))
    assert track.curvature_1pm.std() < 0.001


def test_two_rows_make_a_straight_or_a_circle(tmp_path):
    straight = read(tmp_path, "s_m,curvature_1pm\n0,0\n75,0\n")
    assert (straight.length_m, straight.closed, straight.min_radius_m) == (75, False, np.inf)
    circle = read(tmp_path, "s_m,curvature_1pm\n0,0.02\n314.16,0.02\n")
    assert circle.closed
    assert np.ptp(circle.x_m) == pytest.approx(100, rel=0.01)


def test_two_rows_at_one_distance_are_a_jump(tmp_path):
    track = read(tmp_path, "s_m,curvature_1pm\n0,0\n0,0\n50,0\n50,0.1\n60,0.1\n60,0.1\n")
    assert np.interp([49.9, 50.1], track.s_m, track.curvature_1pm).tolist() == [0, 0.1]


@pytest.mark.parametrize(
    ("heading", "values", "slope"),
    [
        ("elevation_m", (0, 5, 10), np.arcsin(0.05)),
        ("slope_rad", (0.05,) * 3, 0.05),
        ("Grade (%)", (10,) * 3, np.arctan(0.1)),
        ("slope [deg]", (-3,) * 3, np.radians(-3)),
    ],
)
def test_a_climb_becomes_slope(tmp_path, heading, values, slope):
    content = formats.table(f"s_m,curvature_1pm,{heading}", (0, 100, 200), (0, 0, 0), values)
    np.testing.assert_allclose(read(tmp_path, content).slope_rad, slope)
    assert not read(tmp_path, content, flat=True).slope_rad.any()


@pytest.mark.parametrize(
    "content",
    [
        "type,length,radius\n" + "straight,100,\nRight-hand corner,62.832,20\n" * 2,
        "No;Length;Radius\n" + "1;100;inf\n2;62,832;-20\n" * 2,
        "Section,Type,Direction,Length,Radius\n"
        + "S1,Straight,,100,0\nT1,Corner,R,62.832,20\n" * 2,
        "type,length,radius,angle\n" + "S,100,,\nR,,20,180\n" * 2,
        "type,distance,radius\n" + "Straight,100,0\nRight,62.832,20\n" * 2,
    ],
)
def test_segments_are_read_however_a_team_keeps_them(tmp_path, content):
    track = read(tmp_path, content)
    assert track.closed
    assert track.length_m == pytest.approx(200 + 40 * np.pi, abs=0.01)
    assert np.interp([50, 130], track.s_m, track.curvature_1pm) == pytest.approx([0, -0.05])


def test_a_workbook_gives_elevation_and_settings_on_other_sheets(tmp_path):
    heights = [("Point [m]", "Elevation [m]"), (0, 10), (160, 18), (320, 10)]
    track = read(tmp_path, formats.workbook(Info=[("Mirror", "On")], Shape=SHAPE, Hills=heights))
    assert track.curvature_1pm.min() == -0.05
    assert np.interp([80, 240], track.s_m, track.slope_rad) == pytest.approx(
        [0.05, -0.05], rel=0.05
    )
    backward = read(tmp_path, formats.workbook(Info=[("Direction", "Backward")], Shape=SHAPE))
    assert backward.curvature_1pm[0] == -0.05


def test_repeated_points_change_nothing(tmp_path):
    repeated = RING.rows(np.repeat(np.arange(len(RING.s)), 1 + np.arange(len(RING.s)) % 3))
    for writer in (formats.xy, formats.native):
        clean, track = read(tmp_path, writer(RING)), read(tmp_path, writer(repeated))
        np.testing.assert_allclose(track.curvature_1pm, clean.curvature_1pm)


def test_columns_and_units_can_be_given(tmp_path):
    content = formats.table("n,a,b", RING.s, RING.points.imag / 0.3048, RING.points.real / 0.3048)
    track = read(tmp_path, content, columns={"x": "B", "y": 2}, units={"x": "ft"})
    np.testing.assert_allclose(track.curvature_1pm, 0.02, rtol=0.01)


def test_a_distance_column_gives_away_the_unit_of_positions(tmp_path):
    content = formats.table("Distance,X,Y", RING.s, 10 * RING.points.real, 10 * RING.points.imag)
    assert read(tmp_path, content).min_radius_m == pytest.approx(50, rel=0.01)


def test_a_table_with_no_header_is_read_with_a_warning(tmp_path):
    track = read(tmp_path, formats.table("", RING.points.real, RING.points.imag))
    assert track.min_radius_m == pytest.approx(50, rel=0.01)
    assert "taken as x, y" in track.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (formats.table("", *RING.degrees), "look like degrees.*--columns"),
        (formats.table("", RING.s, RING.curvature), "only rises.*distance=1,curvature=2"),
        (formats.table("lat,lon", 60 * RING.degrees[0], RING.degrees[1]), "row 2.*--units"),
        ("s_m,curvature_1pm\n0,0\n50,0\n40,0\n", "row 4: the distance falls"),
        ("s_m,curvature_1pm\n0,0\n50,25\n", "row 3: no car turns"),
        ("s_m,curvature_1pm,slope\n0,0,1\n50,0,1\n", "rad, deg or %.*--units"),
        ("s_m,curvature_1pm,z\n0,0,0\n50,0,45\n", "slope is.*--flat"),
        ("distance,curvature\n0,0\n3.2,0\n", r"3\.2 m long.*--units"),
        ("type,length,radius\nleft,20,9\nloop,20,9\n", 'row 3: "loop" is not straight'),
        ("type,length,radius\nleft,20,0\n", "row 2: a turn needs a radius"),
        ("segment,length,radius\nS1,20,0\nS2,20,9\n", "row 3: a straight has a radius"),
        ("type,length,radius\nleft,-20,9\n", "row 2: the segment needs a length"),
        ("x,y\n" + "0,0\n50,0\n0,1\n50,1\n0,2\n50,2\n", "double back"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_ambiguous_or_impossible_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_an_option_that_does_not_apply_is_refused(tmp_path):
    with pytest.raises(InputError, match="nothing for --lap"):
        read(tmp_path, formats.native(RING), lap=2)
