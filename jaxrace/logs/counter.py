"""The charge that a cycler counted itself, which holds what it did between the logged rows.

Headings do not say how a column counts, so that is told from the current: with a sign or without,
both ways or one, and through the whole test or from zero at each step or cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from jaxrace.files.numbers import Floats
from jaxrace.logs.current import MOST_ROWS_APART, REST_SHARE, step_rows

_MAX_RATIO = 1.25  # ratio of the count to the current's integral
_COULOMBS = (3600.0, 3.6, 1.0)  # in the units that an unlabelled column may have


class Signals(NamedTuple):
    """A pulse test's signals. Discharge is positive, and each interval ends at its row."""

    intervals: Floats
    current: Floats
    voltage: Floats

    @property
    def ends(self) -> Floats:
        """Each interval's coulombs by the current at its end, and by that at its start."""
        return np.stack([self.current, np.r_[0.0, self.current[:-1]]]) * self.intervals

    @property
    def gaps(self) -> NDArray[np.bool_]:
        return self.intervals > 3 * np.roll(self.intervals, 1)

    @property
    def fall(self) -> Floats:
        return -np.diff(self.voltage, prepend=self.voltage[0])

    def voltage_confirms(self, moved: Floats) -> NDArray[np.bool_]:
        """Flag the intervals whose change in voltage bears out that `moved` coulombs were drawn."""
        logged = np.ptp(np.cumsum(np.median([*self.ends, 0 * moved], axis=0)))
        share = np.abs(moved) / (np.abs(moved) + logged + 1e-300)
        return np.sign(moved) * self.fall > 0.05 * share * np.ptp(self.voltage)


class ChargeCount(NamedTuple):
    """The charge that a cycler counted.

    `moved` is the coulombs drawn in each interval, or None if the count disagrees with the current.
    `ratio` is the count over the current's integral, in the intervals where both are reliable.
    """

    moved: Floats | None
    ratio: float
    resets: int = 0


def count(columns: list[Floats], labelled: bool, log: Signals) -> ChargeCount:
    """Interpret one column of charge, or two that count discharge and charge apart.

    If `labelled`, the columns are in coulombs. Otherwise their unit is guessed.
    """
    if len(columns) == 2:
        columns = [np.abs(column) for column in columns]
    counted, flowed = np.sum([_gains_and_flows(column, log) for column in columns], axis=0)
    flowed /= len(columns)
    counts = np.abs(counted) > 0.1 * np.abs(counted).sum() * flowed / (flowed.sum() + 1e-300)
    ratio = float(np.abs(counted[counts]).sum() / (flowed[counts].sum() + 1e-300))
    scale = 1.0 if labelled else min(_COULOMBS, key=lambda c: abs(np.log(c * ratio + 1e-300)))
    if not 1 / _MAX_RATIO < (ratio := ratio * scale) < _MAX_RATIO:
        return ChargeCount(None, ratio)
    gains = np.sign(counted) * counts
    # A direction that the log never shows is taken to count with the opposite sign.
    out, back = np.where(flowed > 0, gains, -gains[::-1]).tolist()
    kinds = [(1.0, 0.0), (0.0, 1.0)] if len(columns) == 2 else [(out, back)]
    moved = _integral_of_uncounted(log, *np.abs(kinds).sum(axis=0))
    restarts, resolution = np.zeros(len(moved), dtype=bool), 0.0
    for column, (out, back) in zip(columns, kinds, strict=True):
        steps, resets, tick = _steps(column * scale, out, back, log)
        moved += steps * out * _direction(log) if out == back else steps * (out or -back)
        restarts, resolution = restarts | resets, max(resolution, tick)
    moved = np.where(_is_credible(moved, resolution, log), moved, log.ends[0])
    return ChargeCount(_smoothed(moved, restarts, resolution, log), ratio, int(restarts.sum()))


def _gains_and_flows(column: Floats, log: Signals) -> Floats:
    """What the column gains in discharge and in charge, and the coulombs that flow meanwhile."""
    size, ends, spikes = np.abs(column), log.ends, _is_spike(column)
    # Skip steps, where the count may reset, gaps in the log, and stray values.
    reliable = (size >= np.roll(size, 1) / 2) & ~log.gaps
    reliable &= ~spikes & ~np.roll(spikes, 1)
    reliable[step_rows(log.current)] = False
    least = REST_SHARE * np.abs(log.current).max() * log.intervals
    ways = np.array([reliable & (way * ends > least).all(axis=0) for way in (1, -1)])
    return np.stack([np.diff(column, prepend=column[0]), np.abs(ends.mean(axis=0))]) @ ways.T


def _is_spike(column: Floats) -> NDArray[np.bool_]:
    up, down = np.diff(column, prepend=column[0]), np.diff(column, append=column[-1])
    return np.abs(up + down) < np.abs(up) / 2


def _integral_of_uncounted(log: Signals, counts_out: float, counts_back: float) -> Floats:
    flowed = log.ends[0]
    return np.where(np.where(flowed > 0, counts_out, counts_back) > 0, 0.0, flowed)


def _steps(
    column: Floats, out: float, back: float, log: Signals
) -> tuple[Floats, NDArray[np.bool_], float]:
    """What the column counts in each interval, where it resets, and its resolution."""
    before = np.r_[column[0], column[:-1]]
    steps, ends = column - before, log.ends
    expected = out * np.maximum(ends, 0) + back * np.maximum(-ends, 0)
    tick = _resolution(column)
    residuals = np.abs(np.stack([steps, column])[:, None] - expected)
    # A tie goes to a row that was logged as its interval ended, as cyclers do.
    if_running, if_reset = 0.95 * residuals.min(axis=1) + 0.05 * residuals[:, 0]
    reach = np.abs(ends).max(axis=0)
    reach = np.maximum(reach, maximum_filter1d(np.abs(ends).min(axis=0), 2 * MOST_ROWS_APART + 1))
    fell = (np.abs(column) < np.abs(before)) | (column * before < 0)
    exact = (if_reset <= 0.02 * np.abs(column) + tick) & (if_running > 2 * tick)
    resets = (
        (if_reset < if_running) & (np.abs(column) <= _MAX_RATIO * reach + 2 * tick) & (fell | exact)
    )
    at_a_step = np.isin(np.arange(len(column)), step_rows(log.current))
    if not (resets & fell & (at_a_step | ~log.gaps)).any():
        # An unlogged step may bring a running count near zero by chance.
        resets &= ~log.voltage_confirms(steps * (out or -back)) | (fell & (out != -back))
    if resets.sum() > at_a_step.sum() / 4:  # it resets at each step, the unlogged ones too
        resets |= if_running > 2 * (reach + tick)
    return np.where(resets, column, steps), resets, tick


def _resolution(column: Floats) -> float:
    """The coulombs in the last decimal of the ampere-hours, or 0 if they have many."""
    for digit in 3600 * 0.1 ** np.arange(7):
        if np.abs(column / digit - np.round(column / digit)).max() < 1e-3:
            return float(digit) if column.any() else 0.0
    return 0.0


def _direction(log: Signals) -> Floats:
    """The sign of each interval of an unsigned count: the current's, or at rest the voltage's."""
    rows, fall = np.arange(len(log.current)), log.fall
    # A slow step counts too, however small beside the pulses, but a sensor's offset does not.
    loaded = np.abs(log.current) > np.where(log.gaps, REST_SHARE, 0.002) * np.abs(log.current).max()
    last_load = np.maximum.accumulate(np.where(loaded, rows, 0))
    recent = rows - last_load <= MOST_ROWS_APART
    # Across a gap, recovery from the last pulse can hide a small step of the test's usual way.
    usual = np.sign(log.voltage[0] - log.voltage[-1]) or 1.0
    idle = np.where(np.abs(fall) > 0.05 * np.ptp(log.voltage), np.sign(fall), usual)
    return np.where(loaded | (recent & ~log.gaps), np.sign(log.current[last_load]), idle)


def _is_credible(moved: Floats, resolution: float, log: Signals) -> NDArray[np.bool_]:
    """Flag the counts that the largest current could have moved, or that the voltage confirms."""
    longest = maximum_filter1d(log.intervals, 2 * MOST_ROWS_APART + 1)
    possible = np.abs(moved) <= 2 * (np.abs(log.current).max() * longest + resolution)
    return possible | log.voltage_confirms(moved)


def _smoothed(
    moved: Floats, restarts: NDArray[np.bool_], resolution: float, log: Signals
) -> Floats:
    """The current's integral, corrected to stay within `resolution` of the count."""
    slack, dragged = 0.0, []
    for ahead, restart in zip((moved - log.ends[0]).tolist(), restarts.tolist(), strict=True):
        strain = ahead if restart else slack + ahead
        slack = min(max(strain, -resolution), resolution)
        dragged.append(strain - slack)
    return log.ends[0] + dragged
