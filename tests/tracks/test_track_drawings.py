"""Maps with few points, each of which is meant."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.shapes import doubts, fault, lap_time, outline, read, scaled, shape
from tests.tracks.sweeps import slow, slow_but

BLOCKS = np.array(
    [0, 4, 4 + 1j, 6 + 1j, 6 + 3j, 5 + 3j, 5 + 2j, 3 + 2j, 3 + 4j, 1 + 4j, 1 + 3j, 3j]
)


def as_xy(points):
    return formats.table("x,y", points.real.round(2), points.imag.round(2))


def ring(points):
    return np.append(points, points[0])


def corners(track, radius_m=15):
    tight = np.abs(track.curvature_1pm[:-1]) > 1 / radius_m
    return np.sum(tight & ~np.roll(tight, 1))


def off_the_road(track, polygon):
    """The furthest that the track gets from the polygon's sides."""
    start, side = polygon[:-1], np.diff(polygon)
    local = ((track.x_m + 1j * track.y_m)[:, None] - start) / side
    return (np.abs(local - local.real.clip(0, 1)) * np.abs(side)).min(axis=1).max()


def slalom(gates, spacing_m, offset_m):
    """Out through the gates, round a half circle of 15 m, back on a straight, and round again."""
    weave = spacing_m * np.arange(1, gates + 1) + 1j * offset_m * (-1) ** np.arange(gates)
    bend = 15j - 15j * np.exp(1j * np.linspace(0, np.pi, 7))
    return ring(np.concatenate([weave, spacing_m * (gates + 1) + bend, 30j - bend]))


def test_street_corners_are_corners():
    track = fault("street_corners.geojson")
    assert corners(track) == 14
    assert 0.96 * 1640 < track.length_m < 1640
    assert "14 in all" in doubts(track)


def test_an_acute_corner_makes_no_tangle_with_the_least_smoothing():
    track = fault("acute_corner.geojson", smoothing_m=0)
    assert track.length_m == pytest.approx(1486, rel=0.015)
    assert abs(np.trapezoid(track.curvature_1pm, track.s_m)) == pytest.approx(2 * np.pi, rel=0.01)


@pytest.mark.parametrize("block_m", [25, slow(70), slow(300)])
def test_city_blocks_of_any_size_keep_their_corners(tmp_path, block_m):
    polygon = ring(block_m * np.exp(0.4j) * BLOCKS)
    track = read(tmp_path, as_xy(polygon))
    assert corners(track) == len(BLOCKS)
    assert off_the_road(track, polygon) < 3.5


def test_corners_stay_when_a_route_planner_gives_each_point_a_time(tmp_path):
    polygon = ring(70 * BLOCKS)
    time = np.append(0, np.cumsum(np.abs(np.diff(polygon)))) / 5
    track = read(tmp_path, formats.table("t,x,y", time, polygon.real, polygon.imag))
    assert "km/h" not in doubts(track)
    assert corners(track) == len(BLOCKS)


@pytest.mark.parametrize("smoothing_m", [None, 0])
@pytest.mark.parametrize("seed", slow_but([0], range(4)))
def test_the_line_through_any_polygon_stays_on_its_road(tmp_path, seed, smoothing_m):
    random = np.random.default_rng(seed)
    count = 5 + 4 * seed
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.3, 0.3, count)) / count
    polygon = ring(random.uniform(120, 300, count) * np.exp(1j * angles))
    track = read(tmp_path, as_xy(polygon), smoothing_m=smoothing_m)
    assert off_the_road(track, polygon) < 6
    assert track.length_m == pytest.approx(np.abs(np.diff(polygon)).sum(), rel=0.06)


def test_a_rounded_corner_keeps_the_racing_line_between_the_edges(tmp_path):
    polygon = ring(60 * BLOCKS)
    content = formats.table("x,y,width", polygon.real, polygon.imag, np.full(len(polygon), 8))
    track = read(tmp_path, content, racing_line=True, car_width_m=2)
    assert off_the_road(track, polygon) == pytest.approx(3, abs=0.3)


def test_a_corner_too_sharp_for_its_sides_is_refused_with_the_place(tmp_path):
    with pytest.raises(InputError, match="double back at 100 m"):
        read(tmp_path, as_xy(np.array([0, 100, 90 + 1j, 90 + 60j, 60j, 0])))


def test_the_gates_of_two_slaloms_stay():
    track = fault("slalom_gates.csv")
    assert track.length_m == pytest.approx(416, abs=1)
    for start in (30, 235):
        weaving = track.curvature_1pm[(track.s_m > start) & (track.s_m < start + 90)]
        assert [1 / weaving.max(), -1 / weaving.min()] == pytest.approx([10, 10], rel=0.15)


@pytest.mark.parametrize(
    ("gates", "spacing_m", "offset_m", "noise_m"),
    [slow(5, 7.5, 0.6, 0), (8, 9, 0.9, 0.05), slow(20, 12, 1, 0.1), slow(6, 25, 2.5, 0.2)],
)
def test_a_slalom_has_the_radius_of_a_sine_through_its_gates(
    tmp_path, gates, spacing_m, offset_m, noise_m
):
    points = slalom(gates, spacing_m, offset_m)[:-1]
    points += np.random.default_rng(gates).normal(0, noise_m, (len(points), 2)) @ [1, 1j]
    track = read(tmp_path, as_xy(points))
    nearest = np.abs((track.x_m + 1j * track.y_m)[:, None] - points[1 : gates - 1]).argmin(axis=0)
    peaks = np.abs(track.curvature_1pm[nearest])
    assert np.median(peaks) == pytest.approx(offset_m * (np.pi / spacing_m) ** 2, rel=0.2)


def test_a_coarse_drawing_of_a_kart_track_keeps_its_lap_time(tmp_path):
    karts = scaled(shape("monaco"), 0.45)
    lap = outline(karts, 1)
    # A hand puts its points where the track turns.
    effort = np.cumsum(np.sqrt(np.abs(lap.curvature)) + 0.01)
    chosen = np.searchsorted(effort, np.linspace(0, effort[-1], 70, endpoint=False))
    track = read(tmp_path, as_xy(lap.points[chosen]))
    assert lap_time(track) == pytest.approx(lap_time(karts), rel=0.025)


@pytest.mark.parametrize(
    ("step_m", "noise_m"), [slow(5, 0.5), slow(10, 0.5), slow(6, 1), (10, 2), slow(20, 2)]
)
def test_noise_with_no_times_is_neither_corners_nor_a_slalom(tmp_path, step_m, noise_m):
    eight = shape("eight")
    track = read(tmp_path, as_xy(outline(eight, step_m).noisy(noise_m).points[:-1]))
    assert lap_time(track) == pytest.approx(lap_time(eight), rel=0.025)
