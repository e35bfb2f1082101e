"""One race of a scored case: flat out, or for the endurance at the pace that scores most."""

from dataclasses import replace

from inner.solver import OnProgress, RaceSolver
from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind
from jaxrace.scoring import counted_kwh, efficiency_points, time_points
from outer.solves.pace import best_pace

# The pace is chosen on representative laps, and the full race must still make the cut-offs.
_MARGIN = 2e-3
_REMEMBERED = 12


class EventSolver:
    """As a `RaceSolver`. Every event has a price on energy, so that all share one compilation."""

    def __init__(self, case: Case, on_progress: OnProgress | None = None) -> None:
        self.case, self.on_progress = case, on_progress
        self._paced: dict[Design, tuple[RaceSolver, RaceResult]] = {}

    def estimate(self, design: Design, *, with_sensitivities: bool = True) -> RaceResult:
        return self._at_its_pace(design)[1]

    def solve(self, design: Design, *, with_sensitivities: bool = True) -> RaceResult:
        solver, estimate = self._at_its_pace(design)
        if estimate.kind is Kind.FULL:
            return estimate
        return replace(
            self._plain(solver.solve(design, with_sensitivities=True)), pace=estimate.pace
        )

    def assess(self, design: Design) -> Appraisal:
        return self._at_its_pace(design)[0].assess(design)

    def _at_its_pace(self, design: Design) -> tuple[RaceSolver, RaceResult]:
        if design not in self._paced:
            self._paced[design] = self._search(design)
            if len(self._paced) > _REMEMBERED:
                del self._paced[next(iter(self._paced))]
        return self._paced[design]

    def _search(self, design: Design) -> tuple[RaceSolver, RaceResult]:
        scoring, race, solvers = self.case.scoring, self.case.race, {}
        assert scoring is not None

        def solve(price: float) -> tuple[float, float] | None:
            keys = {"seconds_per_kwh": price, "regen_credit": scoring.efficiency.regen_credit}
            priced = replace(self.case, races=(race.model_copy(update=keys),))
            solvers[price] = RaceSolver(priced, self.on_progress)
            found = solvers[price].estimate(design)
            if found.race_time_s is None:
                return None
            return found.race_time_s, counted_kwh(
                scoring, found.used_kwh or 0, found.recovered_kwh or 0
            )

        def points(time: float, kwh: float) -> float:
            saving = efficiency_points(scoring, race, time, kwh, _MARGIN)
            return time_points(scoring, race, time) + saving

        pace, price = None, race.seconds_per_kwh or 0.0
        if (
            race.event == "endurance"
            and race.seconds_per_kwh is None
            and scoring.efficiency.max_points
        ):
            pace = best_pace(solve, points)
            price = pace.seconds_per_kwh if pace else 0.0
        else:
            solve(price)
        # The solver has kept its representative laps. Only a full race is solved again.
        chosen = solvers[price].estimate(design, with_sensitivities=True)
        return solvers[price], replace(self._plain(chosen), pace=pace)

    def _plain(self, result: RaceResult) -> RaceResult:
        """Of the case as it was given, without the keys that set the pace."""
        own = ("race.seconds_per_kwh", "race.regen_credit")
        slopes = {key: slope for key, slope in result.sensitivities.items() if key not in own}
        return replace(result, case=self.case, sensitivities=slopes)
