"""One pack's score over a competition's events, and the warnings that go with it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from jaxrace.results.points import LimitPoints, Score
from jaxrace.results.race import RaceResult
from outer.objective import Points, Races, events_of

# A time under this share of the field's best suggests that the field raced another track.
_FAR_AHEAD = 0.87


def score_of(races: Races) -> Score:
    """The points of these finished events, with what each figure and each limit is worth."""
    objective = Points()
    slopes: dict[str, float] = defaultdict(float)
    prices: dict[tuple[str, str], float] = defaultdict(float)
    for race in races:
        per_second = objective.per_second(race)
        for key, seconds in race.sensitivities.items():
            # A figure of one event says which.
            slopes[key.replace("race.", f"race.{race.case.race.event}.", 1)] -= per_second * seconds
        for price in race.limit_prices:
            prices[price.limit, price.unit] += per_second * price.seconds
    worth = objective.limit_worth(races)
    return Score(
        points=-objective.value(races),
        events=events_of(races),
        sensitivities=slopes,
        limit_prices=tuple(
            LimitPoints(limit=name, points=points, unit=unit, per_percent=worth[name] or None)
            for (name, unit), points in sorted(prices.items(), key=lambda each: -worth[each[0][0]])
            if points
        ),
    )


def pace_warnings(races: Iterable[RaceResult]) -> Iterator[str]:
    """A warning that names the packs whose search for a pace did not settle, if there are any."""
    unsettled = (race.design for race in races if race.pace and not race.pace.settled)
    if packs := sorted(f"{design.label} of {design.cell.name}" for design in unsettled):
        yield (
            f"The search for the pace of {', '.join(packs)} did not settle, so more points may be "
            "possible. Try prices on energy with the endurance's seconds_per_kwh."
        )


def field_warnings(races: Races) -> Iterator[str]:
    """A warning for each event whose time is so far from the field's that one of them is wrong."""
    for race in races:
        event, scoring = race.case.race, race.case.scoring
        # A pace that saves energy is slow by choice, so the fastest solve is judged.
        time = race.pace.tried[0].time_s if race.pace else race.race_time_s
        if scoring is None or time is None or not event.best_time_s or not event.event:
            continue
        if not _FAR_AHEAD < time / event.best_time_s < getattr(scoring, event.event).time_ratio:
            yield (
                f"{'At its fastest, the' if race.pace else 'The'} {event.event} takes {time:.4g} "
                f"s, and the field's best is {event.best_time_s:.4g} s. A field's times hold only "
                "on its own tracks: check best_time_s, the track, the laps and the car's grip."
            )
