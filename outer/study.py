"""The loop of a study: search on representative laps, and let full races have the last word."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind
from jaxrace.results.sizing import Evaluation
from outer.search.history import RacedPack, SearchHistory
from outer.search.proposals import propose
from outer.solves.cache import SolveCache
from outer.solves.jobs import Job, RaceSetup, Task
from outer.space import Space

OnEvaluation = Callable[[Evaluation], None]


class Study:
    def __init__(
        self,
        space: Space,
        setups: Sequence[RaceSetup],
        cache: SolveCache,
        on_evaluation: OnEvaluation | None = None,
    ) -> None:
        self.space, self.setups, self.cache = space, setups, cache
        self.on_evaluation = on_evaluation
        self.history = SearchHistory()

    def run(self, first: Sequence[Design] = ()) -> Design | None:
        """The winner, whose time is always a full race's; None if no pack finishes."""
        history, slots = self.history, self.cache.pool.slots
        self._race(first, Task.ESTIMATE)
        while True:
            if suspect := history.suspect():
                self._race(suspect, Task.SOLVE)
            elif batch := propose(self.space, history, self.space.case.search, slots):
                self._race(batch, Task.SOLVE if history.is_off else Task.ESTIMATE)
            elif rivals := history.unconfirmed():
                self._race(rivals[:slots], Task.SOLVE)
            else:
                return history.leader()

    def estimate(self, design: Design) -> RacedPack:
        """One pack, outside any search."""
        self._race([design], Task.ESTIMATE)
        return self.history.packs[design]

    def final_races(self, design: Design) -> tuple[RaceResult, ...]:
        """The pack's full races, with their error estimates."""
        jobs = self._jobs(design, Task.ERROR_AND_HEAT_COST)
        appraisals = {job: self.cache.answers[job] for job in self.cache.fetch(jobs)}
        pairs = zip(self.history.packs[design].races, map(appraisals.get, jobs), strict=True)
        return tuple(race.appraised(found) for race, found in pairs if isinstance(found, Appraisal))

    def evaluation(self, design: Design) -> Evaluation:
        raced = self.history.packs[design]
        return raced.evaluation(self.space.ties[design], self.history.time(design))

    def _race(self, designs: Sequence[Design], task: Task) -> None:
        jobs = {design: self._jobs(design, task) for design in designs}
        packs: dict[Design, RacedPack] = {}
        for job in self.cache.fetch([job for own in jobs.values() for job in own]):
            answers = [self.cache.answers.get(own) for own in jobs[job.design]]
            races = tuple(answer for answer in answers if isinstance(answer, RaceResult))
            if len(races) == len(answers) and job.design not in packs:
                packs[job.design] = raced = RacedPack(races)
                if self.on_evaluation is not None:
                    self.on_evaluation(raced.evaluation(self.space.ties[job.design]))
        # In the order asked, so that the search does not depend on which worker was quicker.
        for design in designs:
            self.history.add(design, packs[design])

    def _jobs(self, design: Design, task: Task) -> list[Job]:
        """A race that is already solved in full is never solved again."""

        def job_for(setup: RaceSetup) -> Job:
            job = Job(setup, design, task)
            estimate = self.cache.answers.get(earlier := replace(job, task=Task.ESTIMATE))
            done = (
                task == Task.SOLVE
                and isinstance(estimate, RaceResult)
                and estimate.kind == Kind.FULL
            )
            return earlier if done else job

        return [job_for(setup) for setup in self.setups]
