"""One race of a scored case: in the least time, or an endurance at the pace that scores most."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from inner.simulation.one_race import SimulatedRace
from inner.solver import Keys, OnProgress, Parts, RaceSolver
from jaxrace.case import Case, Design
from jaxrace.results.points import Pace
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind
from jaxrace.scoring import counted_kwh, efficiency_points, time_points
from outer.solves.pace import best_pace, pace_near

# The pace is chosen on representative laps, and the full race must still make the cut-offs.
_MARGIN = 2e-3
_KEPT_PRICES = 12
Method = Callable[..., RaceResult]


class EventSolver:
    """As a `RaceSolver`. Every event has a price on energy, so that all share one compilation.

    The coarse mesh's best pace is the first that is tried on representative laps, and theirs is
    the full race's.
    """

    def __init__(
        self, case: Case, on_progress: OnProgress | None = None, parts: Parts = ()
    ) -> None:
        assert case.scoring is not None
        self.case, self.scoring, self.parts = case, case.scoring, parts
        self._paces: dict[tuple[Design, Kind], Pace | None] = {}
        self._likely_price = 0.0
        self._fastest = RaceSolver(self._priced(0.0), on_progress, parts)
        self._at = lru_cache(_KEPT_PRICES)(
            lambda price: self._fastest.for_case(self._priced(price)) if price else self._fastest
        )

    def start_from(
        self, design: Design, likely_price: float, found: tuple[Kind, Pace] | None
    ) -> None:
        """Take a like pack's price on energy, and a pace that another process has `found`."""
        self._likely_price = likely_price
        if found is not None:
            self._paces[design, found[0]] = found[1]

    def screen(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        if self._fastest.coarse_mesh is None:
            return self.estimate(design, with_sensitivities=with_sensitivities)
        pace = self._pace(design, Kind.COARSE)
        result = self._raced(RaceSolver.screen, design, pace, with_sensitivities)
        # Where the coarse mesh could not tell, its pace is no guide either.
        if result.kind is Kind.COARSE:
            return result
        return self.estimate(design, with_sensitivities=with_sensitivities)

    def estimate(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        pace = self._pace(design, Kind.REPRESENTATIVE)
        return self._raced(RaceSolver.estimate, design, pace, with_sensitivities)

    def solve(self, design: Design, *, with_sensitivities: Keys = False) -> RaceResult:
        pace = self._pace(design, Kind.REPRESENTATIVE)
        return self._raced(RaceSolver.solve, design, pace, with_sensitivities)

    def assess(self, design: Design) -> Appraisal:
        pace = self._pace(design, Kind.REPRESENTATIVE)
        flat_out = pace and SimulatedRace(self.case, design, self.parts).flat_out()
        return self._at_pace(pace).assess(design).model_copy(update={"flat_out": flat_out})

    def _raced(
        self, method: Method, design: Design, pace: Pace | None, with_sensitivities: Keys
    ) -> RaceResult:
        """The race at this pace, as one of the given case: without the keys that set the pace."""
        result = method(self._at_pace(pace), design, with_sensitivities=with_sensitivities)
        own = ("race.seconds_per_kwh", "race.regen_credit")
        slopes = {key: slope for key, slope in result.sensitivities.items() if key not in own}
        return replace(result, case=self.case, sensitivities=slopes, pace=pace)

    def _pace(self, design: Design, kind: Kind) -> Pace | None:
        race = self.case.race
        is_free = race.event == "endurance" and race.seconds_per_kwh is None
        if is_free and self.scoring.efficiency.max_points and (design, kind) not in self._paces:
            self._paces[design, kind] = self._search(design, kind)
        return self._paces.get((design, kind))

    def _search(self, design: Design, kind: Kind) -> Pace | None:
        scoring, race = self.scoring, self.case.race
        method = RaceSolver.screen if kind is Kind.COARSE else RaceSolver.estimate

        def solve(price: float) -> tuple[float, float] | None:
            found = method(self._at(price), design)
            kwh = counted_kwh(scoring, found.used_kwh or 0.0, found.recovered_kwh or 0.0)
            return None if found.race_time_s is None else (found.race_time_s, kwh)

        def points(time: float, kwh: float) -> float:
            saving = efficiency_points(scoring, race, time, kwh, _MARGIN)
            return time_points(scoring, race, time) + saving

        if kind is Kind.COARSE:
            return pace_near(solve, points, self._likely_price) or best_pace(solve, points)
        rough = self._fastest.coarse_mesh and self._pace(design, Kind.COARSE)
        return best_pace(solve, points, rough.seconds_per_kwh if rough else self._likely_price)

    def _at_pace(self, pace: Pace | None) -> RaceSolver:
        return self._at(pace.seconds_per_kwh if pace else self.case.race.seconds_per_kwh or 0.0)

    def _priced(self, price: float) -> Case:
        keys = {"seconds_per_kwh": price, "regen_credit": self.scoring.efficiency.regen_credit}
        return replace(self.case, races=(self.case.race.model_copy(update=keys),))
