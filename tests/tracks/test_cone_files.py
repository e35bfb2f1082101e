"""The forms that cone maps come in, their options, and tables that only look like them."""

import json

import numpy as np
import pytest
import yaml

from jaxrace.errors import InputError
from tests.tracks.courses import cone_table, evenly
from tests.tracks.formats import table, workbook
from tests.tracks.shapes import doubts, drive, outline, read, shape
from tests.tracks.sweeps import slow, slow_but
from tests.tracks.test_cone_lanes import CONES, OVAL, assert_follows, line

COLOURS = [colour for colour, _ in CONES]
POINTS = np.array([point for _, point in CONES])
X, Y = POINTS.real, POINTS.imag
BLUE, YELLOW = ([[p.real, p.imag] for c, p in CONES if c == want] for want in ("blue", "yellow"))
BLUE, YELLOW = np.array(BLUE).tolist(), np.array(YELLOW).tolist()
GATE = [[9.5, 2.6], [10.5, 2.6], [9.5, -2.6], [10.5, -2.6]]
ROWS = [("tag", "x", "y"), *zip(COLOURS, X, Y, strict=True)]
LATITUDE, LONGITUDE = outline(shape("circle"))._replace(points=POINTS).degrees


def called(blue, yellow):
    return [blue if colour == "blue" else yellow for colour in COLOURS]


def placed(points, **more):
    return [{"position": [x, y, 0.0], **more} for x, y in points]


TABLES = {
    "flags": table("cone_type,X,Y,Z,std_X,right,left", COLOURS, X, Y, *np.zeros((4, len(X)))),
    "letters": table("x;y;Color", X, Y, called("B", "Y"), separator=";").replace(".", ","),
    "sides": table("id\tside\tx [m]\ty [m]", range(len(X)), called("Left", "Right"), X, Y,
                   separator="\t"),
    "german": table("Farbe,x,y", called("blau", "gelb"), X, Y),
    "names": table("name,x,y", [f"{c}_cone_{n}" for n, c in enumerate(COLOURS)], X, Y),
    "millimetres": table("colour,x_mm,y_mm", COLOURS, 1000 * X, 1000 * Y),
    "no header": table("", range(len(X)), X, Y, COLOURS, separator=" "),
    "timed": table("timestamp,x,y,color", range(len(X)), X, Y, COLOURS),
    "workbook": workbook(Notes=[("by", "us")], Map=ROWS),
    "columns": table("blue_x,blue_y,yellow_x,yellow_y", *np.hstack([BLUE, YELLOW[: len(BLUE)]]).T)
    + "".join(f",,{x},{y}\n" for x, y in YELLOW[len(BLUE) :]),
}  # fmt: skip
DOCUMENTS = {
    "lists": {
        "cones_left": BLUE,
        "cones_right": YELLOW,
        "cones_orange": [],
        "cones_orange_big": GATE,
        "starting_pose_front_wing": [0.0, 0.0, 0.0],
    },
    "classes": {
        "version": 0.9,
        "track": {
            "start": {"position": [0.0, 0.0, 0.0], "orientation": [0.0, 0.0, 0.0]},
            "left": placed(BLUE, **{"class": "blue"}),
            "right": placed(YELLOW, **{"class": "invisible"}),
            "time_keeping": placed([[10, 3], [10, -3]], **{"class": "timekeeping"}),
            "unknown": [],
        },
    },
    "colours": {"blue": BLUE, "yellow": YELLOW, "big": GATE, "car": {"pos": [0, 0], "heading": 0}},
    "messages": {
        f"{name}_cones": [{"point": {"x": x, "y": y, "z": 0}} for x, y in points]
        for name, points in (("blue", BLUE), ("yellow", YELLOW), ("big_orange", GATE))
    },
    "records": [
        {"x": x, "y": y, "color": name}
        for name, points in (("blue", BLUE), ("yellow", YELLOW), ("orange_big", GATE))
        for x, y in points
    ],
    "columns": {
        "x": [*X.tolist(), 10, 10],
        "y": [*Y.tolist(), 2.6, -2.6],
        "color": [*COLOURS, "orange_big", "orange_big"],
    },
    "frames": [{"slam_cones": [[], YELLOW[:n], BLUE[:n], [], GATE]} for n in (3, 999)],
}


@pytest.mark.parametrize("form", slow_but(TABLES.keys() - {"flags", "german", "workbook"}, TABLES))
def test_a_table_of_cones_is_read_in_each_usual_form(tmp_path, form):
    assert_follows(read(tmp_path, TABLES[form]), OVAL, within=0.3)


@pytest.mark.parametrize(
    ("form", "dump"),
    [
        *((form, json.dumps) for form in DOCUMENTS),
        ("lists", yaml.safe_dump),
        *(slow(form, yaml.safe_dump) for form in DOCUMENTS if form != "lists"),
    ],
)
def test_a_document_of_cones_is_read_in_each_usual_form(tmp_path, form, dump):
    track = read(tmp_path, dump(DOCUMENTS[form]))
    assert_follows(track, OVAL, within=0.3)
    assert line(track)[0] == pytest.approx(10, abs=0.3)


def test_cones_may_be_kept_under_their_numbers(tmp_path):
    track = read(tmp_path, yaml.safe_dump({3 * n: cone for n, cone in enumerate(BLUE + YELLOW)}))
    assert_follows(track, OVAL, within=0.3)


@pytest.mark.parametrize("header", ["x,y", "x,y,tag"])
def test_bare_cones_listed_an_edge_at_a_time_are_not_taken_for_two_laps(tmp_path, header):
    edges = [evenly(OVAL.edge(side), 4)[:-1] for side in (1, -1)]
    points = np.concatenate([*edges, [-10 + 20.6j, -10 + 15.4j]])
    track = read(tmp_path, table(header, points.real, points.imag))
    assert_follows(track, OVAL, within=0.5)
    assert "found from its shape" in doubts(track)


def test_cones_may_be_given_in_degrees(tmp_path):
    dots = [
        {"properties": {"colour": colour}, "geometry": {"type": "Point", "coordinates": place}}
        for colour, *place in zip(COLOURS, LONGITUDE, LATITUDE, strict=True)
    ]
    listed = table("color,lat,lon", COLOURS, LATITUDE, LONGITUDE)
    for content in (listed, json.dumps({"features": dots})):
        moved = OVAL._replace(centre=OVAL.centre - POINTS[0])
        assert_follows(read(tmp_path, content), moved, within=0.3)


@pytest.mark.parametrize("header", ["x,y,color", ""])
@pytest.mark.parametrize(("left", "right"), [slow(0, 1), (2, 1)])
def test_numbered_colours_are_told_apart_and_the_guess_is_said(tmp_path, header, left, right):
    track = read(tmp_path, table(header, X, Y, called(left, right)))
    assert_follows(track, OVAL, within=0.3)
    assert f'"{left}" is taken, and "{right}" as right' in doubts(track)


def test_columns_units_decimal_and_sheet_apply_to_cones(tmp_path):
    odd = table("a;b;c", Y / 0.3048, X / 0.3048, called("in", "out"), separator=";")
    track = read(
        tmp_path,
        odd.replace(".", ","),
        columns={"x": "b", "y": 1, "color": "c"},
        units={"x": "ft"},
        decimal=",",
    )
    assert_follows(track, OVAL, within=0.3)
    book = workbook(
        Cones=ROWS,
        Line=[("x", "y"), (0, 0), (40, 0), (75, 0)],
    )
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path, book)
    assert_follows(read(tmp_path, book, sheet="cones"), OVAL, within=0.3)
    assert read(tmp_path, book, sheet="line").length_m == pytest.approx(75)


def test_units_apply_to_a_document(tmp_path):
    content = json.dumps(
        {"blue": (100 * np.array(BLUE)).tolist(), "yellow": (100 * np.array(YELLOW)).tolist()}
    )
    assert_follows(read(tmp_path, content, units={"x": "cm"}), OVAL, within=0.3)
    with pytest.raises(InputError, match="nothing for --units"):
        read(tmp_path, json.dumps(DOCUMENTS["lists"]), units={"speed": "mph"})


def test_a_lane_can_be_reversed_opened_closed_and_flattened(tmp_path):
    content = table("tag,x,y,z", COLOURS, X, Y, 0.05 * X)
    assert_follows(read(tmp_path, content, reverse=True), OVAL._replace(centre=OVAL.centre[::-1]))
    once = read(tmp_path, content, closed=False)
    assert not once.closed
    assert once.length_m == pytest.approx(80 + 18 * np.pi, rel=0.01)
    assert 0.03 < once.slope_rad.max() < 0.07
    assert not read(tmp_path, content, flat=True).slope_rad.any()
    broken = cone_table([cone for cone in CONES if abs(cone[1]) > 15])
    assert_follows(read(tmp_path, broken, closed=True), OVAL)


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("colour", ["blue", "yellow"]),
        ("color", ["red", "blue", "yellow"]),
        ("tag", ["S1", "S2", "S3"]),
        ("type", ["straight", "left", "straight", "right"] * 3),
        ("class", [1, 2]),
    ],
)
@pytest.mark.parametrize("step_m", [slow(1), 5])
def test_labels_on_the_sectors_of_a_line_mark_no_cones(tmp_path, heading, names, step_m):
    points = np.roll(evenly(OVAL.centre, step_m)[:-1], 34 // step_m)
    labels = [names[n * len(names) // len(points)] for n in range(len(points))]
    track = read(tmp_path, table(f"x,y,{heading}", points.real, points.imag, labels))
    assert_follows(track, OVAL, within=0.3)


def test_a_log_with_a_yellow_flag_is_no_cone_map(tmp_path):
    log = drive(shape("circle"), laps=2.2, hertz=50).noisy(0.5)
    columns = log.time, log.points.real, log.points.imag, ["yellow"] * len(log.time)
    track = read(tmp_path, table("time,x,y,flag", *columns))
    assert track.length_m == pytest.approx(100 * np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (cone_table(CONES), {"colour": "Farbe"}, 'no column "Farbe"'),
        ("s,curvature,c\n0,0,1\n50,0,2\n", {"colour": "c"}, "a lane also needs x and y"),
        ("x,y,a\n0,0,1\n50,0,2\n", {"left_x": "a"}, "a lane also needs x and y"),
    ],
    ids=range(3),
)
def test_a_column_named_for_a_lane_is_never_ignored(tmp_path, content, columns, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, columns=columns)


def test_colours_can_be_set_aside_and_one_edge_driven(tmp_path):
    edge = evenly(OVAL.edge(1), 2)
    content = table("x,y,color", edge.real, edge.imag, ["blue"] * len(edge))
    assert "one edge" in doubts(read(tmp_path, content))
    track = read(tmp_path, content, columns={"colour": "none"})
    assert track.length_m == pytest.approx(80 + 14 * np.pi, rel=0.01)
    assert not doubts(track)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cone_table(CONES) + "blue,4x,1\n", f'row {len(CONES) + 2}: "4x"'),
        ("blue,4x,1,0\n" + table("", COLOURS, X, Y, 0 * X), 'row 1: "4x"'),
        (json.dumps([{"x": None, "y": 0, "color": "blue"}, *DOCUMENTS["records"]]), "item 1 is"),
        (cone_table(CONES) + "blue,4,\n", f'row {len(CONES) + 2}: "y" has no value'),
        (json.dumps({"blue": [*BLUE, [1]], "yellow": YELLOW}), f'item {len(BLUE) + 1} of "blue"'),
        (yaml.safe_dump({"left": list(range(30)), "right": list(range(30, 60))}), "is not a point"),
        ("cones_left: [[0, 2], [.inf, 2]]\ncones_right: [[0, 0], [5, 0]]\n", "not a place"),
        (table("color,lat,lon", COLOURS, LATITUDE + 100, LONGITUDE), "not latitude and longitude"),
        ('{"x": [1, 2, 3], "y": [1, 2], "color": ["blue", "blue", "yellow"]}', "not all as long"),
    ],
    ids=range(9),
)
def test_a_faulty_cone_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
