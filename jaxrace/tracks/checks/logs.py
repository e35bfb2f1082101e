"""The line against what the logger says: speed, distance, grip, and its other laps."""

import numpy as np

from jaxrace.tracks.checks.verdict import judge
from jaxrace.tracks.geometry.agreement import times_round
from jaxrace.tracks.geometry.laps import has_hole
from jaxrace.tracks.options import option
from jaxrace.tracks.survey import Bends, Reading, Run, from_to
from jaxrace.tracks.track import Floats, running_integral

# Each pair is what is doubtful, and what cannot be true.
_MEAN_KMH = 300, 450
_TOP_KMH = 420, 600
_LATERAL = 1, 3  # times the grip of the best cars at that speed
_DISTANCE = 1.05, 1.5  # the longer over the shorter
_SLOWEST_KMH = 1.5
_LAPS_APART_M = 7.0


def check_run(run: Run, reading: Reading) -> None:
    """One wrong unit upsets speed, distance and grip alike, so only the first is said."""
    if run.time is None or not np.ptp(run.time) > 0:
        _distance(run, reading)
        return
    pace = np.abs(_rate(run.at_m, run.time))
    if _speed(run, run.time, pace, reading) or _distance(run, reading):
        return
    if run.speed is None:  # a mean speed is above that at the apex, and goes with a mean yaw rate
        _lateral(run, pace, _rate(running_integral(run.curvature, run.at_m), run.time), reading)
    else:
        _lateral(run, run.speed, run.speed * run.curvature, reading)


def _rate(values: Floats, time: Floats) -> Floats:
    """The change in each second, over a second or two ticks of the clock."""
    ticks, tick = np.unique(time, return_inverse=True)
    means = np.bincount(tick, values) / np.bincount(tick)
    half = max(0.5, np.ptp(ticks) / len(ticks))
    ends = np.clip(np.add.outer([-half, half], time), ticks[0], ticks[-1])
    before, after = np.interp(ends, ticks, means)
    return (after - before) / np.maximum(ends[1] - ends[0], 1e-9)


def _speed(run: Run, time: Floats, pace: Floats, reading: Reading) -> bool:
    metres, seconds = np.ptp(run.at_m), np.ptp(time)
    mean, top = 3.6 * metres / seconds, 3.6 * np.quantile(pace, 0.98)
    speeds = f"{mean:.3g} km/h" if mean < 10 else f"{mean:.0f} km/h and up to {top:.0f} km/h"
    # A map has no units to mistake, so its line is right whatever its times say.
    table = "units" in reading.used
    cause = (
        f"A length, a speed or the time may be in another unit: give it with {option('units')}. "
        f"If the times are made up, leave them out with {option('columns')}, as in time=none."
        if table
        else "The file's times are wrong, and may have spoilt the choice of lap. The line holds."
    )
    said = f"the car covers {metres:.0f} m in {seconds:.5g} s, at a mean of {speeds}. {cause}"
    return (
        judge(mean, _MEAN_KMH, said, reading, refuse=table)
        or judge(top, _TOP_KMH, said, reading, refuse=table)
        or judge(-top, (-_SLOWEST_KMH, np.inf), said, reading)  # a lower limit
    )


def _distance(run: Run, reading: Reading) -> bool:
    ours = float(np.ptp(run.at_m))
    theirs = {name: metres for name, metres in run.driven_m.items() if metres > 0}
    if run.time is not None and has_hole(run.time):
        theirs.pop("speed", None)
    if not theirs or ours < 30:
        return False
    off = min(max(metres / ours, ours / metres) for metres in theirs.values())
    # One column may be wrong by itself. Two that agree cannot be.
    agree = len(theirs) > 1 and max(theirs.values()) < 1.1 * min(theirs.values())
    listed = " and ".join(f"{metres:.0f} m by its {name}" for name, metres in theirs.items())
    cause = (
        f"One of them may be in another unit: give it with {option('units')}."
        if off > 1.2
        else f"The fixes may wander, or a wheel's size be set wrongly. Try another {option('lap')}."
    )
    said = f"the line is {ours:.0f} m long, where the logger went {listed}. {cause}"
    return judge(off, _DISTANCE, said, reading, refuse=agree)


def _lateral(run: Run, speed: Floats, yaw_rate: Floats, reading: Reading) -> None:
    lateral_g = np.abs(speed * yaw_rate) / 9.81
    used = lateral_g / np.minimum(3.5 + (speed / 35) ** 2, 7.5)  # tyres, and then downforce
    worst = np.argsort(used)[int(0.99 * (len(used) - 1))]
    cause = (
        f"The fixes may jump there: try another {option('lap')}, or {option('smoothing_m')}."
        if reading.evidence.smoothing
        else f"The speed or the turning may be in another unit: give it with {option('units')}."
    )
    said = (
        f"the car corners at {lateral_g[worst]:.1f} g at {run.at_m[worst] - run.at_m[0]:.0f} m, "
        f"which none can at {3.6 * speed[worst]:.0f} km/h. {cause}"
    )
    judge(used[worst], _LATERAL, said, reading, refuse=not reading.evidence.smoothing)


def check_laps(bends: Bends, reading: Reading) -> None:
    seen = reading.evidence
    lengths = np.array(seen.other_laps_m)
    laps = np.maximum(np.round(lengths / (seen.lap_m or 1)), 1)  # where a beacon was missed
    unlike = np.abs(lengths / laps - seen.lap_m) > 3 + 0.025 * seen.lap_m
    apart = float(np.quantile(seen.laps_apart_m or [0], 0.5, method="lower"))
    if unlike.sum() > len(unlike) / 2 or apart > _LAPS_APART_M:
        others = [f"measure {from_to(lengths)} m"] if len(lengths) else []
        if apart > 1:
            others.append(f"run {apart:.0f} m beside it")
        reading.warnings.append(
            f"The laps disagree: this one measures {seen.lap_m:.0f} m, and the others "
            f"{' and '.join(others)}. The sensors wander, or some laps took another way. Look at "
            f"the map, and choose with {option('lap')}."
        )
    logged = seen.run is not None and seen.run.time is not None
    if bends.trace and logged and reading.options.closed is not False:
        rounds = times_round(bends.trace.points)
        said = (
            f"the line goes {rounds:.1f} times round one course, on laps that disagree too much to "
            "be told apart. The fixes wander: cut the file to one lap, or give its lap column with "
            f"{option('columns')}. If it is one run, say so with {option('closed')}."
        )
        judge(rounds, (1, np.inf), said, reading)
