"""One simulated race, and how much of each budget it took."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inner.bridge.problem import Floats
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Limit, Model, State
from jaxrace.model.system import JOULES_PER_KWH
from jaxrace.model.vehicle import speed_of
from jaxrace.results.records import RanOut

# A limit that is passed by this share of its typical size is broken, and not merely touched.
BROKEN = 0.02


class Failure(NamedTuple):
    """The first `limit` that a race could not keep, and the `step` and `lap` (from 1) where."""

    limit: str
    is_budget: bool
    step: int
    lap: int

    @property
    def ran_out(self) -> RanOut:
        return RanOut(limit=self.limit, lap=self.lap)


@dataclass(frozen=True, eq=False)
class Run:
    """The whole distance, driven on past any `failure` so that its size can be measured.

    For each step, `power` is at the terminals, and `excess` is that of the worst limit that holds
    at each instant, whose place in `labels` is `worst`. `fastest_start` is v²/2.
    """

    trajectory: Trajectory
    power: Floats
    excess: Floats
    worst: Floats
    labels: list[str]
    fastest_start: float

    @property
    def time_s(self) -> float:
        return self.trajectory.race_time

    @property
    def top_speed_mps(self) -> float:
        return float(speed_of(self.trajectory.states["kinetic"].max()))

    @property
    def top_power_kw(self) -> float:
        return float(self.power.max() / 1000)

    @property
    def finishes(self) -> bool:
        return self.failure is None

    @cached_property
    def step_kwh(self) -> Floats:
        """What the terminals give on each step while the car drives."""
        mesh, joules = self.trajectory.mesh, self.power * self.trajectory.duration
        return np.asarray(joules * mesh.weight * (mesh.places.stop < 0) / JOULES_PER_KWH)

    @property
    def energies_kwh(self) -> tuple[float, float]:
        """The energy used, and the energy recovered."""
        return float(self.step_kwh.clip(min=0).sum()), abs(float(self.step_kwh.clip(max=0).sum()))

    @property
    def loads(self) -> dict[str, float]:
        """The largest share of each budget that the race takes. Above 1, it has run out."""
        return {label: float(shares.max()) for label, shares in self._shares.items()}

    @cached_property
    def failure(self) -> Failure | None:
        passed = [(shares > 1, label) for label, shares in self._shares.items()]
        found = [(int(over.argmax()), label, True) for over, label in passed if over.any()]
        # Written so that a NaN counts as broken.
        if (broken := ~(self.excess <= BROKEN)).any():
            step = int(broken.argmax())
            found.append((step, self.labels[int(self.worst[step])], False))
        if not found:
            return None
        step, label, is_budget = min(found)
        return Failure(label, is_budget, step, int(self.trajectory.mesh.lap[step]) + 1)

    @cached_property
    def _shares(self) -> dict[str, Floats]:
        budgets = (limit for limit in Model(self.trajectory.system).limits if limit.is_budget)
        return {limit.label: _shares_taken(limit, self.trajectory) for limit in budgets}


def _shares_taken(budget: Limit, race: Trajectory) -> Floats:
    """On each step: 0 where the race began, and 1 on the bound."""
    mesh, sign = race.mesh, budget.side.sign
    values = budget.on.value(race.steps) + np.zeros(mesh.size)
    # A lap that stands for many magnifies its swings, and a charger is held to every budget.
    counts = (mesh.weight == 1) & (mesh.places.stop < 0) & budget.holds_at(mesh.places)
    start = 0.0
    if isinstance(budget.on, State):
        start = budget.on.start
        # Cells that start at their limit and only cool take nothing of that budget.
        counts &= sign * np.diff(race.states[budget.on.name]) > 0
    whole = max(abs(budget.bound - start), 0.01 * abs(budget.bound)) or 1.0
    return np.where(counts, 1 + sign * (values - budget.bound) / whole, 0.0)
