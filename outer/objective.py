"""What a study minimises. Each `Objective` works in its own unit, such as seconds or points."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from jaxrace.case import Case
from jaxrace.results.points import PACE_POINTS, POINTS_IN_A_WHOLE, EventScore, race_points
from jaxrace.results.race import RaceResult

# One pack's races, in the order of the case.
Races = Sequence[RaceResult]


class Objective(ABC):
    """A number for each pack, of which less is better. A subclass needs only `value`.

    `name` and `unit` are for the results. Two values closer than `resolution` cannot be told apart.
    """

    name: str = "objective"
    unit: str = ""
    resolution: float = 0.0

    @abstractmethod
    def value(self, races: Races) -> float | None:
        """The value of a pack that finishes all of these races, or None to rule the pack out."""

    def slope(self, races: Races, key: str) -> float | None:
        """The change of the value for each unit of a case's key, or None if that is not known."""
        return None

    def scale(self, best: float) -> float:
        """The amount that counts as 100% in `search.margin_percent`, given the best value."""
        return abs(best) or 1.0

    def without_finishing(self, races: Races, best: float) -> float:
        """The value that a pack is given in a draw that it cannot finish."""
        return best + self.scale(best)

    def limit_worth(self, races: Races) -> dict[str, float]:
        """What easing each binding limit by 1% would take off the value."""
        return {}

    def result_keys(self, value: float, races: Races) -> dict[str, Any]:
        """The keys of an `Evaluation` that state this value."""
        return {"value": value}

    def prediction_keys(self, likeliest: float, least: float, most: float) -> dict[str, Any]:
        """The keys of a `Prediction` that state this value and its band."""
        return {"value": likeliest, "low": least, "high": most}

    def behind_keys(self, gap: float) -> dict[str, Any]:
        """The keys of a `NearBest` that state how far it is behind."""
        return {"behind": gap}


class OfRaceTimes(Objective):
    """An objective whose slopes follow from those of the race times."""

    @abstractmethod
    def per_second(self, race: RaceResult) -> float:
        """What one more second in this race adds to the value."""

    def slope(self, races: Races, key: str) -> float | None:
        total = 0.0
        for race in races:
            if (own := race.case.key_in(race.case.race, key)) is None:
                continue
            # At a pace that the case fixes, the slopes are of the time with its price in.
            if own not in race.sensitivities or race.case.race.seconds_per_kwh:
                return None
            total += race.sensitivities[own] * self.per_second(race)
        return total

    def limit_worth(self, races: Races) -> dict[str, float]:
        worth: dict[str, float] = defaultdict(float)
        for race in races:
            for price in race.limit_prices:
                worth[price.limit] += self.per_second(race) * (price.per_percent or 0.0)
        return worth


class RaceTime(OfRaceTimes):
    """The race time, or over a season the weighted sum of the race times."""

    name, unit = "time", "s"

    def value(self, races: Races) -> float:
        return weighted_time(races)

    def per_second(self, race: RaceResult) -> float:
        return race.case.race.weight

    def result_keys(self, value: float, races: Races) -> dict[str, Any]:
        times = [(race.race_time_s or 0.0) * (value / weighted_time(races)) for race in races]
        return {"race_time_s": value, "race_times_s": times}

    def prediction_keys(self, likeliest: float, least: float, most: float) -> dict[str, Any]:
        return {"race_time_s": likeliest, "low_s": least, "high_s": most}

    def behind_keys(self, gap: float) -> dict[str, Any]:
        return {"behind_s": gap}


class Points(OfRaceTimes):
    """A competition's points, with their sign turned so that less is better."""

    name, unit, resolution = "points", "points", PACE_POINTS

    def value(self, races: Races) -> float:
        # Rounded, so that packs at the same caps and floors tie exactly.
        return -round(sum(event.points for event in events_of(races).values()), 10)

    def per_second(self, race: RaceResult) -> float:
        if race.pace is not None:
            return race.pace.points_per_second
        time, energies = race.race_time_s or math.nan, (race.used_kwh, race.recovered_kwh)
        sooner, later = (
            race_points(race.case, time * share, *energies) for share in (1 - 1e-6, 1 + 1e-6)
        )
        return (sooner - later) / (2e-6 * time)

    def scale(self, best: float) -> float:
        return POINTS_IN_A_WHOLE

    def without_finishing(self, races: Races, best: float) -> float:
        return self.value([race for race in races if race.race_time_s is not None])

    def result_keys(self, value: float, races: Races) -> dict[str, Any]:
        events = events_of(races)
        main = events.get("endurance", [*events.values()][-1])
        return {"points": -value, "events": events, "race_time_s": main.time_s}

    def prediction_keys(self, likeliest: float, least: float, most: float) -> dict[str, Any]:
        return {"points": -likeliest, "low_points": -most, "high_points": -least}

    def behind_keys(self, gap: float) -> dict[str, Any]:
        return {"behind_points": gap}


def objective_of(case: Case) -> Objective:
    """Points for a case with `[scoring]`, and race time for any other."""
    return RaceTime() if case.scoring is None else Points()


def weighted_time(races: Races) -> float:
    return sum((race.race_time_s or 0.0) * race.case.race.weight for race in races)


def events_of(races: Races) -> dict[str, EventScore]:
    """The score of each event, from races that all have a time."""
    return {name: score for race in races for name, score in race.event_scores.items()}
