"""The lane between cones, on courses whose centre lines are known."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from jaxrace.errors import InputError
from tests.tracks.courses import (
    Course,
    cone_map,
    cone_table,
    course,
    evenly,
    gaps,
    length,
    serpentine,
    spoiled,
    stadium,
)
from tests.tracks.shapes import doubts, fault, read
from tests.tracks.sweeps import slow, slow_but

SEEDS = slow_but([0], range(25))
OVAL = stadium()
CONES = cone_map(OVAL)


def line(track):
    return CubicSpline(track.s_m, track.x_m + 1j * track.y_m)(np.arange(0, track.length_m, 0.1))


def assert_follows(track, known, within=0.6):
    """All the way, in the same direction."""
    found, closed = line(track), abs(known.centre[-1] - known.centre[0]) < 0.01
    assert track.closed == closed
    assert gaps(found, known.centre).max() < within
    assert track.length_m == pytest.approx(length(known.centre), rel=0.02, abs=12 * (not closed))
    at = np.abs(known.centre[:-1] - found[0]).argmin()
    assert ((found[1] - found[0]) / (known.centre[at + 1] - known.centre[at])).real > 0


@pytest.mark.parametrize(
    "name",
    [
        "cones_unordered.csv",
        *(slow(f"cones_{kind}.csv") for kind in ("one_edge", "both_edges", "no_header")),
        slow("cones.yaml"),
        slow("edges_four_columns.csv"),
        "edges_two_routes.gpx",
    ],
)
def test_the_cone_oval_is_read_with_its_width(name):
    track = fault(name)
    assert track.closed
    assert track.length_m == pytest.approx(80 + 18 * np.pi, abs=0.3)
    assert np.trapezoid(track.curvature_1pm, track.s_m) == pytest.approx(2 * np.pi, rel=0.01)
    assert fault(name, racing_line=True, car_width_m=3.8).closed
    with pytest.raises(InputError, match=r"narrows to (3\.9|4\.0)"):
        fault(name, racing_line=True, car_width_m=4.2)


@pytest.mark.parametrize("seed", SEEDS)
def test_cones_in_any_order_give_the_centre_line_with_blue_on_the_left(tmp_path, seed):
    track = read(tmp_path, cone_table(cone_map(course(seed), seed, spacing=2.5 + seed % 3)))
    assert_follows(track, course(seed))
    assert not doubts(track)


@pytest.mark.parametrize("seed", SEEDS)
def test_missing_doubled_miscoloured_and_ghost_cones_leave_the_lane_in_place(tmp_path, seed):
    cones = spoiled(cone_map(course(seed), seed, error=0.1), course(seed), seed)
    track = read(tmp_path, cone_table(cones))
    assert_follows(track, course(seed), within=1.2)
    assert doubts(track)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_racing_line_keeps_the_car_between_the_cones(tmp_path, seed):
    known = course(seed)
    cones = cone_map(known, seed, spacing=3)
    found = line(read(tmp_path, cone_table(cones), racing_line=True, car_width_m=1.5))
    assert 0.65 < gaps(np.array([point for _, point in cones]), found).min() < 0.85
    assert gaps(found, known.centre).max() < known.width / 2 - 0.5


@pytest.mark.parametrize("header", ["tag,x,y", "name,x,y"])
@pytest.mark.parametrize("seed", SEEDS)
def test_cones_of_no_colour_are_resolved_by_their_shape_with_a_warning(tmp_path, seed, header):
    ahead = np.angle(course(seed).centre[1] - course(seed).centre[0])
    known = course(seed)._replace(
        centre=(course(seed).centre - course(seed).centre[0]) * np.exp(-1j * ahead)
    )
    cones = [("cone", point) for _, point in cone_map(known, seed)]
    track = read(tmp_path, cone_table(cones, header))
    assert_follows(track, known)
    assert "from its shape: it is driven along x from the origin" in doubts(track)


def test_colours_that_do_not_tell_the_edges_apart_are_set_aside(tmp_path):
    cones = [("blue" if point.real < 0 else "yellow", point) for _, point in CONES]
    track = read(tmp_path, cone_table(cones))
    assert_follows(track, OVAL)
    assert "colours do not tell the two edges apart" in doubts(track)


def test_each_doubtful_cone_is_counted_and_placed(tmp_path):
    cones = [cone for cone in CONES if abs(cone[1] - (5 + 2j)) > 2.5]
    cones += [("yellow", 5 + 2j), ("blue", 60 + 0j), ("yellow", -7 + 9j), ("yellow", 5.1 + 2j)]
    track = read(tmp_path, cone_table([*cones, ("midpoint", 3 + 0j)]))
    assert_follows(track, OVAL, within=0.3)
    assert "neither edge of the lane: 2, at (60.0, 0.0), (-7.0, 9.0)." in doubts(track)
    assert "other colour, to judge by the cones around: 1, at (5.0, 2.0)." in doubts(track)
    assert "Left out as next to another cone: 1, at (5.1, 2.0)." in track.notes
    assert "Left out as no cone: 1, at (3.0, 0.0)." in track.notes


def test_the_two_edges_may_be_spaced_very_differently(tmp_path):
    rng = np.random.default_rng(0)
    cones = [("blue", point) for point in OVAL.cones(1, rng, spacing=6)]
    cones += [("yellow", point) for point in OVAL.cones(-1, rng, spacing=1.2)]
    assert_follows(read(tmp_path, cone_table(cones[::2] + cones[1::2])), OVAL, within=0.3)


@pytest.mark.parametrize(("between", "legs"), [(0.0, 2), (1.0, 2), slow(3.5, 2), slow(6.0, 4)])
def test_stretches_side_by_side_are_not_confused_though_they_share_cones(tmp_path, between, legs):
    known, cones = serpentine(between, legs=legs), []
    for colour, point in cone_map(known, spacing=3):
        if between or all(abs(point - other) > 1.5 for _, other in cones):
            cones.append((colour, point))
    assert_follows(read(tmp_path, cone_table(cones)), known)


@pytest.mark.parametrize("outside_m", [slow(0.0), 0.8])
def test_the_lap_starts_at_big_orange_cones_that_stand_in_for_others(tmp_path, outside_m):
    cones = [cone for cone in CONES if abs(cone[1] - 10) > 5]
    cones += [("big_orange", x + (2 + outside_m) * y) for x in (9, 11) for y in (1j, -1j)]
    track = read(tmp_path, cone_table([*cones, ("car_start", 2 + 0j)]))
    assert_follows(track, OVAL, within=0.3)
    assert line(track)[0] == pytest.approx(10, abs=0.3)
    assert not doubts(track)


def test_the_lap_starts_at_the_car_and_a_car_that_faces_backward_is_remarked(tmp_path):
    table = cone_table(CONES, "tag,x,y,direction")
    track = read(tmp_path, table + "car_start,-6,18,3.14\n")
    assert line(track)[0] == pytest.approx(-6 + 18j, abs=0.3)
    assert not doubts(track)
    assert "faces the other way" in doubts(read(tmp_path, table + "car_start,-6,18,0\n"))


@pytest.mark.parametrize("racing_line", [False, True])
def test_the_line_keeps_between_cones_that_stand_in_squares(tmp_path, racing_line):
    square = 1j ** np.arange(5) * (1 + 1j)
    rings = (("blue", 16), ("yellow", 20))
    cones = [(colour, point) for colour, half in rings for point in evenly(half * square, 4)[:-1]]
    found = line(read(tmp_path, cone_table(cones), racing_line=racing_line))
    assert np.abs(np.maximum(np.abs(found.real), np.abs(found.imag)) - 18).max() < 2


def test_an_acceleration_lane_runs_from_its_start_line_to_its_finish(tmp_path):
    rows = {"blue": 1.5j, "yellow": -1.5j}
    cones = [(colour, x + y) for colour, y in rows.items() for x in range(5, 75, 5)]
    cones += [("big_orange", x + y) for y in rows.values() for x in (-0.4, 0.4, 74.6, 75.4)]
    cones += [("orange", x + y) for y in rows.values() for x in range(80, 150, 5)]
    track = read(tmp_path, cone_table(cones))
    assert not track.closed
    assert (track.x_m[0], track.x_m[-1]) == pytest.approx((0, 75), abs=0.2)


def test_a_skidpad_is_driven_once_round_each_loop_with_a_warning(tmp_path):
    around = np.exp(2j * np.pi * np.arange(16) / 16)
    cones = []
    for inner, outer, side in (("blue", "yellow", -1), ("yellow", "blue", 1)):
        cones += [(inner, side * (9.125 - 7.625 * turn)) for turn in around]
        cones += [(outer, side * (9.125 - 10.625 * turn)) for turn in around[2:-1]]
    cones += [("big_orange", x + y) for x in (1.7, -1.7) for y in (1.4j, -1.4j)]
    cones += [("orange", x + 1j * y) for x in (1.6, -1.6) for y in (-11, -9, *range(9, 22, 2))]
    track = read(tmp_path, cone_table(cones))
    assert "as a skidpad does" in doubts(track)
    assert track.length_m == pytest.approx(4 * np.pi * 9.125, rel=0.01)


def test_a_gap_is_bridged_with_a_warning_or_leaves_the_lane_open(tmp_path):
    def without(reach_m):
        kept = [cone for cone in CONES if abs(cone[1].real) > reach_m or cone[1].imag > 9]
        return read(tmp_path, cone_table(kept))

    assert_follows(without(6), OVAL)
    assert "An edge has no cone for up to 1" in doubts(without(6))
    assert not without(18).closed
    assert "does not close" in doubts(without(18))


@pytest.mark.parametrize(
    ("cones", "message"),
    [
        (CONES + [(colour, point + 100) for colour, point in CONES], "is a ring, and leaves out"),
        ([cone for cone in CONES if abs(cone[1].real) > 17], r"runs from \(.*leaves out \d+ cones"),
        ([cone for cone in CONES if cone[0] == "blue"], "do not make one lane"),
        (
            [("unknown", complex(*p)) for p in np.random.default_rng(0).uniform(0, 60, (150, 2))],
            "do not make one lane.*Mark the left ones blue",
        ),
        ([(colour, point * 100) for colour, point in CONES], "no track's width.*--units"),
        ([(colour, point / 1e5 + 8 + 47j) for colour, point in CONES], "look like degrees"),
    ],
    ids=["two lanes", "two gaps", "one edge", "scatter", "centimetres", "degrees"],
)
def test_cones_that_make_no_one_lane_are_refused(tmp_path, cones, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, cone_table(cones))


def test_cones_too_sparse_to_sort_are_joined_as_they_are_listed(tmp_path):
    known = Course(stadium(radius=4.5).centre, 3.0)
    sides = (("blue", 1), ("yellow", -1))
    cones = [(colour, point) for colour, side in sides for point in evenly(known.edge(side), 8)]
    track = read(tmp_path, cone_table(cones))
    assert track.length_m == pytest.approx(length(known.centre), rel=0.03)
