"""A study's jobs for a driver who follows settings: one race, for one pack after another."""

from dataclasses import replace

from inner.simulation.one_race import SimulatedRace
from inner.simulation.race import driven
from inner.simulator import Run
from jaxrace.case import Case
from jaxrace.case.strategy import Settings
from jaxrace.results.points import race_points
from jaxrace.results.race import RaceResult
from outer.objective import Points
from outer.solves.jobs import Job
from outer.strategy.choice import choose_settings
from outer.strategy.slopes import slopes_of


class RealDriver:
    """It keeps the meshes. A competition's short events are driven flat out."""

    def __init__(self, case: Case) -> None:
        self._case, self._has_settings = case, case.follows_strategy(case.race)
        self._for_points = case.scoring is not None and self._has_settings
        self._race: SimulatedRace | None = None

    def answer(self, job: Job) -> RaceResult:
        race = self._race.with_pack(job.design) if self._race else None
        self._race = race = race or SimulatedRace(self._case, job.design)
        settings = (self._has_settings and job.settings) or Settings()
        if job.appraise:
            competition = self._case if self._for_points else None
            checked = driven(race, settings, competition, margins=self._has_settings)
            return replace(checked, score=None)
        if self._has_settings and not job.keeps_settings:
            best = choose_settings(race, for_points=self._for_points, start=job.settings)
            settings = race.stated(best.settings, race.simulator.drive(best.settings))
        result = race.outline(settings, run := race.simulator.drive(settings))
        if not (job.slopes and run.finishes):
            return result
        per_second = Points().per_second(result) if self._for_points else 1.0

        def seconds(run: Run) -> float:
            """The race time, or as many seconds as its points are worth."""
            if not (self._for_points and per_second):
                return run.time_s
            return -race_points(self._case, run.time_s, *run.energies_kwh) / per_second

        slopes = slopes_of(race, settings, run, job.setup.slope_keys, seconds)
        return replace(result, sensitivities=slopes)
