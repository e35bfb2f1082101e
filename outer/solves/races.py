"""From packs to their races: the jobs that it takes, none of them twice."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from jaxrace.case import Design
from jaxrace.case.variation import settled
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status
from outer.objective import Objective
from outer.solves.cache import SolveCache
from outer.solves.jobs import LADDER, Job, RaceSetup
from outer.solves.raced import RacedPack

OnRaced = Callable[[Design, RacedPack], None]


@dataclass(frozen=True)
class Races:
    """The races of a case, for any pack. A design's motors and `changes` go into its case here."""

    setups: Sequence[RaceSetup]
    cache: SolveCache
    objective: Objective

    def of(
        self,
        designs: Sequence[Design],
        fidelity: Kind,
        *,
        like: Mapping[Design, RacedPack | None] | None = None,
        same_settings: bool = False,
        slopes: bool = True,
        meanwhile: Sequence[Job] = (),
        on_raced: OnRaced = lambda design, raced: None,
    ) -> dict[Design, RacedPack]:
        """Race all of these packs side by side.

        The search for a pack's pace or settings starts from those of the pack that it is `like`,
        and with `same_settings` a real driver keeps them. The jobs `meanwhile` go to workers that
        would otherwise idle.
        """
        jobs = {
            design: self.jobs(design, fidelity, (like or {}).get(design), same_settings, slopes)
            for design in designs
        }
        packs = {design: illegal for design, own in jobs.items() if (illegal := self._illegal(own))}
        for design, raced in packs.items():
            on_raced(design, raced)
        owners: dict[Job, list[Design]] = defaultdict(list)
        for design in (design for design in jobs if design not in packs):
            for job in jobs[design]:
                owners[job].append(design)
        spare = meanwhile if self.cache.pool.slots > 1 else ()
        # Short events come last, and fill the gaps that long ones leave the workers. An appraisal
        # comes first, and so goes to the worker that still holds the pack's representative laps.
        longest_first = sorted([*spare, *owners], key=lambda job: -job.setup.case.race.laps)
        for job in self.cache.fetch(longest_first):
            for design in (design for design in owners[job] if design not in packs):
                answers = [self.cache.answer(own) for own in jobs[design]]
                races = tuple(answer for answer in answers if isinstance(answer, RaceResult))
                if len(races) == len(answers):
                    packs[design] = RacedPack(races, self.objective)
                    on_raced(design, packs[design])
        return packs

    def jobs(
        self,
        design: Design,
        fidelity: Kind,
        like: RacedPack | None = None,
        same_settings: bool = False,
        slopes: bool = True,
    ) -> list[Job]:
        """One job for each race, as `of` makes them."""
        jobs = []
        for k, setup in enumerate(self.setups):
            case, pack = settled(setup.case, design)
            own = setup if case is setup.case else replace(setup, case=case)
            job = Job(own, pack, fidelity, slopes)
            if like is not None and (strategy := like.races[k].strategy) is not None:
                job = replace(job, settings=strategy.settings, keeps_settings=same_settings)
            elif like is not None and (pace := like.races[k].pace) is not None:
                job = replace(job, likely_price=pace.seconds_per_kwh)
            jobs.append(self._after_earlier(job))
        return jobs

    def appraisals(self, raced: RacedPack) -> list[Job]:
        """The jobs that find what a result shows beyond this pack's full races."""
        jobs = self.jobs(raced.design, Kind.FULL, raced, same_settings=True)
        paces = [(Kind.REPRESENTATIVE, race.pace) if race.pace else None for race in raced.races]
        return [replace(job, appraise=True, pace=p) for job, p in zip(jobs, paces, strict=True)]

    def appraised(self, raced: RacedPack) -> tuple[RaceResult, ...]:
        """A pack's full races as a result shows them: checked, and with their error estimates."""
        jobs = self.appraisals(raced)
        list(self.cache.fetch(jobs))
        return tuple(
            race.appraised(found)
            if isinstance(found, Appraisal)
            else replace(found, sensitivities=race.sensitivities)
            for race, found in zip(raced.races, map(self.cache.answer, jobs), strict=True)
            if found is not None
        )

    def _after_earlier(self, job: Job) -> Job:
        """An earlier job may have had to do this one's work, or have found the pace for it."""
        for rung in LADDER[: LADDER.index(job.fidelity) + (not job.slopes)]:
            answer = self.cache.answer(earlier := replace(job, fidelity=rung, slopes=True))
            if not isinstance(answer, RaceResult):
                continue
            if LADDER.index(answer.kind) >= LADDER.index(job.fidelity):
                return earlier
            if answer.pace is not None:
                job = replace(job, pace=(Kind(answer.kind), answer.pace))
        return job

    def _illegal(self, jobs: list[Job]) -> RacedPack | None:
        """The failed races of a legal pack that other figures have put outside the rules."""
        case, design = jobs[0].setup.case, jobs[0].design
        if not design.changes or (reason := case.broken_rule(design)) is None:
            return None
        why = f"{design.label} {reason}."
        races = (RaceResult(job.setup.case, design, Status.INFEASIBLE, why) for job in jobs)
        return RacedPack(tuple(races), self.objective)
