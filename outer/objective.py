"""What a study minimises: the weighted sum of one pack's race times, or what stands for its points.

Points become a positive number that falls by a share with each point, about as a time does. So the
search, its tolerances and its margins serve both.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from jaxrace.case import Case
from jaxrace.results.points import (
    PACE_POINTS,
    POINTS_IN_A_WHOLE,
    EventScore,
    LimitPoints,
    Score,
    event_scores,
)
from jaxrace.results.race import RaceResult

_FAR_AHEAD = 0.87  # of the field's best time


def value(races: Sequence[RaceResult]) -> float | None:
    """None unless every race has a time."""
    if any(race.race_time_s is None for race in races):
        return None
    if races[0].case.scoring is None:
        return sum((race.race_time_s or 0.0) * race.case.race.weight for race in races)
    return math.exp(-sum(event.points for event in events(races).values()) / POINTS_IN_A_WHOLE)


def points_of(value: float) -> float:
    return -POINTS_IN_A_WHOLE * math.log(value)


def weights(races: Sequence[RaceResult]) -> list[float]:
    """What one more second in each race adds to the `value`."""
    if races[0].case.scoring is None or (whole := value(races)) is None:
        return [race.case.race.weight for race in races]
    return [whole * _points_per_second(race) / POINTS_IN_A_WHOLE for race in races]


def slope(races: Sequence[RaceResult], key: str) -> float | None:
    """Of the `value`, for each unit of a key. None unless every race that it reaches has one."""
    total = 0.0
    for race, weight in zip(races, weights(races), strict=True):
        if (own := race.case.key_in(race.case.race, key)) is None:
            continue
        # At a pace that the case fixes, the slopes are of the time with its price in.
        if own not in race.sensitivities or race.case.race.seconds_per_kwh:
            return None
        total += race.sensitivities[own] * weight
    return total


def behind(case: Case, value: Any, best: Any) -> Any:
    """In seconds or points, of numbers or of arrays."""
    return value - best if case.scoring is None else POINTS_IN_A_WHOLE * np.log(value / best)


def without_finishing(races: Sequence[RaceResult], best: float) -> float:
    """A `value` for a pack that has none: twice the `best`, or that of the events it finishes."""
    if races[0].case.scoring is None:
        return 2 * best
    finished = [race for race in races if race.race_time_s is not None]
    return (value(finished) if finished else None) or 1.0


def resolution(case: Case) -> float:
    """The share of the `value` within which two packs cannot be told apart: that of the pace."""
    return 0.0 if case.scoring is None else PACE_POINTS / POINTS_IN_A_WHOLE


def events(races: Sequence[RaceResult]) -> dict[str, EventScore]:
    """Of races that all have a time."""
    return {name: score for race in races for name, score in race.event_scores.items()}


def score(races: Sequence[RaceResult]) -> Score:
    slopes: dict[str, float] = defaultdict(float)
    prices: dict[tuple[str, str], float] = defaultdict(float)
    for race in races:
        worth = _points_per_second(race)
        for key, seconds in race.sensitivities.items():
            # A figure of one event says which.
            slopes[key.replace("race.", f"race.{race.case.race.event}.", 1)] -= worth * seconds
        for price in race.limit_prices:
            prices[price.limit, price.unit] += worth * price.seconds
    scores, shares = events(races), limit_shares(races)
    return Score(
        points=sum(event.points for event in scores.values()),
        events=scores,
        sensitivities=slopes,
        limit_prices=tuple(
            LimitPoints(
                limit=name,
                points=points,
                unit=unit,
                per_percent=shares[name] * POINTS_IN_A_WHOLE or None,
            )
            for (name, unit), points in sorted(prices.items(), key=lambda each: -shares[each[0][0]])
            if points
        ),
    )


def limit_shares(races: Sequence[RaceResult]) -> dict[str, float]:
    """The share of the `value` that easing each binding limit by 1% would save."""
    shares: dict[str, float] = defaultdict(float)
    whole = value(races) or math.inf
    for race, weight in zip(races, weights(races), strict=True):
        for price in race.limit_prices:
            shares[price.limit] += weight * (price.per_percent or 0.0) / whole
    return shares


def pace_warnings(races: Iterable[RaceResult]) -> Iterator[str]:
    unsettled = (race.design for race in races if race.pace and not race.pace.settled)
    if packs := sorted(f"{design.label} of {design.cell.name}" for design in unsettled):
        yield (
            f"The search for the pace of {', '.join(packs)} did not settle, so more points may be "
            "possible. Try prices on energy with the endurance's seconds_per_kwh."
        )


def field_warnings(races: Sequence[RaceResult]) -> Iterator[str]:
    """Judged on the fastest race, since a pace that saves energy is slow by choice."""
    for race in races:
        event, scoring = race.case.race, race.case.scoring
        time = race.pace.tried[0].time_s if race.pace else race.race_time_s
        if scoring is None or time is None or not event.best_time_s or not event.event:
            continue
        if not _FAR_AHEAD < time / event.best_time_s < getattr(scoring, event.event).time_ratio:
            yield (
                f"At its fastest, the {event.event} takes {time:.4g} s, and the field's best is "
                f"{event.best_time_s:.4g} s. A field's times hold only on its own tracks: check "
                "best_time_s, the track, the laps and the car's grip."
            )


def _points_per_second(race: RaceResult) -> float:
    if race.pace is not None:
        return race.pace.points_per_second
    time, energies = race.race_time_s or 0.0, (race.used_kwh, race.recovered_kwh)
    sooner, later = (
        sum(event.points for event in event_scores(race.case, time * share, *energies).values())
        for share in (1 - 1e-6, 1 + 1e-6)
    )
    return (sooner - later) / (2e-6 * time)
