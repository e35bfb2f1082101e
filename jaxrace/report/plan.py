"""A race's stops and boosts, and the strategy that a driver can hold, in plain words."""

from jaxrace.case.race import Race, Stop
from jaxrace.report.points import pace_in_words
from jaxrace.report.words import KMH, time_in_words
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
    """Those of the pace, the stops and the boosts that the race has."""
    race = result.case.race
    facts = {"Pace": pace_in_words(result), "Stops": stops_in_words(race)}
    return {k: v for k, v in (facts | {"Boosts": boosts_in_words(race)}).items() if v}


def boosted_laps(race: Race) -> list[int]:
    return sorted(lap for boost in race.boosts or () for lap in boost.laps)


def plain_lap(race: Race) -> int:
    """The lap nearest the middle that no stop or boost disturbs, if there is one."""
    middle = typical_lap(race.laps)
    stopped = [stop.after_lap + side for stop in race.stops or () for side in (0, 1)]
    plain = set(range(2, race.laps)) - {*stopped, *boosted_laps(race)}
    return min(sorted(plain), key=lambda lap: abs(lap - middle), default=middle)


def lap_in_words(race: Race, lap: int) -> str:
    """Empty for a plain lap."""
    notes = [f"boost to {b.max_power_kw:g} kW" for b in race.boosts or () if lap in b.laps]
    notes += [
        f"ends in a stop of {stop_in_words(s)}" for s in race.stops or () if s.after_lap == lap
    ]
    return "; ".join(notes)


def strategy_facts(result: RaceResult) -> dict[str, str]:
    """Empty without a strategy."""
    if (strategy := result.strategy) is None:
        return {}
    speed, targets = strategy.top_speed_mps, strategy.lap_energy_kwh
    gives = f"{time_in_words(strategy.race_time_s, None)}, {strategy.cost_s:+z.2f} s on the ideal"
    if strategy.points is not None:
        gives += f"; {strategy.points:.1f} points"
    if strategy.cost_points is not None:
        gives += f", {-strategy.cost_points:+z.1f} on the ideal"
    return {
        "Power cap": f"{strategy.max_power_kw:.1f} kW"
        + (", but for the boosts" if result.case.race.boosts else ""),
        "Speed cap": f"{KMH * speed:.0f} km/h ({speed:.1f} m/s)",
        "Gives": gives,
        "Lap targets": f"{', '.join(f'{kwh:.3f}' for kwh in targets)} kWh",
    }
