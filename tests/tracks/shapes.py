"""Tracks whose geometry is known, a drive around them, and a lap time that needs no solver."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import jn_zeros

import jaxrace
from jaxrace.tracks import Track, TrackOptions, load_track

LATITUDE, LONGITUDE = 47.3, -8.6


class Drive(NamedTuple):
    """Samples along a track. `points` are x + iy."""

    time: np.ndarray
    s: np.ndarray
    points: np.ndarray
    curvature: np.ndarray
    speed: np.ndarray
    lap: np.ndarray

    @property
    def degrees(self):
        """Latitude and longitude, from the radii of the WGS 84 ellipsoid."""
        squash = 1 - 0.00669438 * np.sin(np.radians(LATITUDE)) ** 2
        north, east = 6378137 * (1 - 0.00669438) / squash**1.5, 6378137 / squash**0.5
        latitude = LATITUDE + np.degrees(self.points.imag / north)
        return latitude, LONGITUDE + np.degrees(
            self.points.real / east / np.cos(np.radians(latitude))
        )

    def noisy(self, sigma, seed=0):
        noise = np.random.default_rng(seed).normal(0, sigma, (len(self.s), 2))
        return self._replace(points=self.points + noise @ [1, 1j])

    def rows(self, keep):
        return Drive(*(column[keep] for column in self))


@cache
def shape(name):
    if name == "monaco":
        file = Path(jaxrace.__file__).parent / "tracks" / "data" / "monaco.csv"
        s, x, y, curvature = np.loadtxt(file, delimiter=",", skiprows=1).T
        return Track(name, s, curvature, 0 * s, x, y, closed=True)
    length, curvature = {
        "circle": (100 * np.pi, lambda s: 0.02 + 0 * s),
        # A heading that swings by the first zero of J0 closes into a figure of eight.
        "eight": (800, lambda s: jn_zeros(0, 1)[0] * np.pi / 400 * np.sin(np.pi * s / 400)),
        "skid pad": (80 * np.pi, lambda s: np.sign(40 * np.pi - s).round() / 20),
        "oval": (200 + 40 * np.pi, lambda s: (s % (100 + 20 * np.pi) > 100) / 20),
    }[name]
    s = np.linspace(0, length, 8001)
    return Track.from_curvature(name, s, curvature(s))


def speeds(track):
    """Distances a metre apart, and the speeds of a point mass with 1.2 g of grip and 400 W/kg."""
    s = np.linspace(0, track.length_m, int(track.length_m) + 1)
    bend = np.abs(np.interp(s, track.s_m, track.curvature_1pm)).tolist()
    squared = [11.8 / max(k, 0.002) for k in bend]
    count = len(s) - 1
    for way in (1, -1):
        for step in range(2 * count):
            here, there = way * step % count, way * (step + 1) % count
            push = max(11.8**2 - (bend[here] * squared[here]) ** 2, 0) ** 0.5
            push = min(push, 400 / squared[here] ** 0.5) if way == 1 else push
            squared[there] = min(squared[there], squared[here] + 2 * s[1] * push)
    return s, np.sqrt([*squared[:-1], squared[0]])


def lap_time(track):
    s, speed = speeds(track)
    return np.trapezoid(1 / speed, s)


def _sampled(track, s, time, speed):
    within = s % track.length_m
    points = CubicSpline(track.s_m, track.x_m + 1j * track.y_m)(within)
    curvature = np.interp(within, track.s_m, track.curvature_1pm)
    return Drive(time, s, points, curvature, speed, s // track.length_m + 1)


def outline(track, step_m=2.0):
    """Even steps once round, with the last point on the first."""
    s = np.linspace(0, track.length_m, round(track.length_m / step_m) + 1)
    return _sampled(track, s, s / 20, 20 + 0 * s)


def drive(track, laps=1.0, hertz=10):
    s, speed = speeds(track)
    clock = cumulative_trapezoid(1 / speed, s, initial=0)
    time = np.arange(0, laps * clock[-1], 1 / hertz)
    done, within = np.divmod(time, clock[-1])
    distance = done * s[-1] + np.interp(within, clock, s)
    return _sampled(track, distance, time, np.interp(within, clock, speed))


def read(folder, content, **options):
    """The track in a file with this content, and with a name that tells nothing."""
    path = folder / "track.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_track(path, TrackOptions(**options))


FAULTS = Path(__file__).parents[1] / "data" / "faults" / "tracks"


def fault(name, **options):
    return load_track(FAULTS / name, TrackOptions(**options))


def doubts(track):
    """The track's warnings in one string, but for the one that every centre line gets."""
    return " ".join(warning for warning in track.warnings if "centre line" not in warning)


def scaled(track, factor):
    s, x, y = (factor * column for column in (track.s_m, track.x_m, track.y_m))
    return Track(track.name, s, track.curvature_1pm / factor, track.slope_rad, x, y, track.closed)
