"""A pulse test, its pulses, and those that are kept out of the fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats

# Whether a row's current flowed since the row before, or flows until the row after.
Holds = Literal["before", "after"]

_STEP_SHARE = 0.05  # of the largest current
_SHORT_PULSE_S = 120
_ENOUGH_PULSES = 3


def step_rows(current: Floats) -> NDArray[np.intp]:
    """The first row after each step in current. A ramp over several rows is one step."""
    change = np.diff(current)
    direction = np.sign(change) * (np.abs(change) > _STEP_SHARE * np.abs(current).max())
    return np.flatnonzero((direction != 0) & (np.diff(direction, prepend=0) != 0)) + 1


@dataclass(frozen=True, eq=False)
class PulseTest:
    """Discharge is positive, and time never falls. `notes` say what the reader assumed."""

    place: str
    time_s: Floats
    current_a: Floats
    voltage_v: Floats
    notes: tuple[str, ...] = ()

    @cached_property
    def stretches(self) -> list[slice]:
        """The rows from each step in current to the next."""
        bounds = [0, *step_rows(self.current_a).tolist(), len(self.time_s)]
        return [slice(start, stop) for start, stop in pairwise(bounds)]

    @cached_property
    def peak_a(self) -> float:
        return float(np.abs(self.current_a).max())

    def is_loaded(self, rows: slice) -> bool:
        return bool(abs(self.current_a[rows].mean()) > _STEP_SHARE * self.peak_a)

    def duration_s(self, rows: slice) -> float:
        return float(self.time_s[rows.stop - 1] - self.time_s[rows.start])

    def flowing_a(self, holds: Holds) -> Floats:
        """The current over the interval that ends at each row."""
        return self.current_a if holds == "before" else np.r_[0.0, self.current_a[:-1]]

    @cached_property
    def intervals_s(self) -> Floats:
        return np.diff(self.time_s, prepend=self.time_s[0])

    def short_pulses(self) -> list[int]:
        """Which of the stretches are pulses of two minutes at most."""
        return [
            index
            for index, rows in enumerate(self.stretches)
            if index and self.is_loaded(rows) and self.duration_s(rows) <= _SHORT_PULSE_S
        ]

    def without_preparation(self) -> "PulseTest":
        """The test from the rest at full charge to empty, if its pulses all lie between them.

        A long charge before or after shows hysteresis, which a fit would take for a slow RC pair.
        """
        pulses = self.short_pulses()
        if len(pulses) < _ENOUGH_PULSES:
            return self
        drawn = np.cumsum(self.current_a * self.intervals_s)
        slack = 0.03 * np.ptp(drawn)
        before, after = self.stretches[1 : pulses[0]], self.stretches[pulses[-1] + 1 :]
        rests = [rows for rows in before if not self.is_loaded(rows)]
        full = [rows for rows in rests if drawn[rows.start] < drawn.min() + slack]
        recharges = [
            rows.start
            for rows in after
            if drawn[rows.start - 1] > drawn.max() - slack > drawn[rows.stop - 1]
        ]
        start, stop = 0, recharges[0] if recharges else len(drawn)
        if full:  # only the end of that rest, when the cell has settled
            settled = self.time_s[full[-1].stop - 1] - self.duration_s(full[-1]) / 4
            start = int(np.searchsorted(self.time_s, settled))
        if np.ptp(drawn[start:stop]) < np.ptp(drawn) - slack:
            return self
        signals = ("time_s", "current_a", "voltage_v")
        return replace(self, **{name: getattr(self, name)[start:stop] for name in signals})

    def hold_out(self) -> tuple[list[slice], NDArray[np.bool_]]:
        """Every third pulse, and which rows that leaves to the fit.

        The first half of the rest after such a pulse goes with it, or its recovery would give it
        away. Long steps, which trace the OCV curve, are taken only if short pulses are too few.
        """
        loaded = [self.is_loaded(rows) for rows in self.stretches]
        pulses = [index for index in range(1, len(loaded)) if loaded[index]]
        short = self.short_pulses()
        chosen = (short if len(short) >= _ENOUGH_PULSES else pulses[:-1])[1::3]
        fitted = np.ones(len(self.time_s), dtype=bool)
        for index in chosen:
            fitted[self.stretches[index]] = False
            if index + 1 < len(loaded) and not loaded[index + 1]:
                rest = self.stretches[index + 1]
                middle = self.time_s[rest.start] + self.duration_s(rest) / 2
                fitted[rest] = self.time_s[rest] > middle
        return [self.stretches[index] for index in chosen], fitted
