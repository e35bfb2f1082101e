"""The loop of a study: search on estimates, and let full races have the last word."""

from collections.abc import Callable, Sequence

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind
from jaxrace.results.sizing import Evaluation
from outer.races import Races
from outer.search.history import SearchHistory
from outer.search.proposals import propose
from outer.search.raced import RacedPack
from outer.solves.jobs import Task
from outer.space import Space

OnEvaluation = Callable[[Evaluation], None]


class Study:
    """It races a new pack with the task `first`."""

    def __init__(
        self,
        space: Space,
        races: Races,
        first: Task = Task.ESTIMATE,
        on_evaluation: OnEvaluation | None = None,
    ) -> None:
        self.space, self.races, self.first = space, races, first
        self.on_evaluation = on_evaluation
        self.history, self._exploring = SearchHistory(), True

    def run(self, start: Sequence[Design] = ()) -> Design | None:
        """The winner, whose time is always a full race's; None if no pack finishes."""
        history, slots = self.history, self.races.cache.pool.slots
        self.race(start, self.first)
        while True:
            if suspect := history.suspect():
                self.refine(suspect)
            elif batch := propose(self.space, history, self.space.case.search, slots):
                self.race(batch, Task.SOLVE if history.is_off else self.first)
            elif rivals := history.unconfirmed():
                self._exploring = False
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

        is_last = (
            task == Task.SOLVE and [*designs] == [self.history.leader()] and not self._exploring
        )
        packs = self.races.of(designs, task, show, likely_winner=is_last)
        # In the order asked, so that the search does not depend on which worker was quicker.
        for design in designs:
            self.history.add(design, packs[design])

    def final_races(self, design: Design) -> tuple[RaceResult, ...]:
        """The pack's full races, with their error estimates."""
        return self.races.appraised(design, self.history.packs[design])

    def evaluation(self, design: Design) -> Evaluation:
        raced = self.history.packs[design]
        return raced.evaluation(self.space.ties[design], self.history.time(design))
