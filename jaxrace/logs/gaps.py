"""Gaps in a pulse test that no count of charge explains."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from jaxrace.files.numbers import Floats, Indices
from jaxrace.logs.current import REST_SHARE
from jaxrace.logs.pulses import PulseTest

_LEAST_JUMP = 0.0015  # as a share of the voltage: about 5 mV
_MOST_HIDDEN = 0.03  # as a share of the voltage's range at rest
_SHORTEST_GAP_S = 30
_ADVICE = "Export every step, or the cycler's column of charge (--columns charge=HEADING)."


def bridged(test: PulseTest) -> tuple[PulseTest, str | None]:
    """The test with notes on its gaps, and a reason if they hide its capacity, or else None.

    The charge that such gaps hide is guessed from the voltage. That frees the OCV to jump, so
    that the resistances come out right, and is good for nothing else.
    """
    test = replace(test, notes=(*test.notes, *_loaded_gaps(test)))
    at, falls = _jumps_at_rest(test)
    if not len(at):
        return test, None
    rested = np.ptp(test.voltage_v[[rows.stop - 1 for rows in test.rests] + [*at, *(at - 1)]])
    cause = (
        f"the voltage at rest jumps by {1e3 * np.abs(falls).sum():.0f} mV across "
        f"{_describe_gaps(test, at)}, as if charge had moved that is not logged"
    )
    if np.abs(falls).sum() <= _MOST_HIDDEN * rested:
        note = f"The capacity may be a little off: {cause}. {_ADVICE}"
        return replace(test, notes=(*test.notes, note)), None
    logged = max(rested - abs(falls.sum()), rested / 10)
    moved = np.full(len(test.time_s), np.nan) if test.moved_c is None else test.moved_c.copy()
    moved[at] = falls / logged * np.ptp(test.drawn_c())
    return replace(test, moved_c=moved), f"{cause}. {_ADVICE}"


def _describe_gaps(test: PulseTest, at: Indices) -> str:
    first = f"{test.time_s[at[0] - 1]:,.0f} to {test.time_s[at[0]]:,.0f} s"
    return f"{len(at)} gaps, the first from {first}" if len(at) > 1 else f"a gap from {first}"


def _loaded_gaps(test: PulseTest) -> list[str]:
    """A note on gaps that begin or end under load, where no count tells the charge that flowed."""
    intervals, current = test.intervals_s, np.abs(test.current_a)
    around = np.maximum(np.roll(intervals, 1), np.roll(intervals, -1))
    larger_current = np.maximum(current, np.roll(current, 1))
    silent = (intervals > np.maximum(10 * around, _SHORTEST_GAP_S)) & ~test.is_counted
    silent &= larger_current > REST_SHARE * test.peak_a
    uncertain_c = (larger_current * intervals)[silent].sum()
    if uncertain_c <= 0.02 * np.ptp(test.drawn_c()):
        return []
    return [
        f"The log falls silent under load in {_describe_gaps(test, np.flatnonzero(silent))}, "
        f"which leaves up to {uncertain_c / 3600:.2g} Ah in doubt. {_ADVICE}"
    ]


def _jumps_at_rest(test: PulseTest) -> tuple[Indices, Floats]:
    """The rows at which the voltage jumps by more than recovery explains, and how far it falls."""
    time, intervals = test.time_s, test.intervals_s
    loaded = np.abs(test.current_a) > REST_SHARE * test.peak_a
    voltage = median_filter(test.voltage_v, 3, mode="nearest")
    fall = -np.diff(voltage, prepend=voltage[0])
    rests = ~loaded & ~np.roll(loaded, 1)
    # Files that were joined may show no gap in time. Beside a load, a late reading looks alike.
    gap = intervals > np.maximum(3 * np.roll(intervals, 1), _SHORTEST_GAP_S)
    fall = np.where(gap, -np.diff(test.voltage_v, prepend=test.voltage_v[0]), fall)
    abrupt = np.abs(fall) > 4 * np.maximum(np.abs(np.roll(fall, 1)), np.abs(np.roll(fall, -1)))
    at = np.flatnonzero(rests & (gap | (abrupt & ~maximum_filter1d(loaded, 9))))
    at = at[at > 0]
    if not len(at):
        return at, fall[at]
    # Recovery slows down: each doubling of the time at rest brings no more than the last did.
    began = time[np.maximum.accumulate(np.where(loaded, np.arange(len(time)), 0))[at]]
    so_far = np.maximum(time[at - 1] - began, 1e-3)
    lately = np.interp(time[at - 1] - so_far / 2, time, voltage) - voltage[at - 1]
    recovery = 2 * np.abs(lately) * np.log2(1 + intervals[at] / so_far) * (lately * fall[at] > 0)
    # A rest that is logged only as it begins and ends has shown nothing of its recovery yet.
    recovery += 0.1 * np.ptp(voltage) * loaded[np.maximum(at - 2, 0)] * (lately * fall[at] > 0)
    drawn = test.drawn_c()
    by_charge = 20 * np.ptp(voltage) * np.abs(drawn[at] - drawn[at - 1]) / (np.ptp(drawn) + 1e-9)
    noise = np.median(np.abs(np.diff(test.voltage_v, 2)))
    last_digit = np.diff(np.unique(test.voltage_v)).min(initial=0.005 * voltage.mean())
    least = max(_LEAST_JUMP * voltage.mean(), 5 * noise, 2.5 * last_digit)
    # Against the test's overall direction, a small jump is slow recovery from an earlier step.
    against = fall[at] * (voltage[0] - voltage[-1]) < 0
    least = np.maximum(least, 0.05 * np.ptp(voltage) * against)
    at = at[np.abs(fall[at]) > least + recovery + by_charge]
    return at, fall[at]
