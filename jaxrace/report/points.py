"""A competition's answer in plain words, for the terminal and the report alike."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from jaxrace.case import Case
from jaxrace.case.variation import settled
from jaxrace.results.points import Pace, PacePoint
from jaxrace.results.race import RaceResult
from jaxrace.results.records import FlatOut
from jaxrace.results.saving import Result
from jaxrace.results.sizing import Evaluation, SizingResult

EVENTS = ("acceleration", "skidpad", "autocross", "endurance", "efficiency")
COLUMNS = ("Event", "Ours", "Field's best", "Points", "Out of")
_NO_SAVING = 1e-3  # a smaller share of the energy counts as no saving


class EventLine(NamedTuple):
    event: str
    ours: str
    field: str
    points: float
    most: float

    @property
    def cells(self) -> tuple[str, ...]:
        return self.event, self.ours, self.field, f"{self.points:.1f}", f"{self.most:g}"


def shown_races(result: Result) -> tuple[RaceResult, ...]:
    """The races to show in full. A competition shows its main race, with the whole score."""
    if isinstance(result, RaceResult):
        return (result,)
    if result.score is None:
        return result.races
    case, _ = settled(result.case, result.main_race.design)
    races = (case.main_race, *(race for race in case.races if race is not case.main_race))
    return (replace(result.main_race, score=result.score, case=replace(case, races=races)),)


def events_of(case: Case) -> list[str]:
    """The events that the case scores, in the order of a competition."""
    raced: set[str | None] = {race.event for race in case.races if case.scoring}
    return [name for name in EVENTS if ("endurance" if name == "efficiency" else name) in raced]


def event_lines(race: RaceResult) -> list[EventLine]:
    scoring, lines = race.case.scoring, []
    assert scoring is not None and race.score is not None
    best_times = {str(each.event): each.best_time_s for each in race.case.races}
    for name in filter(race.score.events.__contains__, EVENTS):
        event, most = race.score.events[name], getattr(scoring, name).max_points
        if name != "efficiency":
            ours, field = _seconds(event.time_s), _seconds(best_times.get(name))
        elif scoring.preset == "fsae":
            least = scoring.least_energy_kwh
            ours, field = f"{event.energy_kwh:.3f} kWh", f"{least:.3f} kWh" if least else ""
        else:
            factor, best = (race.race_time_s or 0.0) ** 2, scoring.best_efficiency_factor
            ours = f"{event.energy_kwh:.3f} kWh"
            field = f"{best / factor:.3f} kWh in our time" if best else ""
        lines.append(EventLine(name.capitalize(), ours, field, event.points, most))
    return lines


def _seconds(time_s: float | None) -> str:
    return "" if time_s is None else f"{time_s:.{3 if time_s < 100 else 2}f} s"


def total_in_words(race: RaceResult) -> str:
    lines = event_lines(race)
    points, most = sum(line.points for line in lines), sum(line.most for line in lines)
    return f"{points:.1f} points of {most:g}"


def kilogram_in_words(race: RaceResult) -> str | None:
    slope = race.score.sensitivities.get("vehicle.mass_kg") if race.score else None
    if slope is None:
        return None
    return f"{'gains' if slope > 0 else 'costs'} {abs(slope):.2f} points"


def chosen_pace(pace: Pace) -> PacePoint:
    return min(pace.tried, key=lambda each: abs(each.seconds_per_kwh - pace.seconds_per_kwh))


def pace_in_words(race: RaceResult) -> str | None:
    """How the ideal driver's pace compares with flat out, or else with its own fastest race."""
    if (pace := race.pace) is None:
        price = not race.simulated and race.case.race.seconds_per_kwh
        return f"set by the case, which gives up {price:g} s to save a kWh" if price else None
    if (flat_out := pace.flat_out) is not None and flat_out.ran_out is None:
        return _against_flat_out(race, flat_out)
    ends = "" if flat_out is None else f"flat out does not finish: it {flat_out.ran_out}. This is "
    fastest, chosen = pace.tried[0], chosen_pace(pace)
    lost, saved = chosen.time_s - fastest.time_s, fastest.energy_kwh - chosen.energy_kwh
    if saved <= _NO_SAVING * abs(fastest.energy_kwh):
        return f"{ends}as fast as the pack allows, since saving more energy gains no points"
    return (
        f"{ends}{lost:z.1f} s ({lost / fastest.time_s:z.1%}) slower than the fastest race that "
        f"the pack allows, which gains {chosen.points - fastest.points:.1f} points"
    )


def _against_flat_out(race: RaceResult, flat_out: FlatOut) -> str:
    scores, time, kwh = race.event_scores, flat_out.time_s or 0.0, flat_out.energy_kwh or 0.0
    lost, saved = (race.race_time_s or 0.0) - time, kwh - (scores["efficiency"].energy_kwh or 0.0)
    gained = sum(score.points for score in scores.values()) - (flat_out.points or 0.0)
    speed = f"{abs(lost):.1f} s ({abs(lost) / time:.1%}) {'slower' if lost > 0 else 'faster'} than"
    return (
        f"{speed if abs(lost) >= 0.05 else 'as fast as'} flat out, which saves {saved:z.2f} kWh "
        f"({saved / max(abs(kwh), 1e-9):z.0%}) and gains {gained:z.1f} points"
    )


def margin_in_words(result: SizingResult) -> str:
    """How far behind the best a pack still scores the same."""
    if result.measure.name == "points":
        return f"{result.measure.margin:.2f} points"
    return f"{result.case.search.margin_percent:g}%"


def ranked(packs: Iterable[Evaluation]) -> list[Evaluation]:
    return sorted(packs, key=lambda pack: math.inf if pack.loss is None else pack.loss)


def outcome_in_words(pack: Evaluation) -> str:
    return f"{pack.race_time_s:.2f} s" if pack.points is None else f"{pack.points:.2f} points"
