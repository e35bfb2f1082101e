"""A logger's clock and its odometer, made to run from 0 and never back."""

import numpy as np

from jaxrace.files.numbers import Floats

_FEWEST_TICKS = 10


def without_resets(values: Floats) -> Floats:
    """A counter made to run from 0, with its median step wherever it resets, as on each lap."""
    steps = np.diff(values)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    return np.concatenate([[0.0], np.cumsum(np.where(steps < 0, usual, steps))])


def elapsed(time: Floats) -> Floats:
    """Time from 0 without resets, with the rows that share a tick of the clock spread over it."""
    time = without_resets(time)
    first = np.flatnonzero(np.append(True, np.diff(time) > 0))
    if len(first) < _FEWEST_TICKS or len(first) == len(time):
        return time
    rows, ticks = np.diff(first, append=len(time)), np.diff(time[first])
    usual = np.median(ticks / rows[:-1])
    spans = np.minimum(np.append(ticks, np.inf), usual * rows)
    # A lap timer stands still until the car first crosses the line.
    stood = rows > 10 * np.median(rows)
    added = np.where(stood, usual * rows - spans, 0)
    starts = time[first] + np.cumsum(added) - added
    within = np.arange(len(time)) - np.repeat(first, rows)
    return np.repeat(starts, rows) + within * np.repeat((spans + added) / rows, rows)


def from_hhmmss(time: Floats) -> Floats:
    return time // 10_000 * 3600 + time // 100 % 100 * 60 + time % 100


def is_hhmmss(time: Floats) -> bool:
    """Whether a clock leaps from 59 to the next hundred, as a time of day in one number does."""
    if not (time % 100 < 60).all() or time.min() < 0 or time.max() >= 240_000:
        return False
    turns = np.diff(time // 100) != 0
    steps = np.diff(from_hhmmss(time)) % 86_400
    return bool(0 < turns.mean() < 0.2 and np.median(steps[turns]) < 5) if turns.any() else False
