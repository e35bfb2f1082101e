"""From designs to their races: the jobs that it takes, none of them twice."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from jaxrace.case import Design
from jaxrace.case.variation import settled
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status
from outer.search.raced import RacedPack
from outer.solves.cache import SolveCache
from outer.solves.jobs import Job, RaceSetup, Task

OnRaced = Callable[[Design, RacedPack], None]
_ROUGHEST_FIRST = (Task.SCREEN, Task.ESTIMATE, Task.TIME, Task.SOLVE, Task.ERROR_AND_HEAT_COST)
_ESTIMATES = (Kind.REPRESENTATIVE, Kind.FULL)
_SERVES = {Task.ESTIMATE: _ESTIMATES, Task.TIME: _ESTIMATES, Task.SOLVE: (Kind.FULL,)}


class Races:
    def __init__(self, setups: Sequence[RaceSetup], cache: SolveCache) -> None:
        self.setups, self.cache = setups, cache

    def of(
        self,
        designs: Sequence[Design],
        task: Task,
        on_raced: OnRaced = lambda design, raced: None,
        likely_winner: bool = False,
    ) -> dict[Design, RacedPack]:
        """While a `likely_winner` races alone, workers that would idle estimate its error."""
        jobs = {design: self._jobs(design, task) for design in designs}
        packs = {design: illegal for design, own in jobs.items() if (illegal := _illegal(own))}
        for design, raced in packs.items():
            on_raced(design, raced)
        owners: dict[Job, list[Design]] = defaultdict(list)
        for design in (design for design in jobs if design not in packs):
            # Short events fill the gaps that long ones leave the workers.
            for job in sorted(jobs[design], key=lambda job: -job.setup.case.race.laps):
                owners[job].append(design)
        if likely_winner and self.cache.pool.slots > 1:
            owners |= {job: [] for job in self._jobs(designs[0], Task.ERROR_AND_HEAT_COST)}
        for job in self.cache.fetch(list(owners)):
            for design in (design for design in owners[job] if design not in packs):
                races = [
                    r for r in map(self.cache.answer, jobs[design]) if isinstance(r, RaceResult)
                ]
                if len(races) == len(self.setups):
                    packs[design] = RacedPack(tuple(races))
                    on_raced(design, packs[design])
        return packs

    def appraised(self, raced: RacedPack) -> tuple[RaceResult, ...]:
        jobs = self._jobs(raced.design, Task.ERROR_AND_HEAT_COST)
        appraisals = {job: self.cache.answer(job) for job in self.cache.fetch(jobs)}
        pairs = zip(raced.races, map(appraisals.get, jobs), strict=True)
        return tuple(race.appraised(found) for race, found in pairs if isinstance(found, Appraisal))

    def _jobs(self, design: Design, task: Task) -> list[Job]:
        own = ((setup, *settled(setup.case, design)) for setup in self.setups)
        return [
            self._job(Job(setup if case is setup.case else replace(setup, case=case), pack, task))
            for setup, case, pack in own
        ]

    def _job(self, job: Job) -> Job:
        """A rougher job may have had to do this one's work, or have found the pace for it."""
        for task in _ROUGHEST_FIRST[: _ROUGHEST_FIRST.index(job.task)]:
            answer = self.cache.answer(earlier := replace(job, task=task))
            if not isinstance(answer, RaceResult) or task == Task.TIME:
                continue
            if answer.kind in _SERVES.get(job.task, ()):
                return earlier
            if answer.pace is not None:
                kind = Kind.COARSE if answer.kind == Kind.COARSE else Kind.REPRESENTATIVE
                job = replace(job, found=(kind, answer.pace))
        return job


def _illegal(jobs: list[Job]) -> RacedPack | None:
    """Other figures can put a legal pack outside the rules."""
    case, design = jobs[0].setup.case, jobs[0].design
    if not design.changes or (reason := case.broken_rule(design)) is None:
        return None
    why = f"{design.label} {reason}."
    return RacedPack(tuple(RaceResult(j.setup.case, design, Status.INFEASIBLE, why) for j in jobs))
