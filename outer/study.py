"""The loop of a study: search on representative laps, and let full races have the last word."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind
from jaxrace.results.sizing import Evaluation
from outer.desk import Desk
from outer.jobs import Contest, Job, Task
from outer.search import propose
from outer.space import Space
from outer.standings import Entry, Standings

OnEvaluation = Callable[[Evaluation], None]


class Study:
    def __init__(
        self,
        space: Space,
        contests: Sequence[Contest],
        desk: Desk,
        on_evaluation: OnEvaluation | None = None,
    ) -> None:
        self.space, self.contests, self.desk = space, contests, desk
        self.on_evaluation = on_evaluation
        self.standings = Standings()

    def run(self, first: Sequence[Design] = ()) -> Design | None:
        """The winner, whose time is always a full race's; None if no pack finishes."""
        standings, slots = self.standings, self.desk.pool.slots
        self._race(first, "estimate")
        while True:
            if suspect := standings.suspect():
                self._race(suspect, "solve")
            elif batch := propose(self.space, standings, self.space.case.search, slots):
                self._race(batch, "solve" if standings.is_off else "estimate")
            elif rivals := standings.unconfirmed():
                self._race(rivals[:slots], "solve")
            else:
                return standings.leader()

    def final_races(self, design: Design) -> tuple[RaceResult, ...]:
        """The pack's full races, with their error estimates."""
        jobs = self._jobs(design, "appraise")
        appraisals = {job: self.desk.answers[job] for job in self.desk.settle(jobs)}
        pairs = zip(self.standings.entries[design].races, map(appraisals.get, jobs), strict=True)
        return tuple(race.appraised(found) for race, found in pairs if isinstance(found, Appraisal))

    def evaluation(self, design: Design) -> Evaluation:
        entry = self.standings.entries[design]
        return entry.evaluation(self.space.ties[design], self.standings.time(design))

    def _race(self, designs: Sequence[Design], task: Task) -> None:
        jobs = {design: self._jobs(design, task) for design in designs}
        entries: dict[Design, Entry] = {}
        for job in self.desk.settle([job for own in jobs.values() for job in own]):
            answers = [self.desk.answers.get(own) for own in jobs[job.design]]
            races = tuple(answer for answer in answers if isinstance(answer, RaceResult))
            if len(races) == len(answers) and job.design not in entries:
                entries[job.design] = entry = Entry(races)
                if self.on_evaluation is not None:
                    self.on_evaluation(entry.evaluation(self.space.ties[job.design]))
        # In the order asked, so that the search does not depend on which worker was quicker.
        for design in designs:
            self.standings.add(design, entries[design])

    def _jobs(self, design: Design, task: Task) -> list[Job]:
        """A race that is already solved in full is never solved again."""

        def job_for(contest: Contest) -> Job:
            job = Job(contest, design, task)
            estimate = self.desk.answers.get(earlier := replace(job, task="estimate"))
            done = (
                task == "solve" and isinstance(estimate, RaceResult) and estimate.kind == Kind.FULL
            )
            return earlier if done else job

        return [job_for(contest) for contest in self.contests]
