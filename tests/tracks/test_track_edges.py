"""Tracks that are given by their two edges."""

import json
from itertools import zip_longest

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks.courses import Course, course, evenly, gaps, length, stadium
from tests.tracks.formats import features, positions, table
from tests.tracks.shapes import doubts, outline, read, shape
from tests.tracks.sweeps import slow
from tests.tracks.test_cone_lanes import SEEDS, assert_follows, line

ROAD = stadium(200, 30, 10)
LEFT, RIGHT = evenly(ROAD.edge(1), 4)[:-1], evenly(ROAD.edge(-1), 5)[:-1]


def side_by_side(header, *edges):
    rows = (
        ",".join("," if p is None else f"{p.real:.10f},{p.imag:.10f}" for p in row)
        for row in zip_longest(*edges)
    )
    return "\n".join([header, *rows]) + "\n"


def mapped(points):
    return positions(outline(shape("circle"))._replace(points=points))


def lines(**named):
    return features(*(({"name": name}, mapped(points)) for name, points in named.items()))


def ring(points):
    return np.append(points, points[0])


def assert_is_the_road(track, origin=0):
    assert_follows(track, ROAD._replace(centre=ROAD.centre - origin), within=0.3)


@pytest.mark.parametrize("seed", SEEDS)
def test_edges_may_differ_in_length_direction_and_start(tmp_path, seed):
    known, rng = course(seed), np.random.default_rng(seed)
    left, right = (
        np.roll(known.cones(side, rng, rng.uniform(1, 4)), rng.integers(99))[:: rng.choice([1, -1])]
        for side in (1, -1)
    )
    content = side_by_side("left_x,left_y,right_x,right_y", left, right)
    assert_follows(read(tmp_path, content), known)
    found = line(read(tmp_path, content, racing_line=True))
    assert 0.6 < gaps(np.append(left, right), found).min() < 0.85


@pytest.mark.parametrize(
    "header",
    [
        slow("x_left,y_left,x_right,y_right"),
        "Inner X [m],Inner Y [m],Outer X [m],Outer Y [m]",
        slow("X_i,Y_i,X_o,Y_o"),
        slow("left_border_x,left_border_y,right_border_x,right_border_y"),
        "Inside,,Outside,\nx,y,x,y",
        "",
    ],
)
def test_edges_are_read_under_their_usual_headings(tmp_path, header):
    right = evenly(ROAD.edge(-1), length(ROAD.edge(-1)) / len(LEFT))[:-1]
    assert_is_the_road(read(tmp_path, side_by_side(header, LEFT, right)))


def test_edges_may_be_in_degrees_in_other_units_or_in_a_document(tmp_path):
    degrees = [np.array(mapped(edge)) @ [1j, 1] for edge in (LEFT, RIGHT)]
    content = side_by_side("lat_left,lon_left,lat_right,lon_right", *degrees)
    assert_is_the_road(read(tmp_path, content), LEFT[0])
    named = {"left_x": "a", "left_y": "b", "right_x": 3, "right_y": 4}
    content = side_by_side("a,b,c,d", 100 * LEFT, 100 * RIGHT)
    assert_is_the_road(read(tmp_path, content, columns=named, units={"x": "cm"}))
    lists = {"X_i": LEFT.real, "Y_i": LEFT.imag, "X_o": RIGHT.real, "Y_o": RIGHT.imag}
    assert_is_the_road(read(tmp_path, json.dumps({k: v.tolist() for k, v in lists.items()})))


def test_zeros_that_fill_up_the_shorter_edge_are_no_points(tmp_path):
    padded = np.pad(RIGHT, (0, len(LEFT) - len(RIGHT)))
    assert_is_the_road(read(tmp_path, side_by_side("xl,yl,xr,yr", LEFT, padded)))


def test_an_edge_may_run_on_past_its_start(tmp_path):
    content = side_by_side("xl,yl,xr,yr", np.append(LEFT, LEFT[:5] + 0.2j), RIGHT)
    assert_is_the_road(read(tmp_path, content))


def test_straights_drawn_as_one_stroke_stay_straight(tmp_path):
    ends = [edge[np.abs(edge.real) > 95] for edge in (LEFT, RIGHT)]
    assert_is_the_road(read(tmp_path, side_by_side("xl,yl,xr,yr", *ends)))


def test_edges_that_cross_a_bridge_keep_their_own_way_and_height(tmp_path):
    eight = Course(evenly(shape("eight").x_m + 1j * shape("eight").y_m, 0.1), 10)
    left, right = (eight.edge(side)[:-1:40] for side in (1, -1))
    z = 4 * np.sin(np.linspace(0, 2 * np.pi, len(left), endpoint=False))
    columns = left.real, left.imag, z, right.real, right.imag, z
    track = read(tmp_path, table("left_x,left_y,left_z,right_x,right_y,right_z", *columns))
    assert_follows(track, eight)
    assert track.slope_rad.max() == pytest.approx(4 * 2 * np.pi / 800, rel=0.1)


def test_open_edges_give_the_stretch_that_has_both(tmp_path):
    left, right = np.arange(0, 201, 5) + 4j, np.arange(210, 9, -4) - 4j
    track = read(tmp_path, side_by_side("xl,yl,xr,yr", left, right))
    assert not track.closed
    assert (track.x_m[0], track.x_m[-1]) == pytest.approx((10, 200), abs=0.5)


def test_edges_that_do_not_keep_beside_each_other_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"cross, part or end near \("):
        read(tmp_path, side_by_side("xl,yl,xr,yr", LEFT, RIGHT + 14j))


def test_one_edge_can_be_driven_and_a_line_of_the_table_comes_first(tmp_path):
    content = side_by_side("in_x,in_y,out_x,out_y", LEFT, RIGHT)
    inner = read(tmp_path, content, columns={"x": "in_x", "y": "in_y"})
    assert inner.length_m == pytest.approx(400 + 50 * np.pi, rel=0.005)
    edges = [ROAD.edge(side)[:-1:40] for side in (0.5, 1, -1)]
    content = side_by_side("x,y,x_left,y_left,x_right,y_right", *edges)
    assert read(tmp_path, content).length_m == pytest.approx(400 + 55 * np.pi, rel=0.005)
    found = line(read(tmp_path, content, racing_line=True))
    assert gaps(found, ROAD.centre).max() == pytest.approx(5 - 0.75, abs=0.1)


@pytest.mark.parametrize("close", [slow(ring), np.array])
def test_two_lines_of_a_map_are_edges_unless_one_is_chosen(tmp_path, close):
    content = lines(A=close(LEFT), B=close(np.roll(RIGHT, 30)[::-1]), Start=np.array([8j, -8j]))
    track = read(tmp_path, content)
    assert_is_the_road(track, LEFT[0])
    assert "taken as the edges" in doubts(track)
    assert 'Left out as no part of it: "Start".' in track.notes
    outer = read(tmp_path, content, circuit="B")
    assert outer.length_m == pytest.approx(400 + 70 * np.pi, rel=0.005)


def test_the_names_of_two_lines_tell_the_direction(tmp_path):
    track = read(tmp_path, lines(right_edge=RIGHT[::-1], left_edge=LEFT[::-1]))
    assert_is_the_road(track, RIGHT[-1])
    assert not doubts(track)


@pytest.mark.parametrize(
    "other",
    [
        {"Club": evenly(stadium(120, 30).centre, 4)},
        {"Again": evenly(ROAD.centre, 4) + 3 + 3j},
        {"Centre line": ring(RIGHT)},
    ],
    ids=["layouts", "laps", "no edge"],
)
def test_two_layouts_or_two_laps_are_not_edges(tmp_path, other):
    with pytest.raises(InputError, match="holds 2 circuits"):
        read(tmp_path, lines(Full=evenly(ROAD.centre, 4), **other))


@pytest.mark.parametrize("second", [RIGHT, slow(RIGHT[::-1]), slow(np.roll(ring(RIGHT), 40))])
def test_one_edge_after_the_other_is_not_taken_for_two_laps(tmp_path, second):
    both = np.append(LEFT, second)
    for content, origin in ((table("x,y", both.real, both.imag), 0), (lines(Both=both), LEFT[0])):
        track = read(tmp_path, content)
        assert_is_the_road(track, origin)
        assert f"Points 1 to {len(LEFT)} run beside the rest" in doubts(track)


def test_two_laps_and_a_thin_oval_stay_lines(tmp_path):
    lap, thin = evenly(ROAD.centre, 4)[:-1], stadium(200, 5)
    both = np.append(lap, lap + np.linspace(0, 3 + 3j, len(lap)))
    track = read(tmp_path, table("x,y", both.real, both.imag))
    assert "edges" not in " ".join(track.notes + track.warnings)
    points = np.roll(evenly(thin.centre, 1)[:-1], 108)
    assert_follows(read(tmp_path, table("x,y", points.real, points.imag)), thin)
