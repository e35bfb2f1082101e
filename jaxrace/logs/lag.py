"""Realigning current and voltage that a logger read some rows apart."""

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats, Indices
from jaxrace.logs.current import MOST_ROWS_APART, jumps_near, step_rows

_DOMINANCE = 3  # times any other change in voltage nearby


def steady_lag(time: Floats, current: Floats, voltage: Floats) -> tuple[Indices, Indices]:
    """The rows from which to take the current, and the voltage, if one always trails the other."""
    rows, at = np.arange(len(time)), step_rows(current)
    if not len(at):
        return rows, rows
    sizes = np.abs(current[at] - current[at - 1])
    lags = np.arange(-MOST_ROWS_APART, MOST_ROWS_APART + 1)
    jumps = np.abs(np.diff(voltage, prepend=voltage[0]))
    scores = sizes @ jumps.take(at[:, None] + lags, mode="clip")
    # Short, regular pulses match at several lags. The nearest is meant.
    lag = min(lags[scores >= 0.9 * scores.max()].tolist(), key=abs)
    best, unmoved = scores[lag + MOST_ROWS_APART], scores[MOST_ROWS_APART]
    score_with_own_lags = sizes @ np.abs(jumps_near(at, voltage)).max(axis=1)
    if best <= _DOMINANCE * unmoved or best < 0.97 * score_with_own_lags:
        return rows, rows
    if _rate_change_share(time, at) > _rate_change_share(time, at + lag) + 0.3:
        return rows, np.clip(rows + lag, 0, rows[-1])
    return np.clip(rows - lag, 0, rows[-1]), rows


def _rate_change_share(time: Floats, at: Indices) -> float:
    """The share of these rows at which the rate of logging changes, as it does at a true step."""
    before, own, after = (np.diff(time).take(at + k, mode="clip") for k in (-2, -1, 0))
    return float(np.mean(~np.isclose(own, before, 0.2) | ~np.isclose(own, after, 0.2)))


def stray_lags(
    current: Floats, voltage: Floats, *, signed: bool = True
) -> tuple[Floats, NDArray[np.bool_], int]:
    """Realign single steps at which current and voltage are logged some rows apart.

    Returns the corrected current, the rows whose voltage is not stale, and the number of steps
    corrected. A reading can be late but never early, so whichever shows a step first has its moment
    right. If `signed`, discharge is positive.
    """
    at, fresh = step_rows(current), np.ones(len(current), dtype=bool)
    if not len(at):
        return current, fresh, 0
    steps = current[at - 1] - current[at]
    jumps = jumps_near(at, voltage)
    jumps = jumps * np.sign(steps)[:, None] if signed else np.abs(jumps)
    second, largest = np.sort(jumps, axis=1)[:, -2:].T
    lags = jumps.argmax(axis=1) - MOST_ROWS_APART
    ohms = largest / np.abs(steps)
    # Skip steps where the current is still changing when the voltage jumps.
    steady = np.abs(current[at + lags] - current[at + lags - 1]) < np.abs(steps) / 4
    apart = steady & (largest > _DOMINANCE * second) & (ohms > 0.3 * np.median(ohms))
    current = current.copy()
    for row, lag in zip(at[apart], lags[apart], strict=True):
        if lag < 0:
            current[row + lag : row] = current[row]
        else:
            fresh[row : row + lag] = False
    return current, fresh, int(apart.sum())
