"""Choosing and joining the lines of GeoJSON, GPX and KML files."""

import json

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.tracks import load_track
from tests.tracks import formats
from tests.tracks.formats import features, positions
from tests.tracks.shapes import fault, outline, read, shape
from tests.tracks.sweeps import slow

RING = outline(shape("circle"), 8)
LINE = positions(RING)
TWO = features(
    ({"Name": "Small Ring", "city": "Évora"}, LINE),
    ({"Name": "Large Ring"}, positions(RING._replace(points=2 * RING.points + 900))),
)


def assert_is_the_ring(track):
    assert track.closed
    np.testing.assert_allclose(track.curvature_1pm, 0.02, rtol=0.02)


def test_several_circuits_are_listed(tmp_path):
    with pytest.raises(
        InputError, match=r'--circuit.*\n +1 "Small Ring" 31. m.*\n +2 "Large Ring"'
    ):
        read(tmp_path, TWO)
    with pytest.raises(InputError, match="2 circuits like"):
        read(tmp_path, TWO, circuit="ring")
    with pytest.raises(InputError, match='Did you mean "small ring"'):
        read(tmp_path, TWO, circuit="smal rink")


@pytest.mark.parametrize("choice", [1, slow("1"), "small", "évora"])
def test_a_circuit_is_chosen_by_number_name_or_any_property(tmp_path, choice):
    assert_is_the_ring(read(tmp_path, TWO, circuit=choice))


def test_pieces_with_gaps_between_them_are_joined(tmp_path):
    assert_is_the_ring(
        read(tmp_path, features(({}, LINE[:15]), ({}, LINE[27:-1]), ({}, LINE[15:27])))
    )


def test_a_short_cut_and_a_pit_lane_are_left_out(tmp_path):
    pit = [LINE[20], [LINE[0][0] - 0.004, LINE[0][1]], LINE[0]]
    pieces = (
        ({}, LINE[:21]),
        ({}, [LINE[0], LINE[20]]),
        ({}, LINE[20:]),
        ({"name": "Pit Lane"}, pit),
    )
    track = read(tmp_path, features(*pieces))
    assert_is_the_ring(track)
    assert "branches" in track.warnings[0]


def test_an_openstreetmap_relation_says_which_ways_belong(tmp_path):
    member = {"@relations": [{"role": "", "reltags": {"name": "Ring"}}]}
    detour = [LINE[20], [LINE[0][0] - 0.0008, LINE[0][1] + 0.0004], LINE[0]]
    pieces = (member, LINE[:21]), ({}, detour), (member, LINE[20:])
    assert_is_the_ring(read(tmp_path, features(*pieces)))


def test_open_pieces_make_an_open_track(tmp_path):
    track = read(tmp_path, features(({}, LINE[10:21]), ({}, LINE[:11])))
    assert not track.closed
    assert track.length_m == pytest.approx(RING.s[20], rel=0.005)


@pytest.mark.parametrize(
    "document",
    [
        {"type": "Polygon", "coordinates": [LINE]},
        {"TYPE": "MULTIPOLYGON", "COORDINATES": [[LINE]]},
        {"type": "MultiLineString", "coordinates": [LINE[:9], LINE[8:]]},
        {"features": [{"geometry": {"type": "Point", "coordinates": point}} for point in LINE]},
    ],
)
def test_any_geojson_geometry_can_hold_the_line(tmp_path, document):
    assert_is_the_ring(read(tmp_path, json.dumps(document)))


def test_a_web_mercator_export_is_brought_back_to_scale(tmp_path):
    latitude, longitude = np.radians(RING.degrees)
    grid = 6378137 * np.column_stack([longitude, np.arctanh(np.sin(latitude))])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    assert_is_the_ring(read(tmp_path, features(({}, grid.tolist()), crs=crs)))
    with pytest.raises(InputError, match="not degrees"):
        read(tmp_path, features(({}, grid.tolist())))


def test_a_track_may_straddle_the_date_line(tmp_path):
    moved = [[(lon - LINE[0][0]) % 360 - 180, lat] for lon, lat in LINE]
    assert_is_the_ring(read(tmp_path, features(({}, moved))))


def test_kml_may_have_commas_between_all_numbers(tmp_path):
    assert_is_the_ring(read(tmp_path, formats.kml(RING).replace(",0 ", ", 0, ")))


def test_xml_is_read_in_utf_16(tmp_path):
    assert_is_the_ring(read(tmp_path, formats.kml(RING).encode("utf-16")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<gpx><rte>\n<rtept lat="4x" lon="1"/></rte></gpx>', 'line 2: the latitude "4x"'),
        ("<kml><coordinates>1,2 3</coordinates></kml>", '"3" is not longitude'),
        ('{"type": "LineString", "coordinates": [[1, 2], [3]]}', "position 2"),
        ("<gpx/>", "holds no line"),
        ("<html><p/></html>", "<html> is not GPX"),
        ("<circuit/>", "no <centerline>"),
    ],
)
def test_a_faulty_map_is_refused_with_the_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_pit_straight_is_part_of_the_circuit():
    track = fault("pit.geojson")
    assert track.closed
    assert track.length_m == pytest.approx(3276, abs=2)


def test_a_pit_straight_is_kept_though_a_short_cut_would_close_the_lap(tmp_path):
    pieces = ({"name": "Pit Straight"}, LINE[:13]), ({}, LINE[12:]), ({}, [LINE[0], LINE[12]])
    track = read(tmp_path, features(*pieces))
    assert_is_the_ring(track)
    assert "Left out as no part of it: line 3." in track.notes


@pytest.mark.parametrize("pit", [{"name": "Pit Entry"}, {"ref": "7", "raceway": "pit_lane"}])
def test_a_line_named_for_the_pits_is_kept_only_if_the_lap_needs_it(tmp_path, pit):
    lane = [LINE[30], [LINE[0][0] - 0.004, LINE[0][1]], LINE[15]]
    pieces = ({"name": "Pits"}, LINE[:13]), ({}, LINE[12:16]), ({}, LINE[15:31]), ({}, LINE[30:])
    track = read(tmp_path, features(*pieces, (pit, lane)))
    assert_is_the_ring(track)
    assert 'Kept "Pits"' in track.warnings[0]
    assert f'Left out as the pits: "{next(iter(pit.values()))}".' in track.notes


def test_a_pit_lane_can_be_chosen(tmp_path):
    lane = positions(RING._replace(points=RING.points + 300))[:11]
    content = features(({"name": "Ring"}, LINE), ({"name": "Pit Lane"}, lane))
    assert read(tmp_path, content, circuit="pit lane").length_m == pytest.approx(80.6, rel=0.01)


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_polygon_with_a_hole_is_a_road_between_its_rings(tmp_path, kind):
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    rings = [np.column_stack([z.real / 111319, z.imag / 110574]) for z in (105 * turn, 95 * turn)]
    text = json.dumps({"type": "Polygon", "coordinates": [ring.tolist() for ring in rings]})
    if kind == "kml":
        outer, inner = (" ".join(f"{x:.9f},{y:.9f}" for x, y in ring) for ring in rings)
        side = "<{0}><LinearRing><coordinates>{1}</coordinates></LinearRing></{0}>"
        sides = side.format("outerBoundaryIs", outer) + side.format("innerBoundaryIs", inner)
        text = f"<kml><Placemark><Polygon>{sides}</Polygon></Placemark></kml>"
    (tmp_path / "road").write_text(text)
    assert load_track(tmp_path / "road").length_m == pytest.approx(200 * np.pi, rel=0.003)
