"""Finds when the current steps: just after the row before the change, or at the row that shows it.

Cyclers log a row as an interval ends, and most simulations as it begins. The difference is one
interval's worth of the RC pairs' voltage, which a fit would otherwise add to R0 or take from it.
"""

import numpy as np

from jaxrace.fitting.cell.first_guess import Guess
from jaxrace.logs.current import load_changes
from jaxrace.logs.pulses import Holds, PulseTest


def choose_timing(test: PulseTest, guesses: dict[Holds, Guess]) -> tuple[Holds, list[str]]:
    """Choose by the better fit, the rows' spacing, or round times; with a note if unsure."""
    best, other = sorted(guesses, key=lambda holds: guesses[holds].rms)
    spaced = _by_spacing(test)
    # A real cell can fit the wrong way a little better, so overruling the spacing takes more.
    if guesses[best].rms < (0.7 if spaced else 0.95) * guesses[other].rms - 1e-4:
        return best, []
    if spaced:
        return spaced, []
    holds = _by_round_times(test)
    gap = abs(guesses[best].resistances[0] - guesses[other].resistances[0])
    if gap <= 0.02 * abs(guesses[holds].resistances[0]) or guesses[holds].resistances[1:].max() < 0:
        return holds, []
    return holds, [
        f"The rows do not show exactly when the current steps, which leaves {1e3 * gap:.2g} mOhm "
        f"of R0 in doubt. The fit takes --current-holds {holds}."
    ]


def _by_spacing(test: PulseTest) -> Holds | None:
    """The timing shown by a logging rate that changes with the current, if it does."""
    at = load_changes(test.current_a)
    intervals = np.append(test.intervals_s, np.nan)
    like_next, like_last = (np.isclose(intervals[at], intervals[at + k], 0.01) for k in (1, -1))
    # A cycler also adds a row out of turn as a step ends.
    closing = intervals[at - 1] < np.minimum(intervals[at], intervals[at - 2]) / 2
    lead = like_next.mean() - like_last.mean() + (closing & (at > 2)).mean()
    return None if abs(lead) < 0.4 else "before" if lead > 0 else "after"


def _by_round_times(test: PulseTest) -> Holds:
    """The timing that puts the steps at round times, where test programs make them."""
    at = load_changes(test.current_a)
    fives = test.time_s / (5 * max(np.median(test.intervals_s[at]), 1e-3))
    is_round = np.abs(fives - fives.round()) < 0.01
    return "after" if is_round[at].mean() > is_round[at - 1].mean() + 0.25 else "before"
