"""From packs to their races: the jobs that it takes, none of them twice."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind
from outer.search.raced import RacedPack
from outer.solves.cache import SolveCache
from outer.solves.jobs import Job, RaceSetup, Task

OnRaced = Callable[[Design, RacedPack], None]
_ROUGHEST_FIRST = (Task.SCREEN, Task.ESTIMATE, Task.SOLVE, Task.ERROR_AND_HEAT_COST)
_SERVES = {Task.ESTIMATE: (Kind.REPRESENTATIVE, Kind.FULL), Task.SOLVE: (Kind.FULL,)}


class Races:
    def __init__(self, setups: Sequence[RaceSetup], cache: SolveCache) -> None:
        self.setups, self.cache = setups, cache

    def of(
        self,
        designs: Sequence[Design],
        task: Task,
        on_raced: OnRaced | None = None,
        likely_winner: bool = False,
    ) -> dict[Design, RacedPack]:
        """While a `likely_winner` races alone, workers that would idle estimate its error."""
        jobs = {design: self._jobs(design, task) for design in designs}
        owners = {job: design for design, own in jobs.items() for job in own}
        packs: dict[Design, RacedPack] = {}
        ahead = (
            self._jobs(designs[0], Task.ERROR_AND_HEAT_COST)
            if likely_winner and self.cache.pool.slots > 1
            else []
        )
        for job in self.cache.fetch(_longest_first([*owners, *ahead])):
            if (design := owners.get(job)) is None or design in packs:
                continue
            answers = [self.cache.answers.get(own) for own in jobs[design]]
            races = tuple(answer for answer in answers if isinstance(answer, RaceResult))
            if len(races) == len(answers):
                packs[design] = RacedPack(races)
                if on_raced is not None:
                    on_raced(design, packs[design])
        return packs

    def appraised(self, design: Design, raced: RacedPack) -> tuple[RaceResult, ...]:
        jobs = self._jobs(design, Task.ERROR_AND_HEAT_COST)
        appraisals = {job: self.cache.answers[job] for job in self.cache.fetch(jobs)}
        pairs = zip(raced.races, map(appraisals.get, jobs), strict=True)
        return tuple(race.appraised(found) for race, found in pairs if isinstance(found, Appraisal))

    def _jobs(self, design: Design, task: Task) -> list[Job]:
        return [self._job(Job(setup, design, task)) for setup in self.setups]

    def _job(self, job: Job) -> Job:
        """A rougher job may have had to do this one's work, or have found the pace for it."""
        for task in _ROUGHEST_FIRST[: _ROUGHEST_FIRST.index(job.task)]:
            answer = self.cache.answers.get(earlier := replace(job, task=task))
            if not isinstance(answer, RaceResult):
                continue
            if answer.kind in _SERVES.get(job.task, ()):
                return earlier
            if answer.pace is not None:
                kind = Kind.COARSE if answer.kind == Kind.COARSE else Kind.REPRESENTATIVE
                job = replace(job, found=(kind, answer.pace))
        return job


def _longest_first(jobs: list[Job]) -> list[Job]:
    """Within each pack, so that short events fill the gaps that long ones leave the workers."""
    order = {design: k for k, design in enumerate(dict.fromkeys(job.design for job in jobs))}
    return sorted(jobs, key=lambda job: (order[job.design], -job.setup.case.race.laps))
