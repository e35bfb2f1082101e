"""Channels that each have their own rate and their own gaps, brought onto one even clock."""

import numpy as np

from jaxrace.files.numbers import Floats, Mask

_LEAST_GAP_S, _GAP_IN_STEPS = 0.5, 3.5


def resampled(clock: Floats, time: Floats, values: Floats) -> tuple[Floats, Mask]:
    """The values at each tick, and which ticks lie in no gap. NaN in `values` is no sample.

    A faster channel gives its mean over each tick, so that charge and energy are kept.
    """
    known = ~np.isnan(values)
    time, values, step = time[known], values[known], clock[1] - clock[0]
    if len(time) < 2:
        return np.zeros_like(clock), np.zeros(len(clock), dtype=bool)
    usual = float(np.median(np.diff(time)))
    after = np.searchsorted(time, clock).clip(1, len(time) - 1)
    longest = max(_LEAST_GAP_S, _GAP_IN_STEPS * usual)
    logged = (np.diff(time)[after - 1] <= longest) & (clock > time[0] - longest)
    logged &= clock < time[-1] + longest
    if usual > 0.75 * step:
        return np.interp(clock, time, values), logged
    area = np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(time)))
    edges = np.append(clock - step / 2, clock[-1] + step / 2).clip(time[0], time[-1])
    spans, means = np.diff(edges), np.interp(clock, time, values)
    np.divide(np.diff(np.interp(edges, time, area)), spans, out=means, where=logged & (spans > 0))
    return means, logged


def without_repeats(values: Floats) -> Floats:
    """`values` with NaN where a logger only repeats a slower sensor's last reading."""
    known = np.flatnonzero(~np.isnan(values))
    changes = np.flatnonzero(np.diff(values[known], prepend=np.nan) != 0)
    holds = np.diff(changes, append=len(known))
    if len(changes) < 10 or (usual := int(np.median(holds))) < 2:
        return values
    # A long hold is a true constant, such as a standstill, and keeps a sample at the usual rate.
    since = np.arange(len(known)) - np.repeat(changes, holds)
    new = (since == 0) | ((since % usual == 0) & np.repeat(holds > 2 * usual, holds))
    kept = np.full_like(values, np.nan)
    kept[known[new]] = values[known[new]]
    return kept
