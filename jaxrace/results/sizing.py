"""The best pack of a study, and every pack that was raced for it."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from jaxrace.case import Case
from jaxrace.errors import InfeasibleError, NotConvergedError, StudyInterruptedError
from jaxrace.results import display
from jaxrace.results.candidate import Candidate as Candidate
from jaxrace.results.points import POINTS_IN_A_WHOLE, EventScore, Score
from jaxrace.results.race import RaceResult
from jaxrace.results.records import FORMAT_VERSION, Accumulator, Kind, Record, Sparse, Status
from jaxrace.results.strategy import Strategy
from jaxrace.results.uncertainty import Uncertainty
from jaxrace.results.variables import Chosen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Why a pack is named among those that score the same: it splits into equal segments, or it leaves
# more of its tightest budget.
Preference = Literal["equal_segments", "reserve"]


class Unfinished(StrEnum):
    """The status of a study that was cut short. A single solve never has it."""

    INTERRUPTED = "interrupted"


class Evaluation(Candidate):
    """A pack that was raced. In a season, `race_time_s` is the weighted sum of `race_times_s`.

    A "representative" or `coarse` time is corrected by the error measured on a similar pack.
    `ties` are the packs with as many cells that must take the same time, and were not raced.
    In a competition, `race_time_s` is the endurance's, and the correction goes into the `points`.
    A real driver's races have their `strategy`. A caller's own objective gives the `value`, or has
    `ruled_out` the pack.
    """

    status: Status
    kind: Kind
    race_time_s: float | None
    race_times_s: tuple[float | None, ...]
    message: str = ""
    ties: tuple[str, ...] = ()
    points: float | None = None
    events: dict[str, EventScore] | None = None
    coarse: bool | None = None
    strategy: Strategy | None = None
    value: float | None = None
    ruled_out: bool | None = None

    @property
    def loss(self) -> float | None:
        """What the study minimises: the time, the negated points, or the `value`."""
        if self.ruled_out or self.value is not None:
            return self.value
        return self.race_time_s if self.points is None else -self.points


class NearBest(Candidate):
    """A pack within the margin of the best. A "predicted" one was not raced."""

    kind: Kind | Literal["predicted"]
    behind_s: float | None = None
    behind_points: float | None = None
    behind: float | None = None
    coarse: bool | None = None


class Neighbour(Candidate):
    """The next pack from the best in one `count`: how far `behind` it is, or else its `obstacle`.

    `behind` is in seconds or points. `limited_by` is the limit whose price rises most.
    """

    count: Literal["series", "parallel"]
    behind: float | None = None
    kind: Kind | Literal["predicted"] | None = None
    limited_by: str | None = None
    obstacle: str | None = None


class LosingCell(Candidate):
    """The best raced pack of a cell that loses, `behind` by so many seconds or points.

    Of those, `mass_cost` is what its difference in mass alone would cost the winner. `limited_by`
    is the limit whose price is most above the winner's, and `resistance_ratio` is that of its heat
    to the winner's at the same power. A cell with no pack that finishes has an `obstacle` instead.
    """

    behind: float | None = None
    mass_cost: float | None = None
    limited_by: str | None = None
    resistance_ratio: float | None = None
    obstacle: str | None = None


class Prediction(Candidate):
    """The surrogate's race time, points or value, and their 95% band."""

    race_time_s: float | None = None
    low_s: float | None = None
    high_s: float | None = None
    points: float | None = None
    low_points: float | None = None
    high_points: float | None = None
    value: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def loss(self) -> float | None:
        """The predicted time, negated points or `value`: what the study minimises."""
        return -self.points if self.points is not None else self.race_time_s or self.value


class Measure(Record):
    """What a study minimised, and the `margin` in its `unit` within which packs score the same."""

    name: str
    unit: str
    margin: float


class Ideal(Sparse):
    """The ideal driver's result with a pack sized for a real driver, who cannot beat it."""

    race_time_s: float | None = None
    points: float | None = None
    value: float | None = None


class Compromise(Record):
    """One race of a season: the season's pack against the best pack for that race alone."""

    race: str
    weight: float
    race_time_s: float
    own_best: Evaluation
    cost_s: float


@dataclass(frozen=True, eq=False, repr=False)
class SizingResult:
    """A study's outcome. `evaluations` are in solving order, and `races` are the winner's.

    `best` is None if no pack finished, or if the study did not: then `interruption` says why.
    `solves` counts the races solved in this run, and `reused` those that a store already held.
    `variables` and `uncertainty` are there for a case with `[search.vary]` and `[uncertain]`, and
    `ideal` in a study for a real driver. `preferred_for` says why `best` is named, if another pack
    within the margin has a better value.
    """

    case: Case
    best: Evaluation | None
    evaluations: tuple[Evaluation, ...]
    races: tuple[RaceResult, ...] = ()
    near_best: tuple[NearBest, ...] = ()
    compromises: tuple[Compromise, ...] = ()
    surrogate: tuple[Prediction, ...] = ()
    legal_packs: int = 0
    solves: int = 0
    reused: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    interruption: str | None = None
    score: Score | None = None
    variables: tuple[Chosen, ...] | None = None
    uncertainty: Uncertainty | None = None
    neighbours: tuple[Neighbour, ...] | None = None
    accumulator: Accumulator | None = None
    objective: Measure | None = None
    preferred_for: Preference | None = None
    ideal: Ideal | None = None
    losing_cells: tuple[LosingCell, ...] | None = None

    def __repr__(self) -> str:
        best = self.best
        found: str = self.status
        if best is not None:
            worth = (
                f"{best.race_time_s:.2f} s" if best.points is None else f"{best.points:.2f} points"
            )
            found = f"{best.name}: {worth}"
        return f"<SizingResult {found}, from {len(self.evaluations)} packs>"

    @property
    def status(self) -> Status | Unfinished:
        if self.interruption is not None:
            return Unfinished.INTERRUPTED
        if self.best is not None:
            return Status.OPTIMAL
        unsure = any(evaluation.status == Status.NOT_CONVERGED for evaluation in self.evaluations)
        return Status.NOT_CONVERGED if unsure else Status.INFEASIBLE

    @property
    def measure(self) -> Measure:
        """The `objective`, or for a result without one, time or points according to its case."""
        if self.objective is not None:
            return self.objective
        share = self.case.search.margin_percent / 100
        if self.case.scoring is not None:
            return Measure(name="points", unit="points", margin=share * POINTS_IN_A_WHOLE)
        return Measure(
            name="time", unit="s", margin=share * ((self.best and self.best.loss) or 0.0)
        )

    @property
    def main_race(self) -> RaceResult:
        """The winner's endurance, or else its last race."""
        return self.races[self.case.races.index(self.case.main_race)]

    @property
    def error_s(self) -> float | None:
        races = [self.main_race] if self.score else self.races
        errors = [race.error_s and race.error_s * race.case.race.weight for race in races]
        return sum(error or 0.0 for error in errors) if errors and None not in errors else None

    def front(self, against: Literal["pack_mass_kg", "price"] = "pack_mass_kg") -> list[Evaluation]:
        """The raced packs that no lighter (or cheaper) one beats, lightest first."""
        if self.interruption is not None:
            return []
        ranked = sorted(
            (getattr(pack, against), pack.loss, k)
            for k, pack in enumerate(self.evaluations)
            if pack.loss is not None and getattr(pack, against) is not None
        )
        front, fastest = [], float("inf")
        for _, time, k in ranked:
            if time < fastest:
                front.append(self.evaluations[k])
                fastest = time
        return front

    def raise_if_failed(self) -> None:
        if self.status == Status.OPTIMAL:
            return
        if self.interruption is not None:
            raise StudyInterruptedError(self.interruption, self)
        if any(pack.ruled_out for pack in self.evaluations):
            raise InfeasibleError("The objective rules out every raced pack that finishes.")
        failed = [pack for pack in self.evaluations if pack.status == self.status]
        largest = max(failed, key=lambda pack: pack.pack_energy_kwh)
        if self.status == Status.NOT_CONVERGED:
            raise NotConvergedError(f"No pack was solved. {largest.message}")
        tried = len(failed) + sum(len(pack.ties) for pack in failed)
        which = "No pack" if tried == self.legal_packs else f"None of the {tried} packs tried"
        raise InfeasibleError(f"{which} can finish: {largest.message}")

    def to_dict(self) -> dict[str, Any]:
        """The summary that `--json` prints."""

        def plain(records: Any) -> list[dict[str, Any]]:
            return [record.model_dump(mode="json") for record in records]

        parts = {
            "score": self.score,
            "uncertainty": self.uncertainty,
            "accumulator": self.accumulator,
            "objective": self.objective,
            "ideal": self.ideal,
        }
        lists = {
            "neighbours": self.neighbours,
            "losing_cells": self.losing_cells,
            "variables": self.variables,
        }
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "best": plain([self.best])[0] if self.best else None,
            "error_s": self.error_s,
            "margin_percent": self.case.search.margin_percent,
            "near_best": plain(self.near_best),
            **({"preferred_for": self.preferred_for} if self.preferred_for else {}),
            "evaluations": plain(self.evaluations),
            "mass_front": plain(self.front()),
            "price_front": plain(self.front("price")),
            "compromises": plain(self.compromises),
            "races": [race.to_dict() for race in self.races],
            **{name: plain([part])[0] for name, part in parts.items() if part is not None},
            **{name: plain(records) for name, records in lists.items() if records is not None},
            "legal_packs": self.legal_packs,
            "solves": self.solves,
            "reused": self.reused,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "interruption": self.interruption,
        }

    def save(self, folder: str | Path, *, force: bool = False) -> list[Path]:
        """Write the result, its tables, pictures and report, as `--out` and `--force` do."""
        return display.save_folder(self, Path(folder), force)

    def plot(self) -> "Figure":
        """Draw race time or points against the pack, with the surrogate's band."""
        return display.plot_sizing(self)

    def plot_variables(self) -> "Figure":
        """Draw the time or points along each key of `[search.vary]`, and the best pack there."""
        return display.plot_variables(self)

    def plot_uncertainty(self) -> "Figure":
        """Draw each contender's chance and mean loss, and each input's break-evens."""
        return display.plot_uncertainty(self)

    def _repr_html_(self) -> str:
        return display.notebook_html(self)
