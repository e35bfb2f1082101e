"""Checks of the line against the logger's speed, distance, grip and other laps."""

import numpy as np

from jaxrace.tracks.checks.verdict import warn_or_refuse
from jaxrace.tracks.geometry.agreement import times_round
from jaxrace.tracks.geometry.laps import has_hole
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, LoggedRun, from_to
from jaxrace.tracks.track import Floats, running_integral

# Each pair is the value above which to warn, and that above which to refuse.
_MEAN_KMH = 300, 450
_TOP_KMH = 420, 600
_LATERAL = 1, 3  # times the grip of the best cars at that speed
_DISTANCE = 1.05, 1.5  # the longer length over the shorter
_SLOWEST_KMH = 1.5
_LAPS_APART_M = 7.0


def check_run(run: LoggedRun, reading: ImportContext) -> None:
    """Check speed, distance and grip. A wrong unit upsets all, so only the first is reported."""
    if run.time is None or not np.ptp(run.time) > 0:
        _check_distance(run, reading)
        return
    line_speed = np.abs(_rate(run.at_m, run.time))
    if _check_speed(run, run.time, line_speed, reading) or _check_distance(run, reading):
        return
    if run.speed is None:  # a mean speed is above that at the apex, and goes with a mean yaw rate
        _check_lateral(
            run, line_speed, _rate(running_integral(run.curvature, run.at_m), run.time), reading
        )
    else:
        _check_lateral(run, run.speed, run.speed * run.curvature, reading)


def _rate(values: Floats, time: Floats) -> Floats:
    """The rate of change per second, averaged over a second or two ticks of the clock."""
    ticks, tick = np.unique(time, return_inverse=True)
    means = np.bincount(tick, values) / np.bincount(tick)
    half = max(0.5, np.ptp(ticks) / len(ticks))
    ends = np.clip(np.add.outer([-half, half], time), ticks[0], ticks[-1])
    before, after = np.interp(ends, ticks, means)
    return (after - before) / np.maximum(ends[1] - ends[0], 1e-9)


def _check_speed(run: LoggedRun, time: Floats, line_speed: Floats, reading: ImportContext) -> bool:
    metres, seconds = np.ptp(run.at_m), np.ptp(time)
    mean, top = 3.6 * metres / seconds, 3.6 * np.quantile(line_speed, 0.98)
    speeds = f"{mean:.3g} km/h" if mean < 10 else f"{mean:.0f} km/h and up to {top:.0f} km/h"
    # A map has no units to mistake, so its line is right whatever its times say.
    table = "units" in reading.used
    cause = (
        f"A length, a speed or the time may be in another unit: give it with {option('units')}. "
        f"If the times are made up, leave them out with {option('columns')}, as in time=none."
        if table
        else "The file's times are wrong, and may have spoilt the choice of lap. The line holds."
    )
    message = f"the car covers {metres:.0f} m in {seconds:.5g} s, at a mean of {speeds}. {cause}"
    return (
        warn_or_refuse(mean, _MEAN_KMH, message, reading, refuse=table)
        or warn_or_refuse(top, _TOP_KMH, message, reading, refuse=table)
        or warn_or_refuse(-top, (-_SLOWEST_KMH, np.inf), message, reading)  # a lower limit
    )


def _check_distance(run: LoggedRun, reading: ImportContext) -> bool:
    line_m = float(np.ptp(run.at_m))
    logger_m = {name: metres for name, metres in run.driven_m.items() if metres > 0}
    if run.time is not None and has_hole(run.time):
        logger_m.pop("speed", None)
    if not logger_m or line_m < 30:
        return False
    off = min(max(metres / line_m, line_m / metres) for metres in logger_m.values())
    # One column may be wrong by itself. Two that agree cannot be.
    agree = len(logger_m) > 1 and max(logger_m.values()) < 1.1 * min(logger_m.values())
    listed = " and ".join(f"{metres:.0f} m by its {name}" for name, metres in logger_m.items())
    cause = (
        f"One of them may be in another unit: give it with {option('units')}."
        if off > 1.2
        else f"The fixes may wander, or a wheel's size be set wrongly. Try another {option('lap')}."
    )
    message = f"the line is {line_m:.0f} m long, where the logger went {listed}. {cause}"
    return warn_or_refuse(off, _DISTANCE, message, reading, refuse=agree)


def _check_lateral(run: LoggedRun, speed: Floats, yaw_rate: Floats, reading: ImportContext) -> None:
    lateral_g = np.abs(speed * yaw_rate) / 9.81
    used = lateral_g / np.minimum(3.5 + (speed / 35) ** 2, 7.5)  # tyres, and then downforce
    worst = np.argsort(used)[int(0.99 * (len(used) - 1))]
    cause = (
        f"The fixes may jump there: try another {option('lap')}, or {option('smoothing_m')}."
        if reading.evidence.smoothing
        else f"The speed or the turning may be in another unit: give it with {option('units')}."
    )
    message = (
        f"the car corners at {lateral_g[worst]:.1f} g at {run.at_m[worst] - run.at_m[0]:.0f} m, "
        f"which none can at {3.6 * speed[worst]:.0f} km/h. {cause}"
    )
    warn_or_refuse(used[worst], _LATERAL, message, reading, refuse=not reading.evidence.smoothing)


def check_laps(bends: CurvatureProfile, reading: ImportContext) -> None:
    evidence = reading.evidence
    lengths = np.array(evidence.other_laps_m)
    laps = np.maximum(np.round(lengths / (evidence.lap_m or 1)), 1)  # where a beacon was missed
    unlike = np.abs(lengths / laps - evidence.lap_m) > 3 + 0.025 * evidence.lap_m
    apart = float(np.quantile(evidence.laps_apart_m or [0], 0.5, method="lower"))
    if unlike.sum() > len(unlike) / 2 or apart > _LAPS_APART_M:
        others = [f"measure {from_to(lengths)} m"] if len(lengths) else []
        if apart > 1:
            others.append(f"run {apart:.0f} m beside it")
        reading.warnings.append(
            f"The laps disagree: this one measures {evidence.lap_m:.0f} m, and the others "
            f"{' and '.join(others)}. The sensors wander, or some laps took another way. Look at "
            f"the map, and choose with {option('lap')}."
        )
    logged = evidence.run is not None and evidence.run.time is not None
    if bends.trace and logged and reading.options.closed is not False:
        rounds = times_round(bends.trace.points)
        message = (
            f"the line goes {rounds:.1f} times round one course, on laps that disagree too much to "
            "be told apart. The fixes wander: cut the file to one lap, or give its lap column with "
            f"{option('columns')}. If it is one run, say so with {option('closed')}."
        )
        warn_or_refuse(rounds, (1, np.inf), message, reading)
