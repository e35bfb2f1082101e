"""The best settings within their ranges, searched on the simulator.

Points have floors and cut-offs, and every corner adds a ripple of its own, so a descent would stop
short. SciPy's differential evolution searches the whole box on representative laps instead. After
each round a full race tells how far those laps miss each budget, and the next round allows for it.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution, minimize

from inner.simulator import Run, Simulator
from jaxrace.case.strategy import Interval, Settings
from jaxrace.tracks.track import Floats

# What is minimised, of a race that is driven to its end. A change of 1 should matter.
Loss = Callable[[Run], float]
# The share of each budget that the search aims to leave, and the least that an answer leaves.
_MARGIN, _LEAST_MARGIN = 1e-3, 2e-4
# A round is some generations, and one more for each setting. Extra rounds meet the budgets.
_MEMBERS_EACH, _GENERATIONS, _ROUNDS, _MOST_ROUNDS = 8, 2, 5, 10
_STRATEGY = "best1bin"
# The spread of the population's losses at which it has settled.
_SETTLED = 0.01
# The loss for a whole budget overdrawn: well above what any budget is worth.
_PENALTY = 2000.0
# The search reaches this share past each end of a range, so that the end itself is tried.
_BEYOND = 0.03
# The first and the last radius of a search from a start, as shares of each range.
_FIRST_RADIUS, _LAST_RADIUS = 0.03, 3e-4


class SettingRanges(NamedTuple):
    """The `ranges` that are searched, each mapped onto 0 to 1, and the `fixed` settings."""

    fixed: Settings
    ranges: dict[str, Interval]

    def settings_at(self, place: Floats) -> Settings:
        """To four digits, so that what is raced is what is stated."""
        found = {}
        for (key, (low, high)), share in zip(self.ranges.items(), place.clip(0, 1), strict=True):
            # A setting matters by its ratios, unless it may be zero.
            value = low * (high / low) ** share if low else share * high
            found[key] = min(max(float(f"{value:.4g}"), low), high)
        return self.fixed._replace(**found)

    def place_of(self, settings: Settings) -> Floats:
        """The nearest place to these settings. One that is not used is at its range's top."""
        shares = []
        for key, (low, high) in self.ranges.items():
            value = high if (given := getattr(settings, key)) is None else max(given, low)
            shares.append(np.log(value / low) / np.log(high / low) if low else value / high)
        return np.clip(shares, 0, 1)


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

    def overdrawn(self, missed: Floats | float) -> Floats:
        """How far each load is above the search's aim, if the exact mesh adds what was `missed`."""
        return self.loads + missed - (1 - _MARGIN)

    def merit(self, missed: Floats | float) -> float:
        """The loss, with a penalty for the most overdrawn load."""
        return self.loss + _PENALTY * max(float(self.overdrawn(missed).max()), 0.0)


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
        new = [settings for settings in dict.fromkeys(batch) if settings not in self.tried]
        for settings, run in zip(new, self.simulator.drive_each(new), strict=True):
            self._keep(settings, run)
        return [self.tried[settings] for settings in batch]

    def _keep(self, settings: Settings, run: Run) -> None:
        failure, stalled = run.failure, 0.0
        if failure is not None and not failure.is_budget:
            stalled = 2 - failure.step / self.simulator.mesh.size
        loads = np.nan_to_num([*run.loads.values(), stalled], nan=10.0)
        self.tried[settings] = Trial(settings, self.loss(run), loads)
        self.on_race()


def best_settings(box: SettingRanges, rough: Trials, exact: Trials) -> Trial:
    """The best race on the exact mesh that keeps its budgets, or else the nearest to that."""
    size = len(box.ranges)
    if not size:
        return exact.race(box.fixed)
    population: Floats | str = "sobol"
    missed: Floats | float = 0.0

    def merit(places: Floats) -> Floats:
        trials = rough.race_each(map(box.settings_at, places.T))
        return np.array([trial.merit(missed) for trial in trials])

    random = np.random.default_rng(0)
    for done in range(1, _MOST_ROUNDS + 1):
        found = differential_evolution(
            merit,
            [(-_BEYOND, 1 + _BEYOND)] * size,
            strategy=_STRATEGY,
            maxiter=_GENERATIONS + size,
            popsize=_MEMBERS_EACH,
            tol=0,
            atol=_SETTLED,
            recombination=0.9,
            seed=random,
            polish=False,
            init=population,
            updating="deferred",
            vectorized=True,
        )
        best = exact.race(box.settings_at(found.x))
        error, missed = missed, best.loads - rough.race(best.settings).loads
        population, settled = found.population, found.success or done >= _ROUNDS
        if settled and best.holds and np.abs(missed - error).max() < 2 * _MARGIN:
            break
    return exact.best


def settings_near(
    start: Settings, box: SettingRanges, rough: Trials, exact: Trials
) -> Trial | None:
    """As `best_settings`, but only downhill from `start`, by SciPy's trust-region COBYQA.

    It is None if that finds no settings that hold.
    """
    place, best = box.place_of(start), None
    missed: Floats | float = 0.0

    def trial_at(place: Floats) -> Trial:
        return rough.race(box.settings_at(place))

    def overdrawn(place: Floats) -> Floats:
        return trial_at(place).overdrawn(missed)

    def merit(trial: Trial) -> float:
        return trial.merit(missed)

    for done in range(_ROUNDS if box.ranges else 0):
        minimize(
            lambda place: trial_at(place).loss,
            place,
            method="COBYQA",
            bounds=[(0, 1)] * len(place),
            constraints=NonlinearConstraint(overdrawn, -np.inf, 0),
            # Later rounds mostly follow the correction.
            options={
                "initial_tr_radius": _FIRST_RADIUS / (1 + 3 * done),
                "final_tr_radius": _LAST_RADIUS,
            },
        )
        found = min(rough.tried.values(), key=merit)
        if best and best.holds and merit(found) > rough.race(best.settings).loss - _SETTLED:
            break
        best, place = exact.race(found.settings), box.place_of(found.settings)
        missed = best.loads - found.loads
    return exact.best if best and exact.best.holds else None
