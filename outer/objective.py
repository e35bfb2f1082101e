"""What a study minimises: the weighted sum of one pack's race times."""

from collections.abc import Sequence

from jaxrace.results.race import RaceResult


def value(races: Sequence[RaceResult]) -> float | None:
    """In seconds; None unless every race has a time."""
    if any(race.race_time_s is None for race in races):
        return None
    return sum((race.race_time_s or 0.0) * race.case.race.weight for race in races)


def slope(races: Sequence[RaceResult], count: str) -> float | None:
    """Seconds for each unit of the logarithm of "series" or "parallel"."""
    if not all(race.sensitivities for race in races):
        return None
    return sum(
        race.sensitivities[f"pack.{count}"] * getattr(race, count) * race.case.race.weight
        for race in races
    )
