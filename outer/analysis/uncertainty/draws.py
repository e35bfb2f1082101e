"""The contenders over the draws: solved on a few of them, and modelled on the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.ranges import SIGMAS
from jaxrace.case.variation import settled
from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer.local.box import Box, Sample, sample
from outer.local.model import LocalModel, weights_of
from outer.study.study import Study

DRAWS = 512


def draws_of(case: Case) -> Floats:
    """Sobol's points in the box of the spreads. The first 2ⁿ of them are such a sample too."""
    from scipy.stats import qmc, truncnorm

    spreads = list((case.uncertain or {}).values())
    even = qmc.Sobol(len(spreads), seed=case.search.seed).random(DRAWS)
    normal = 0.5 + truncnorm.ppf(even, -SIGMAS, SIGMAS) / (2 * SIGMAS)
    return np.where([spread.is_normal for spread in spreads], normal, even)


@dataclass
class Entrant:
    """A contender's samples: at the case's `own` figures, `solved` by draw, and other `probes`."""

    box: Box
    own: Sample
    solved: dict[int, Sample] = field(default_factory=dict)
    probes: list[Sample] = field(default_factory=list)

    @property
    def with_slopes(self) -> list[Sample]:
        """The samples that its model goes through."""
        samples = (self.own, *self.solved.values(), *self.probes)
        return [each for each in samples if each.finished and np.isfinite(each.slopes).all()]

    def draws_with(self, status: Status) -> list[int]:
        return [draw for draw, each in self.solved.items() if each.raced.status is status]

    @property
    def failed_draws(self) -> list[int]:
        """The solved draws that it cannot finish, or in which the objective rules it out."""
        unfinished = {draw for draw, each in self.solved.items() if not each.finished}
        return sorted(unfinished - {*self.draws_with(Status.NOT_CONVERGED)})


class Contest:
    """The `entrants` over the same `draws`, raced as the search raced.

    Each one's values are moved to agree with the study at the case's own figures. A real driver
    keeps the settings that were chosen beforehand, since a team cannot know its draw.
    """

    def __init__(self, study: Study, winner: Design) -> None:
        self.study, self.case, self.winner = study, study.case, winner
        self.draws, self.keeps_settings = draws_of(self.case), bool(self.case.search.strategy)
        self.entrants: dict[Design, Entrant] = {}

    def enter(self, designs: Iterable[Design]) -> None:
        """Add those of these raced packs that finish."""
        ladder = self.study.ladder
        firsts = {d: ladder.roughest(d) for d in designs if ladder.value(d) is not None}
        boxes = [Box.of_spreads(self.case, d, raced.design) for d, raced in firsts.items()]
        wanted = [(box, box.own, firsts[box.pack]) for box in boxes]
        for box, own in zip(boxes, sample(self.study.races, wanted, self.study.rung), strict=True):
            if own.finished:
                self.entrants[box.pack] = Entrant(box, own)

    def solve(self, draws: Sequence[int], designs: Iterable[Design]) -> None:
        entrants, keeps = [self.entrants[design] for design in designs], self.keeps_settings
        missing = [(each, k) for k in draws for each in entrants if k not in each.solved]
        wanted = [(each.box, self.draws[k], each.own.raced) for each, k in missing]
        races, rung = self.study.races, self.study.rung
        found = sample(races, wanted, rung, every_slope=not keeps, same_settings=keeps)
        for (entrant, draw), each in zip(missing, found, strict=True):
            entrant.solved[draw] = each

    def illegal(self, design: Design, draws: Iterable[int]) -> list[int]:
        """The draws in which the pack breaks a rule, of which no slope warns."""
        box = self.entrants[design].box
        drawn = ((draw, *settled(self.case, box.design(self.draws[draw]))) for draw in draws)
        return [draw for draw, case, pack in drawn if case.broken_rule(pack)]

    def offset(self, design: Design) -> float:
        """What the study's more exact races add to each of this pack's samples."""
        value, own = self.study.ladder.value(design), self.entrants[design].own.value
        return np.inf if value is None else value - own

    def modelled(self, design: Design, points: Floats) -> Floats:
        """The pack's value at these points of its box, by its local model."""
        weights = weights_of([each for e in self.entrants.values() for each in e.with_slopes])
        return LocalModel(self.entrants[design].with_slopes, weights)(points) + self.offset(design)

    def values(self) -> Floats:
        """A table of draws by entrants, infinite where a solve has shown that a pack fails."""
        table = np.column_stack([self.modelled(design, self.draws) for design in self.entrants])
        for column, (design, entrant) in zip(table.T, self.entrants.items(), strict=True):
            for draw, each in entrant.solved.items():
                if each.raced.status is not Status.NOT_CONVERGED:
                    column[draw] = each.value + self.offset(design)
        return table


def chances_best(values: Floats) -> Floats:
    """Each column's share of the rows in which it is least. The first wins an exact tie."""
    winners = values.round(9).argmin(axis=1)[np.isfinite(values).any(axis=1)]
    return np.bincount(winners, minlength=values.shape[1]) / len(values)
