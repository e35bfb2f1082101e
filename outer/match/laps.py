"""A mean flying lap, of a log or of a race, so that the two can be compared."""

from typing import NamedTuple

import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car.stint import Stint
from jaxrace.results.race import RaceResult

POINTS = 480


class MeanLap(NamedTuple):
    """A lap with `speed_mps` and `power_w` at even steps `s_m`. `energy` is in joules."""

    s_m: Floats
    speed_mps: Floats
    power_w: Floats
    time_s: float
    energy: float


def logged_lap(stint: Stint) -> MeanLap:
    """The mean of the log's clean laps. A stretch that one lacks is taken from the others."""
    run, laps = stint.run, stint.clean
    s_m = np.linspace(0, stint.track.length_m, POINTS, endpoint=False)
    speed, power = (
        np.mean([stint.along(lap, values, s_m) for lap in laps], axis=0)
        for values in (stint.speed_mps, run.power_w)
    )
    usual = np.interp(stint.s_m, s_m, power, period=stint.track.length_m)
    mended = np.where(run.logged, run.power_w, usual)
    energy = np.mean([mended[lap.rows].mean() * lap.time_s for lap in laps])
    return MeanLap(s_m, speed, power, float(np.mean([lap.time_s for lap in laps])), float(energy))


def raced_lap(race: RaceResult) -> MeanLap:
    """The race's mean lap from mid first lap to mid last, so without its start and finish."""
    assert race.profile is not None
    profile, length, count = race.profile, race.case.race.track.length_m, race.case.race.laps - 1
    s_m = np.linspace(0, length, POINTS, endpoint=False)
    places = s_m + length * (np.arange(count)[:, None] + (s_m < length / 2))
    speed, power = (
        np.interp(places, profile.s_m, values).mean(axis=0)
        for values in (profile.speed_mps, 1000 * profile.power_kw)
    )
    used = np.append(0.0, np.cumsum(1000 * profile.power_kw[:-1] * np.diff(profile.time_s)))
    ends = length * np.array([0.5, count + 0.5])
    time, energy = (np.ptp(np.interp(ends, profile.s_m, v)) / count for v in (profile.time_s, used))
    return MeanLap(s_m, speed, power, float(time), float(energy))
