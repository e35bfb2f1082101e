"""The loop of a study: search on estimates, and let full races have the last word."""

from collections.abc import Callable, Sequence

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind
from jaxrace.results.sizing import Evaluation
from jaxrace.tracks.track import Floats
from outer.races import Races
from outer.search.history import SearchHistory
from outer.search.proposals import propose
from outer.search.raced import RacedPack
from outer.search.surrogate import Surrogate
from outer.solves.jobs import Task
from outer.space import Space
from outer.variables.tuner import Tuner

OnEvaluation = Callable[[Evaluation], None]
# The objective's likeliest value, and the lower and the upper end of its band.
Band = list[float]


class Study:
    """It races a new pack with the task `first`, and its variables from the point `start`."""

    def __init__(
        self,
        space: Space,
        races: Races,
        first: Task = Task.ESTIMATE,
        on_evaluation: OnEvaluation | None = None,
        start: Floats | None = None,
    ) -> None:
        self.space, self.races, self.first = space, races, first
        self.on_evaluation = on_evaluation
        self.tuner = Tuner(space.case, races, start) if space.case.search.vary else None
        self.history, self._is_confirming = SearchHistory(), False
        self._bands: dict[Design, Band] | None = None

    @property
    def task(self) -> Task:
        """For a new pack."""
        return Task.SOLVE if self.history.is_off else self.first

    def run(self, packs: Sequence[Design] = ()) -> Design | None:
        """The winner, whose time is always a full race's; None if no pack finishes."""
        history, slots = self.history, self.races.cache.pool.slots
        self.race(packs, self.first)
        while True:
            if suspect := history.suspect():
                self.refine(suspect)
            elif batch := propose(self.space, history, self.space.case.search, slots):
                self.race(batch, self.task)
            elif rivals := history.unconfirmed():
                self._is_confirming = True
                self.refine(rivals[:slots])
            else:
                return history.leader()

    def refine(self, designs: Sequence[Design]) -> None:
        """Race each pack one step more exactly than it has been."""
        coarse = [d for d in designs if self.history.packs[d].kind is Kind.COARSE]
        self.race(coarse, Task.ESTIMATE)
        self.race([design for design in designs if design not in coarse], Task.SOLVE)

    def race(self, designs: Sequence[Design], task: Task) -> None:
        def show(design: Design, raced: RacedPack) -> None:
            if self.on_evaluation is not None:
                self.on_evaluation(raced.evaluation(self.space.ties[design]))

        is_last = self._is_confirming and task == Task.SOLVE and designs == [self.history.leader()]
        packs = (self.tuner or self.races).of(designs, task, show, likely_winner=is_last)
        # In the order asked, so that the search does not depend on which worker was quicker.
        for design in designs:
            self.history.add(design, packs[design])
            self._bands = None

    def bands(self) -> dict[Design, Band]:
        """Of every pack, by the surrogate. Only a Bayesian search has any."""
        space, search = self.space, self.space.case.search
        if self._bands is None and search.method == "bayes" and len(self.history.times()) > 1:
            columns = Surrogate(space, self.history, search.seed).band()
            self._bands = {
                design: band for design, *band in zip(space.designs, *columns, strict=True)
            }
        return self._bands or {}

    def expected_times(self) -> dict[Design, float]:
        """Of the packs that finish, and by the surrogate of those that were not raced."""
        times = self.history.times()
        best, packs = min(times.values()), self.history.packs
        return times | {d: max(band[0], best) for d, band in self.bands().items() if d not in packs}

    def final_races(self, design: Design) -> tuple[RaceResult, ...]:
        """The pack's full races, with their error estimates."""
        return self.races.appraised(self.history.packs[design])

    def evaluation(self, design: Design) -> Evaluation:
        raced = self.history.packs[design]
        moves = raced.kind is Kind.COARSE and raced.time and self.space.case.scoring
        events = self.history.coarse.events(design) if moves else None
        return raced.evaluation(self.space.ties[design], self.history.time(design), events)
