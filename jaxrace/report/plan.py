"""A race's driver, pace, stops and boosts, in plain words."""

from jaxrace.case.race import Race, Stop
from jaxrace.report.points import pace_in_words
from jaxrace.results.laps import typical_lap
from jaxrace.results.race import RaceResult


def stop_in_words(stop: Stop) -> str:
    charge = f", charging up to {stop.charge_kwh:g} kWh" if stop.charge_kwh else ""
    return f"{stop.duration_s:g} s{'' if stop.timed else ', not timed'}{charge}"


def stops_in_words(race: Race) -> str | None:
    each = (f"after lap {stop.after_lap}: {stop_in_words(stop)}" for stop in race.stops or ())
    return "; ".join(each) or None


def boosts_in_words(race: Race) -> str | None:
    each = (
        f"{boost.max_power_kw:g} kW on lap{'s' * (len(boost.laps) > 1)} "
        + ", ".join(map(str, sorted(boost.laps)))
        for boost in race.boosts or ()
    )
    return "; ".join(each) or None


def plan_facts(result: RaceResult) -> dict[str, str]:
    """The driver, pace, stops and boosts in words, by label, where the race has them."""
    race = result.case.race
    facts = {
        "Driver": driver_in_words(result),
        "Pace": pace_in_words(result),
        "Stops": stops_in_words(race),
        "Boosts": boosts_in_words(race),
    }
    return {name: fact for name, fact in facts.items() if fact}


def driver_in_words(result: RaceResult) -> str | None:
    """Who drives. The ideal driver gives None, unless a real driver's race is shown too."""
    if not result.simulated:
        return None if result.strategy is None else "ideal; a real driver's race follows below"
    return "flat out" if result.strategy and result.strategy.flat_out else "follows the settings"


def boosted_laps(race: Race) -> list[int]:
    return sorted(lap for boost in race.boosts or () for lap in boost.laps)


def plain_lap(race: Race) -> int:
    """The lap nearest the middle that no stop or boost disturbs, if there is one."""
    middle = typical_lap(race.laps)
    stopped = [stop.after_lap + side for stop in race.stops or () for side in (0, 1)]
    plain = set(range(2, race.laps)) - {*stopped, *boosted_laps(race)}
    return min(sorted(plain), key=lambda lap: abs(lap - middle), default=middle)


def lap_in_words(race: Race, lap: int) -> str:
    notes = [f"boost to {b.max_power_kw:g} kW" for b in race.boosts or () if lap in b.laps]
    notes += [
        f"ends in a stop of {stop_in_words(s)}" for s in race.stops or () if s.after_lap == lap
    ]
    return "; ".join(notes)
