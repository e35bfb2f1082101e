"""A pulse test: its pulses and rests, and the pulses that are held out of the fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.logs.current import STEP_SHARE, load_changes

# Whether a row's current flowed since the row before, or flows until the row after.
Holds = Literal["before", "after"]

_NOTABLE_CHARGE = 0.002  # as a share of all the charge that the test moves
_SHORT_PULSE_S = 120
_SHORTEST_REST_S = 30
_ENOUGH_PULSES = 3


class Temperature(NamedTuple):
    """A test's temperature at each row, where it came from, and notes on what was guessed."""

    celsius: Floats
    origin: str = "given"
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PulseTest:
    """A cell's pulse test. Discharge is positive, and time never falls.

    `notes` say what the reader assumed. `moved_c` is the charge drawn since the row before, where
    something better than the logged current tells it, and NaN elsewhere.
    """

    place: str
    time_s: Floats
    current_a: Floats
    voltage_v: Floats
    notes: tuple[str, ...] = ()
    moved_c: Floats | None = None
    temperature: Temperature | None = None

    @cached_property
    def temperature_c(self) -> float | None:
        """The mean temperature, weighted by current squared: under load it sets the resistance."""
        if self.temperature is None:
            return None
        return round(float(np.average(self.temperature.celsius, weights=self.current_a**2)), 2)

    @cached_property
    def stretches(self) -> list[slice]:
        """The rows from each step in current to the next."""
        bounds = [0, *load_changes(self.current_a).tolist(), len(self.time_s)]
        return [slice(start, stop) for start, stop in pairwise(bounds)]

    @cached_property
    def rests(self) -> list[slice]:
        return [rows for rows in self.stretches if not self.is_loaded(rows)]

    @cached_property
    def rested_rows(self) -> list[int]:
        """The last row of each rest of 30 seconds or more."""
        return [rows.stop - 1 for rows in self.rests if self.duration_s(rows) >= _SHORTEST_REST_S]

    @cached_property
    def peak_a(self) -> float:
        return float(np.abs(self.current_a).max())

    def is_loaded(self, rows: slice) -> bool:
        return bool(abs(self.current_a[rows].mean()) > STEP_SHARE * self.peak_a)

    def duration_s(self, rows: slice) -> float:
        return float(self.time_s[rows.stop - 1] - self.time_s[rows.start])

    def flowing_a(self, holds: Holds) -> Floats:
        """The current over the interval that ends at each row."""
        held = self._held_a(holds)
        moved = self._moved_c(holds)
        differs = np.abs(moved - held * self.intervals_s) > self._notable_c
        return np.where(differs, self._logged_a(moved), held)

    def drawn_c(self, holds: Holds = "before") -> Floats:
        """The charge drawn since the first row."""
        return np.cumsum(self._moved_c(holds))

    @cached_property
    def is_counted(self) -> NDArray[np.bool_]:
        """Flags for the rows at which `moved_c` gives the charge."""
        known = (
            np.zeros(len(self.time_s), bool) if self.moved_c is None else ~np.isnan(self.moved_c)
        )
        known[0] = False
        return known

    @cached_property
    def unlogged_c(self) -> Floats:
        """The charge of steps that lie wholly between a row and the one before."""
        moved = self._moved_c("before")
        beyond = moved - self._logged_a(moved) * self.intervals_s
        return np.where(np.abs(beyond) > np.maximum(self._notable_c, np.abs(moved) / 5), beyond, 0)

    @cached_property
    def is_explained(self) -> NDArray[np.bool_]:
        """Flags for the rows that a model can explain.

        No model can know the recovery from an unlogged step, so most of the rest after one is
        False.
        """
        explained = np.ones(len(self.time_s), dtype=bool)
        for rows in self.rests:
            if len(gaps := np.flatnonzero(self.unlogged_c[rows])):
                after = slice(rows.start + gaps[0], rows.stop)
                last = self.time_s[rows.stop - 1]
                settled = last - (last - self.time_s[rows.start + gaps[-1]]) / 4
                explained[after] = self.time_s[after] >= settled
        return explained

    def _held_a(self, holds: Holds) -> Floats:
        return self.current_a if holds == "before" else np.r_[0.0, self.current_a[:-1]]

    def _moved_c(self, holds: Holds) -> Floats:
        logged = self._held_a(holds) * self.intervals_s
        return logged if self.moved_c is None else np.where(self.is_counted, self.moved_c, logged)

    def _logged_a(self, moved: Floats) -> Floats:
        """Each interval's mean current, clipped to lie between the currents at its ends."""
        ends = np.sort([self._held_a("before"), self._held_a("after")], axis=0)
        return np.clip(moved / np.maximum(self.intervals_s, 1e-9), *ends)

    @cached_property
    def _notable_c(self) -> float:
        return _NOTABLE_CHARGE * float(np.ptp(self.drawn_c()))

    @cached_property
    def intervals_s(self) -> Floats:
        return np.diff(self.time_s, prepend=self.time_s[0])

    def short_pulses(self) -> list[int]:
        """The indices in `stretches` of the pulses that last two minutes at most."""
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
        drawn = self.drawn_c()
        slack = 0.03 * np.ptp(drawn)
        before, after = self.stretches[1 : pulses[0]], self.stretches[pulses[-1] + 1 :]
        rests = [rows for rows in before if not self.is_loaded(rows)]
        full = [rows for rows in rests if drawn[rows.stop - 1] < drawn.min() + slack]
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
        signals = ["time_s", "current_a", "voltage_v"] + ["moved_c"] * (self.moved_c is not None)
        cut = {name: getattr(self, name)[start:stop] for name in signals}
        if logged := self.temperature:
            cut["temperature"] = logged._replace(celsius=logged.celsius[start:stop])
        return replace(self, **cut)

    def hold_out(self) -> tuple[list[slice], NDArray[np.bool_]]:
        """The pulses to hold out, which are every third, and flags for the rows left to the fit.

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
