"""A competition's events: the acceleration's and skidpad's tracks, and a scored case's checks."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from jaxrace.case.race import Race
from jaxrace.case.scoring import Scoring
from jaxrace.errors import InputError
from jaxrace.tracks.track import Track

# The car is staged this far behind the line at which the clock starts.
_RUN_UP_M, _ACCELERATION_M = 0.3, 75.0
# Centres 18.25 m apart and a path 3 m wide; a car of 1.5 m keeps to the inner cones.
_SKIDPAD_RADIUS_M = (18.25 - 3.0 + 1.5) / 2
# The events to which a key of `[race]` applies when it is set for the whole case.
_EVENTS_OF_KEY = {
    **dict.fromkeys(("laps", "stops", "boosts", "seconds_per_kwh"), ("endurance",)),
    **dict.fromkeys(("start_soc", "start_speed_mps", "regen_credit"), ("endurance",)),
    **dict.fromkeys(("track", "track_options"), ("endurance", "autocross")),
}


def with_event(table: dict[str, Any]) -> dict[str, Any]:
    """A `[race]` table with its event's defaults. A track named as the event is its default."""
    if table.get("track") in ("acceleration", "skidpad") and table["track"] == table.get("event"):
        table = {key: value for key, value in table.items() if key != "track"}
    return _defaults(table) | table


def _defaults(table: dict[str, Any]) -> dict[str, Any]:
    event = str(table.get("event", "")).strip().lower()
    if "track" in table or event not in ("acceleration", "skidpad"):
        return {"name": event} if event else {}
    if event == "acceleration":
        strip = Track.from_curvature(event, [0, _RUN_UP_M + _ACCELERATION_M], 0.0, closed=False)
        return {"name": event, "track": strip, "timed_from_m": _RUN_UP_M}
    circumference_m = 2 * math.pi * _SKIDPAD_RADIUS_M
    circle = [circumference_m * k / 100 for k in range(100)] + [circumference_m]
    track = Track.from_curvature(event, circle, 1 / _SKIDPAD_RADIUS_M)
    return {"name": event, "track": track, "laps": 2, "timed_from_m": circumference_m}


def reached_by(key: str, races: list[Any]) -> list[Any]:
    """The races to which an override applies: `--laps 5` means the endurance, not the skidpad."""
    named = [r for r in races if isinstance(r, dict) and reaches(key, str(r.get("event")).lower())]
    return named or races


def reaches(key: str, event: str | None) -> bool:
    return key not in _EVENTS_OF_KEY or event in _EVENTS_OF_KEY[key]


def check_events(scoring: Scoring | None, races: Sequence[Race]) -> None:
    if scoring is None:
        return
    events = [race.event for race in races]
    for race in races:
        if race.event is None:
            raise InputError(
                f"[race] {race.name} needs an event, since the case has [scoring]: "
                '"acceleration", "skidpad", "autocross" or "endurance".'
            )
        if events.count(race.event) > 1:
            raise InputError(f"two races are the {race.event}. A competition scores each once.")
        if race.best_time_s is None:
            raise InputError(
                f"[race] the {race.event} has no best_time_s, and points are counted from the "
                "field's best time. Give it, from last year's results."
            )
        if race.weight != 1 or race.regen_credit is not None:
            key = "weight" if race.weight != 1 else "regen_credit"
            raise InputError(f"[race] the {race.event} has a {key}, which [scoring] sets itself.")
    if "endurance" in events and scoring.lacks:
        raise InputError(
            f"[scoring] needs the field's {' and '.join(scoring.lacks)} to score the endurance's "
            "efficiency. To leave that out, set efficiency.max_points = 0."
        )


def event_warnings(scoring: Scoring | None, races: Sequence[Race]) -> Iterator[str]:
    if scoring is None and any(race.best_time_s for race in races):
        yield "best_time_s has no effect: the case has no [scoring]."
