"""The current of a cell or a pack in a log: its unit, its steps, and its sign."""

import numpy as np

from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain

AMPS = {
    **dict.fromkeys(("A", "amp", "amps", "ampere", "amperes"), 1.0),
    **dict.fromkeys(("mA", "mamps", "milliamp", "milliamps"), 1e-3),
    "uA": 1e-6,
}
STEP_SHARE = 0.05  # the least step, as a share of the largest current
REST_SHARE = 0.02  # the most current at rest, likewise, with room for a sensor's offset
MOST_ROWS_APART = 8  # between a step in current and the voltage's response

_MOST_UNLABELLED_A = 1000
_MAX_DISAGREEMENT = 0.25
_FEWEST_MEANS = 80


def step_rows(current: Floats) -> Indices:
    """The first row after each step in current. A ramp over several rows is one step."""
    change = np.diff(current)
    direction = np.sign(change) * (np.abs(change) > STEP_SHARE * np.abs(current).max())
    return np.flatnonzero((direction != 0) & (np.diff(direction, prepend=0) != 0)) + 1


def load_changes(current: Floats) -> Indices:
    """The `step_rows`, or in a log of slow ramps, the rows at which each load comes and goes."""
    if len(at := step_rows(current)):
        return at
    share = np.abs(current) / (np.abs(current).max() or 1.0)
    # Between the two levels a row counts as the one before, so that noise starts no load.
    (told,) = np.nonzero((share > STEP_SHARE) | (share < REST_SHARE))
    return told[1:][np.diff(share[told] > STEP_SHARE)]


def with_steps(current: Floats, voltage: Floats) -> tuple[Floats, Floats]:
    """Both signals, averaged over as many rows as it takes for a ramp in current to be a step."""
    while not len(step_rows(current)) and len(current) >= _FEWEST_MEANS:
        count = len(current) // 4 * 4
        current, voltage = (each[:count].reshape(-1, 4).mean(axis=1) for each in (current, voltage))
    return current, voltage


def amperes(table: Table, name: str, values: Floats, rows: Indices) -> tuple[Floats, list[str]]:
    """A column's `values` at the table's `rows` in amperes, and a note if that unit is assumed."""
    heading = table.heading(name)
    if table.unit(name) is not None:
        return values, []
    if plain(heading) in AMPS:  # Maccor's headings are units
        return values * AMPS[plain(heading)], []
    option = table.layout.option("units")
    if (peak := np.abs(values).max()) >= _MOST_UNLABELLED_A:
        raise table.error(
            rows[np.abs(values).argmax()],
            f'"{heading}" has no unit, and {peak:g} may be amperes or milliamperes. '
            f"Say which with {option} {name}=mA or {option} {name}=A.",
        )
    return values, [f'"{heading}" has no unit, and is read as amperes ({option}).']


def jumps_near(at: Indices, voltage: Floats) -> Floats:
    """For each step, the voltage's change at each row near it, the step's own in the middle.

    It is 0 at rows that lie nearer to another step.
    """
    near = at[:, None] + np.arange(-MOST_ROWS_APART, MOST_ROWS_APART + 1)
    borders = np.r_[0, (at[1:] + at[:-1]) // 2, len(voltage) - 1]
    own = (near > borders[:-1, None]) & (near <= borders[1:, None])
    return np.diff(voltage, prepend=voltage[0]).take(near, mode="clip") * own


def voltage_responses(at: Indices, voltage: Floats) -> Floats:
    """The voltage's jump at each step, or near it if a far larger one comes early or late."""
    if not len(at):
        return np.zeros(0)
    jumps = jumps_near(at, voltage)
    own, largest = jumps[:, MOST_ROWS_APART], jumps[range(len(at)), np.abs(jumps).argmax(axis=1)]
    return np.where(np.abs(largest) > 3 * np.abs(own), largest, own)


def discharge_sign(current: Floats, voltage: Floats) -> float | None:
    """The sign of the current in discharge, or None if the voltage's steps disagree on it.

    Steps to a larger load count first: where a load ends or tapers, the OCV's drift works against
    it.
    """
    at = step_rows(current)
    if len(at):
        votes = (current[at - 1] - current[at]) * voltage_responses(at, voltage)
        grows = np.abs(current[at]) > np.abs(current[at - 1])
        votes = votes[grows] if votes[grows].any() else votes
    else:  # logged too fast for any one row to make a step
        votes = -np.diff(current) * np.diff(voltage)
    sign = np.sign(votes.sum())
    disagreement = -np.minimum(sign * votes, 0).sum()
    return float(sign) if sign and disagreement <= _MAX_DISAGREEMENT * np.abs(votes).sum() else None
