"""Awkward files, and others of their kinds."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.shapes import fault, outline, read, shape
from tests.tracks.sweeps import slow

RING = outline(shape("circle"), 4)
HILL = 100 + 2.5 * np.sin(RING.s / 50)
LOGS = ["fastf1_few_columns.csv", "milliseconds.csv", "banked_world_position.csv", "tesla.csv"]
LOGS += ["log.nmea", "log.tcx"]
# Each segment's length, radius and turn.
CHICANES = [(20, 0, 0), (6, 10, 1), (12, 10, -1), (6, 10, 1), (30, 0, 0), (37.699, 12, 1)] * 2


@pytest.mark.parametrize("name", [*LOGS, "track.mat", "outline.svg"])
def test_the_oval_is_read_from_each_file(name):
    track = fault(name, length_m=651.3 if "svg" in name else None)
    assert track.closed
    assert track.length_m == pytest.approx(651.3, abs=0.5)
    bends = track.curvature_1pm[abs(track.curvature_1pm) > 0.01]
    assert np.median(bends) == pytest.approx(-1 / 40 if "svg" in name else 1 / 40, rel=0.01)
    assert not track.slope_rad.any()
    if name in LOGS:
        assert any(f"in 32.{tenth}" in note for note in track.notes for tenth in "456")
        assert track.warnings == ()


def assert_has_chicanes(track):
    assert track.closed
    assert track.length_m == pytest.approx(223.4, abs=0.05)
    assert np.interp([23, 32], track.s_m, track.curvature_1pm) == pytest.approx([0.1, -0.1])


@pytest.mark.parametrize("name", ["direction_0_1.csv", "empty_twin_columns.csv"])
def test_the_chicanes_are_read_from_each_file(name):
    assert_has_chicanes(fault(name))


def coded(heading, codes):
    rows = (f"{codes[turn]};{length};{radius}\n" for length, radius, turn in CHICANES)
    return f"{heading};Length;Radius\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("heading", "codes"),
    [  # for a straight, a left turn and a right turn
        ("0(Right)/1(Left)", "010"),
        ("Direction (L=2, R=1, S=0)", "021"),
        ("Way [1 = right, -1 = left]", ["", "-1", "1"]),
        ("Turn: 1-left 2-right", "112"),
        ("Direction", ["0.0", "1.0", "-1.0"]),
        ("L/R", ["", "L", "R"]),
    ],
)
def test_a_heading_says_what_its_codes_mean(tmp_path, heading, codes):
    track = read(tmp_path, coded(heading, codes))
    assert_has_chicanes(track)
    assert not any("code" in warning for warning in track.warnings)


def test_codes_that_nothing_explains_are_a_guess_and_never_ignored(tmp_path):
    track = read(tmp_path, coded("flag", "001"), columns={"direction": "flag"})
    assert_has_chicanes(track)
    assert "does not say which code is left" in track.warnings[0]
    with pytest.raises(InputError, match='"flag" holds neither'):
        read(tmp_path, coded("flag", "777"), columns={"direction": "flag"})
    with pytest.raises(InputError, match='row 4: "5" is not'):
        read(tmp_path, coded("0=left 1=right", "005"))


def test_an_empty_column_of_radii_is_no_straight(tmp_path):
    with pytest.raises(InputError, match='"Radius" is empty in every row'):
        read(tmp_path, "Length,Radius\n20,\n6,\n12,\n")


@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// surveyed in May\n{}"])
def test_a_fence_or_a_comment_around_a_document_is_passed_over(tmp_path, around):
    assert read(tmp_path, around.format(formats.geojson(RING))).closed


def test_cells_formatted_as_percentages_give_their_slope():
    assert np.tan(fault("percent.xlsx").slope_rad) == pytest.approx(0.08)


def test_a_formula_with_no_saved_value_is_named():
    with pytest.raises(InputError, match=r"cell B5.*no saved value"):
        fault("formula.xlsx")


def test_a_clamped_path_is_flat():
    track = fault("clamp.kml")
    assert not track.slope_rad.any()
    assert any("clampToGround" in note for note in track.notes)


def placemark(form, mode, heights=HILL):
    places = [(*place, up) for place, up in zip(formats.positions(RING), heights, strict=True)]
    line = " ".join(",".join(map(str, place)) for place in places)
    coords = "".join(f"<gx:coord>{' '.join(map(str, place))}</gx:coord>" for place in places)
    inside = form.format(mode=mode, line=f"<coordinates>{line}</coordinates>", coords=coords)
    view = "<LookAt><altitudeMode>relativeToGround</altitudeMode></LookAt>"
    return f"<kml><Placemark>{view}{inside}</Placemark></kml>"


@pytest.mark.parametrize(
    "form",
    [
        "<LineString>{line}{mode}</LineString>",
        "<Polygon>{mode}<outerBoundaryIs><LinearRing>{line}</LinearRing></outerBoundaryIs></Polygon>",
        "<gx:MultiTrack>{mode}<gx:Track>{coords}</gx:Track></gx:MultiTrack>",
    ],
)
@pytest.mark.parametrize(
    ("mode", "slope"),
    [
        ("<altitudeMode>absolute</altitudeMode>", 0.05),
        ("", 0.05),
        ("<altitudeMode>clampToGround</altitudeMode>", 0),
        slow("<altitudeMode> relativeToGround </altitudeMode>", 0),
        slow("<gx:altitudeMode>clampToSeaFloor</gx:altitudeMode>", 0),
    ],
)
def test_only_altitudes_above_sea_level_make_a_slope(tmp_path, form, mode, slope):
    track = read(tmp_path, placemark(form, mode))
    assert track.slope_rad.max() == pytest.approx(slope, rel=0.05)


def test_zeros_among_altitudes_with_no_mode_show_a_clamped_path(tmp_path):
    content = placemark("<LineString>{line}</LineString>", "", HILL * (RING.s > 40))
    assert not read(tmp_path, content).slope_rad.any()
