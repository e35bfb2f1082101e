"""The contenders over the draws: solved on a few of them, and estimated on the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.ranges import SIGMAS
from jaxrace.case.variation import settled
from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer.samples import Box, Sample, sample
from outer.search.history import tiebreak
from outer.study import Study
from outer.uncertainty.estimate import Estimate

DRAWS = 512
# No axis counts for less than this share of the steepest, since its slope may grow elsewhere.
_LEAST_WEIGHT = 0.25


def draws_of(case: Case) -> Floats:
    """Sobol's points in the box of the spreads. The first 2ⁿ of them are such a sample too."""
    from scipy.stats import qmc, truncnorm

    spreads = list((case.uncertain or {}).values())
    even = qmc.Sobol(len(spreads), seed=case.search.seed).random(DRAWS)
    normal = 0.5 + truncnorm.ppf(even, -SIGMAS, SIGMAS) / (2 * SIGMAS)
    return np.where([spread.is_normal for spread in spreads], normal, even)


@dataclass
class Entrant:
    """`own` is raced at the case's figures, and `solved` by the number of the draw."""

    box: Box
    own: Sample
    solved: dict[int, Sample] = field(default_factory=dict)

    @property
    def finished(self) -> list[Sample]:
        return [each for each in (self.own, *self.solved.values()) if each.finished]

    def having(self, status: Status) -> list[int]:
        return [draw for draw, each in self.solved.items() if each.raced.status is status]


class Field:
    """Values are logarithms of the objective, moved to agree with the study at the case's own."""

    def __init__(self, study: Study) -> None:
        self.study, self.case, self.task = study, study.space.case, study.task
        self.draws = draws_of(self.case)
        self.entrants: dict[Design, Entrant] = {}

    def enter(self, designs: Iterable[Design]) -> None:
        """Of these packs of the study, those that finish."""
        packs = self.study.history.packs
        boxes = [Box.of_spreads(self.case, design, packs[design].design) for design in designs]
        found = sample(self.study.races, [(box, box.own) for box in boxes], self.task)
        for box, own in zip(boxes, found, strict=True):
            if own.finished and packs[box.pack].time is not None:
                self.entrants[box.pack] = Entrant(box, own)

    def solve(self, draws: Sequence[int], designs: Iterable[Design]) -> None:
        entrants = [self.entrants[design] for design in designs]
        wanted = [(each, k) for k in draws for each in entrants if k not in each.solved]
        found = sample(self.study.races, [(e.box, self.draws[k]) for e, k in wanted], self.task)
        for (entrant, draw), each in zip(wanted, found, strict=True):
            entrant.solved[draw] = each

    def illegal(self, design: Design, draws: Iterable[int]) -> list[int]:
        """Those in which the pack breaks a rule. No slope warns of that, and no solve is needed."""
        box = self.entrants[design].box
        drawn = ((draw, *settled(self.case, box.design(self.draws[draw]))) for draw in draws)
        return [draw for draw, case, pack in drawn if case.broken_rule(pack)]

    @property
    def weights(self) -> Floats:
        slopes = [each.slopes for entrant in self.entrants.values() for each in entrant.finished]
        steepness = np.mean(np.square(slopes), axis=0) ** 0.25
        return np.asarray(np.maximum(steepness / (steepness.max() or 1.0), _LEAST_WEIGHT))

    def offset(self, design: Design) -> float:
        return float(
            np.log(self.study.history.time(design) or 1.0) - self.entrants[design].own.value
        )

    def estimate(self, design: Design, points: Floats) -> Floats:
        return Estimate(self.entrants[design].finished, self.weights)(points) + self.offset(design)

    def values(self) -> Floats:
        """Draws by entrants; infinite where a solve has shown that the pack cannot finish."""
        table = np.column_stack([self.estimate(design, self.draws) for design in self.entrants])
        for column, entrant in zip(table.T, self.entrants.values(), strict=True):
            column[entrant.having(Status.INFEASIBLE)] = np.inf
        return np.asarray(table + [tiebreak(design) for design in self.entrants])


def chances_best(values: Floats) -> Floats:
    """A draw that no pack finishes has no best."""
    winners = values.argmin(axis=1)[np.isfinite(values).any(axis=1)]
    return np.bincount(winners, minlength=values.shape[1]) / len(values)
