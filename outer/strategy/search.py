"""The best settings within their ranges, searched on the simulator.

Points have floors and cut-offs, so the whole box is sampled first, on a rough mesh. SciPy's COBYQA
then descends from the best few samples with each budget as a constraint, and once more on the
race's own mesh.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize
from scipy.stats import qmc

from inner.simulator import Run, Simulator
from jaxrace.case.strategy import Interval, Settings
from jaxrace.files.numbers import Floats

# What is minimised, of a race that is driven to its end. A change of 1 should matter.
Loss = Callable[[Run], float]
# The share of each budget that the search aims to leave, and the least that an answer leaves.
_MARGIN, _LEAST_MARGIN = 1e-3, 2e-4
_SAMPLES_EACH, _STARTS, _APART = 32, 3, 0.25
# The first and the last radius of a descent, as shares of each range.
_ROUGH_RADII, _FINE_RADII = (0.1, 3e-3), (0.02, 3e-4)
_MOST_RACES_EACH = 30
# Makes a percent of a budget weigh as much as a unit of the loss.
_PER_PERCENT = 100


class Box(NamedTuple):
    """The `ranges` that are searched, each mapped onto 0 to 1, and the settings that are `fixed`."""

    fixed: Settings
    ranges: dict[str, Interval]

    def settings_at(self, place: Floats) -> Settings:
        """To four digits, so that what is raced is what is stated."""
        found = {}
        for (key, (low, high)), share in zip(self.ranges.items(), place.clip(0, 1), strict=True):
            # A lift may be zero. The rest matter by their ratios.
            value = low + share * (high - low) if key == "lift_m" else low * (high / low) ** share
            found[key] = min(max(float(f"{value:.4g}"), low), high)
        return self.fixed._replace(**found)


class Trial(NamedTuple):
    """One race of a search. `loads` are the shares of its budgets, and then of its other limits."""

    settings: Settings
    loss: float
    loads: Floats

    @property
    def holds(self) -> bool:
        return bool(self.loads.max() <= 1 - _LEAST_MARGIN)

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts those that hold by their loss, and then the others by how nearly they do."""
        return 0.0 if self.holds else float(self.loads.max()), self.loss


class Trials:
    """The races on one mesh so far. `on_race` is told of each new one."""

    def __init__(self, simulator: Simulator, loss: Loss, on_race: Callable[[], None]) -> None:
        self.simulator, self.loss, self.on_race = simulator, loss, on_race
        self.tried: dict[Settings, Trial] = {}

    @property
    def best(self) -> Trial:
        return min(self.tried.values(), key=lambda trial: trial.rank)

    def race(self, settings: Settings) -> Trial:
        if settings not in self.tried:
            self._keep(settings, self.simulator.drive(settings))
        return self.tried[settings]

    def race_each(self, batch: Iterable[Settings]) -> list[Trial]:
        batch = list(batch)
        for settings, run in zip(batch, self.simulator.drive_each(batch), strict=True):
            self._keep(settings, run)
        return [self.tried[settings] for settings in batch]

    def _keep(self, settings: Settings, run: Run) -> None:
        failure, stalled = run.failure, 0.0
        if failure is not None and not failure.is_budget:
            stalled = 2 - failure.step / self.simulator.mesh.size
        loads = np.nan_to_num([*run.loads.values(), stalled], nan=10.0)
        self.tried[settings] = Trial(settings, self.loss(run), loads)
        self.on_race()


def best_settings(box: Box, rough: Trials, exact: Trials) -> Trial:
    """The best race on the exact mesh that keeps its budgets, or else the nearest to that."""
    size = len(box.ranges)
    if not size:
        return exact.race(box.fixed)
    count = 2 ** math.ceil(math.log2(_SAMPLES_EACH * size))
    places = np.vstack([qmc.Sobol(size, seed=0).random(count), np.ones(size)])
    ranks = [trial.rank for trial in rough.race_each(map(box.settings_at, places))]
    starts: list[Floats] = []
    for _, k in sorted(zip(ranks, range(len(places)), strict=True)):
        if len(starts) < _STARTS and all(np.abs(places[k] - s).max() > _APART for s in starts):
            starts.append(places[k])
    ends = [_descend(box, rough, start, _ROUGH_RADII) for start in starts]
    _descend(box, exact, min(ends, key=lambda end: end[0])[1], _FINE_RADII)
    return exact.best


def _descend(
    box: Box, trials: Trials, start: Floats, radii: tuple[float, float]
) -> tuple[tuple[float, float], Floats]:
    """The rank and the place of the best race on the way."""
    seen: list[tuple[tuple[float, float], Floats]] = []

    def trial_at(place: Floats) -> Trial:
        trial = trials.race(box.settings_at(place))
        seen.append((trial.rank, place.copy()))
        return trial

    def overdrawn(place: Floats) -> Floats:
        return _PER_PERCENT * (trial_at(place).loads - (1 - _MARGIN))

    minimize(
        lambda place: trial_at(place).loss,
        start,
        method="COBYQA",
        bounds=[(0.0, 1.0)] * len(start),
        constraints=NonlinearConstraint(overdrawn, -np.inf, 0.0),
        options={
            "initial_tr_radius": radii[0],
            "final_tr_radius": radii[1],
            "maxfev": _MOST_RACES_EACH * len(start),
        },
    )
    return min(seen, key=lambda each: each[0])
