"""A cycler's clock, which may restart at each step or fall back, as the seconds that passed."""

import numpy as np

from jaxrace.files.numbers import Floats, Indices
from jaxrace.files.table import Table

# With more of its rows after a fall than this share, a log is shuffled.
_MOST_FALLS = 0.05


def elapsed(table: Table, time: Floats, signals: Floats, rows: Indices, notes: list[str]) -> Floats:
    """Seconds that never run backward. `signals` are the other columns, one in each row."""
    steps, heading = np.diff(time), table.heading("time")
    back = np.flatnonzero(steps < 0)
    # A restarted clock reads no more than about the step that follows.
    following = np.append(steps, np.inf)[back + 1]
    restarts = (time[back + 1] >= 0) & (time[back + 1] <= 2 * np.abs(following))
    restarts &= following < time[back] - time[back + 1]
    restarts |= time[back + 1] == 0
    falls = back[~restarts]
    for at in falls:
        if len(falls) > _MOST_FALLS * len(time) or not _goes_on(time, signals, at):
            raise table.error(
                rows[at + 1],
                f'"{heading}" runs backward. Sort the rows, or name the column of total time with '
                "--columns time=HEADING.",
            )
    if len(back):
        time = np.r_[0.0, np.cumsum(_mended(time, back, restarts))]
        how = "falls back" if len(falls) else "restarts"
        notes.append(f'"{heading}" {how} {len(back)} times; the parts are joined end to end.')
    if (shared := np.diff(time) < 1e-6).mean() > 0.3:
        raise table.error(
            rows[shared.argmax() + 1],
            f'"{heading}" is too coarse: many rows share a time. Export more digits, or name '
            "another column with --columns time=HEADING.",
        )
    return time


def _goes_on(time: Floats, signals: Floats, at: int) -> bool:
    """Whether the rows after a fall at this one are new ones, logged at times that were taken.

    Rows that are out of order fill a gap instead, and repeated ones have their readings too.
    """
    again, fall = time[at + 1], time[at] - time[at + 1]
    steps = np.diff(time[at + 1 : at + 4])
    if len(steps) < 2 or steps.min() < 0 or steps.max() >= fall:
        return False
    twin = int(np.flatnonzero(time[: at + 1] <= again).max(initial=0))
    span = min(at + 1 - twin, len(time) - at - 1)
    repeated = np.array_equal(signals[:, twin : twin + span], signals[:, at + 1 : at + 1 + span])
    leaps = np.diff(time[twin : at + 1]) > 10 * steps.max()
    before_all = again < time[0] - steps.max() / 2 and time[at + 1 :].max() <= time[0]
    return not (repeated or before_all or (len(leaps) and leaps[0]))


def _mended(time: Floats, back: Indices, restarts: np.ndarray) -> Floats:
    """The steps between the rows. A leap that makes up for a fall is taken out with it."""
    steps = np.diff(time)
    for at, end, restart in zip(back, [*back[1:], len(steps)], restarts, strict=True):
        later = steps[at + 1 : end]
        usual = later[0] if len(later) else 0.0
        lost = usual - steps[at]
        (leaps,) = np.nonzero(
            (np.abs(later[1:] - lost - later[:-1]) < usual / 2) & (lost > 2 * usual)
        )
        steps[at] = time[at + 1] if restart and not len(leaps) else usual
        steps[at + 2 + leaps[:1]] -= lost
    return steps
