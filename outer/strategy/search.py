"""The best caps, from a few rough races and fewer full ones.

Time, energy and the loads are smooth in the caps' logarithms, so they are interpolated between the
rough races. The whole of that surface is searched, since points have floors and cut-offs, and the
next race is at its best place. Each full race then tells by what factors the rough ones are off
there, and the factors are interpolated too.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import differential_evolution

from jaxrace.files.numbers import Floats
from outer.strategy.flat_out import Caps, Run

Race = Callable[[Caps], Run | None]
# From time, energy and a margin on any cut-offs, to a positive number to minimise.
Value = Callable[[float, float, float], float]
# Of each budget: the share that the search leaves, and the least that an answer may.
MARGIN, LEAST_MARGIN = 3e-3, 1e-3
_MOST_ROUGH, _MOST_FULL = 8, 6
# A unit of the search in each cap's logarithm, and how many it may go below the races so far.
_UNITS, _REACH = np.array([0.4, 0.15]), 1.5
_FIRST_PLACES = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [-1, -1], [1, -1]])
_SAME_PLACE, _AT_THE_TOP = 0.05, 0.01
_NEGLIGIBLE = 4e-4  # of the value
_PENALTY = 30.0


class CapSearch:
    """`free` is the rough race with no caps. Places count down from its peaks, which are at 0."""

    def __init__(self, rough: Race, value: Value, free: Run, lowest: Caps) -> None:
        self.rough, self.value, self.lowest = rough, value, lowest
        self.top = np.array(free.peaks)
        span = np.log(self.top / lowest).clip(min=1e-6)
        self.units = np.minimum(_UNITS, span / 2)
        self.bottom = -span / self.units
        self.places, self.logs = [np.zeros(2)], [_logs(free)]
        self.full_places: list[Floats] = []
        self.full_logs: list[Floats] = []

    def best(self, guess: Caps, full: Race) -> tuple[Caps, Run] | None:
        """The best full race within the budgets, or else the nearest. None if the solves fail."""
        centre = np.clip(np.log(guess / self.top) / self.units, self.bottom + 1, -1)
        for place in centre + _FIRST_PLACES:
            self._try(place)
        if len(self.places) < len(_FIRST_PLACES):
            return None
        raced: dict[Caps, Run] = {}
        place, _ = self._settled()
        while len(raced) < _MOST_FULL and (caps := self._caps(place)) not in raced:
            if (run := full(caps)) is None:
                break
            raced[caps] = run
            self.full_places.append(place)
            self.full_logs.append(_logs(run))
            place, hoped = self._settled()
            if holds(run) and hoped > math.log(self._rank(run)[1]) - _NEGLIGIBLE:
                break
        return min(raced.items(), key=lambda pair: self._rank(pair[1]), default=None)

    def _rank(self, run: Run) -> tuple[float, float]:
        return 0.0 if holds(run) else run.load, self.value(run.time_s, run.kwh, 0.0)

    def _settled(self) -> tuple[Floats, float]:
        """Race roughly at the best place until it stays where it is."""
        for _ in range(_MOST_ROUGH):
            place, hoped = self._proposal()
            if not self._try(place):
                break
        return place, hoped

    def _try(self, place: Floats) -> bool:
        """Whether it was new, and could be raced."""
        if np.abs(self.places - place).max(axis=1).min() < _SAME_PLACE:
            return False
        if (run := self.rough(self._caps(place))) is not None:
            self.places.append(place)
            self.logs.append(_logs(run))
        return run is not None

    def _surface(self) -> Callable[[Floats], Floats]:
        """From places to what full races would give there, as `_logs`."""
        fit = partial(RBFInterpolator, smoothing=1e-6)
        rough: Callable[[Floats], Floats] = fit(self.places, self.logs, kernel="cubic", degree=2)
        if not self.full_places:
            return rough
        raced = np.array(self.full_places)
        missed = fit(raced, self.full_logs - rough(raced), kernel="linear")
        return lambda places: rough(places) + missed(places)

    def _proposal(self) -> tuple[Floats, float]:
        """The best place, and the logarithm of the value that it promises."""
        surface = self._surface()

        def merit(places: Floats) -> Floats:
            logs = surface(places.T)
            values = [self.value(time, kwh, MARGIN) for time, kwh in np.exp(logs[:, :2])]
            over = logs[:, 2:].max(axis=1) - math.log(1 - MARGIN)
            return np.asarray(np.log(values) + _PENALTY * over.clip(min=0))

        low = np.maximum(np.min(self.places, axis=0) - _REACH, self.bottom)
        found = differential_evolution(
            merit,
            [(each, 0.0) for each in low],
            popsize=25,
            tol=0,
            atol=1e-6,
            seed=0,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return found.x, found.fun

    def _caps(self, place: Floats) -> Caps:
        """To four digits, so that what is raced is what is stated."""
        caps = [float(f"{cap:.4g}") for cap in self.top * np.exp(place * self.units)]
        kept = np.where(place > -_AT_THE_TOP, np.inf, np.maximum(caps, self.lowest))
        return Caps(*kept.tolist())


def holds(run: Run) -> bool:
    return run.load <= 1 - LEAST_MARGIN


def _logs(run: Run) -> Floats:
    return np.log(np.maximum([run.time_s, run.kwh, *run.loads.values()], 1e-3))
