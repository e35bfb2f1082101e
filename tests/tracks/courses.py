"""Random cone courses whose centre lines are known, and the faults that real maps have."""

from functools import cache
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.spatial import KDTree

from tests.tracks.formats import table


def xy(points):
    return np.column_stack([points.real, points.imag])


def gaps(points, line):
    """How far each point is from a finely sampled line."""
    return KDTree(xy(line)).query(xy(points))[0]


def length(line):
    return np.abs(np.diff(line)).sum()


def evenly(line, step):
    s = np.append(0, np.cumsum(np.abs(np.diff(line))))
    return np.interp(np.linspace(0, s[-1], round(s[-1] / step) + 1), s, line)


class Course(NamedTuple):
    """`centre` is in the order driven, and ends where it began if the course is closed."""

    centre: np.ndarray
    width: float

    def edge(self, side):
        """The left edge for 1, and the right for -1."""
        ahead = np.gradient(self.centre)
        return self.centre + side * 0.5j * self.width * ahead / np.abs(ahead)

    def cones(self, side, rng, spacing=4.0, error=0.05):
        """Cones at uneven steps, which are shorter in bends."""
        edge = self.edge(side)
        chords = np.diff(edge)
        bend = np.abs(np.append(0, np.angle(chords[1:] / chords[:-1])))
        count = np.append(0, np.cumsum(np.maximum(np.abs(chords) / spacing, bend / 0.7)))
        steps = np.cumsum(rng.uniform(0.75, 1.25, round(count[-1])))
        at = (steps - rng.uniform(0, steps[0])) * count[-1] / steps[-1]
        return np.interp(at, count, edge) + rng.normal(0, error, (len(at), 2)) @ [1, 1j]


@cache
def course(seed):
    """A contour of random hills, with a hairpin and with stretches that may nearly touch."""
    rng = np.random.default_rng(seed)
    width = rng.uniform(3, 5)
    while True:
        hills = gaussian_filter(rng.normal(size=(70, 70)), 4)
        hills -= 0.3 * (np.abs(np.add.outer(*np.linspace(-1, 1, 70) * [[1], [1j]])) ** 6)
        ring = evenly(max(contour_generator(z=hills).lines(0), key=len) @ [1, 1j], 0.05)
        if abs(ring[0] - ring[-1]) > 1e-6:
            continue
        ring = gaussian_filter1d(ring[:-1], 35, mode="wrap")
        chords = np.roll(ring, -1) - ring
        tightest = (np.abs(chords) / np.abs(np.angle(np.roll(chords, -1) / chords))).min()
        ring = np.append(ring, ring[0]) * (width / 2 + rng.uniform(1.5, 4)) / tightest
        found = Course(evenly(ring[:: rng.choice([1, -1])], 0.1), width)
        room = min(gaps(found.edge(side)[::5], found.centre).min() for side in (1, -1))
        if 150 < length(found.centre) < 600 and room > 0.499 * width:
            return found


def stadium(straight=40.0, radius=9.0, width=4.0):
    """Two straights and two half circles, anticlockwise from the origin."""
    bend = radius * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 400)) + straight / 2
    ring = np.concatenate([[-1j * radius], bend, -bend, [-1j * radius]]) + 1j * radius
    return Course(evenly(ring, 0.1), width)


def serpentine(between, width=3.5, legs=4):
    """An open lane that doubles back on itself, with this much room between its legs."""
    pitch, parts = width + between, []
    radius = max(pitch / 2, 4.5)
    swing = np.arccos((pitch / 2 + radius) / (2 * radius))  # out and round, where legs are close
    for leg in range(legs):
        way = (-1) ** leg
        parts += [np.zeros(3000)] + [
            np.full(round(100 * radius * angle), way * sign / radius)
            for sign, angle in ((-1, swing), (1, np.pi + 2 * swing), (-1, swing))
            if leg < legs - 1
        ]
    return Course(evenly(np.cumsum(0.01 * np.exp(0.01j * np.cumsum(np.hstack(parts)))), 0.1), width)


def cone_map(course, seed=0, **how):
    """Colours and places, in no order."""
    rng = np.random.default_rng(seed)
    sides = {"blue": course.cones(1, rng, **how), "yellow": course.cones(-1, rng, **how)}
    cones = [(colour, point) for colour, points in sides.items() for point in points]
    return [cones[at] for at in rng.permutation(len(cones))]


def spoiled(cones, course, seed=0, share=0.02):
    """With this share of the cones missing, and as many doubled, miscoloured and imagined."""
    rng = np.random.default_rng(seed)
    count = max(1, round(share * len(cones)))
    other = {"blue": "yellow", "yellow": "blue"}
    wrong = [(other[colour], point) for colour, point in cones[count : 2 * count]]
    doubled = [
        (colour, point + rng.normal(0, 0.15, 2) @ [1, 1j]) for colour, point in cones[-count:]
    ]
    places = rng.choice(course.centre, count) + rng.normal(0, 4, (count, 2)) @ [1, 1j]
    ghosts = [(rng.choice(list(other)), place) for place in places]
    return cones[2 * count :] + wrong + doubled + ghosts


def cone_table(cones, header="tag,x,y"):
    colours, points = zip(*cones, strict=True)
    return table(header, colours, np.real(points), np.imag(points))
