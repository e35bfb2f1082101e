"""Points, as Formula SAE and Formula Student Germany count them.

The other teams' best results are the case's, except that ours replaces any that it beats.
"""

from collections.abc import Iterable
from typing import NamedTuple

from jaxrace.case.race import Race
from jaxrace.case.scoring import Scoring

_LEAST_KWH = 1e-6


def time_points(scoring: Scoring, race: Race, time_s: float) -> float:
    assert race.event is not None and race.best_time_s is not None
    event = getattr(scoring, race.event)
    best = min(race.best_time_s, time_s)
    slowest = event.time_ratio * best
    if time_s >= slowest:
        return float(event.min_points)
    if scoring.preset == "fsae":
        share = ((slowest / time_s) ** event.exponent - 1) / (event.time_ratio**event.exponent - 1)
    else:
        share = ((slowest - time_s) / (slowest - best)) ** event.exponent
    return float(event.min_points + share * (event.max_points - event.min_points))


def counted_kwh(scoring: Scoring, used_kwh: float, recovered_kwh: float) -> float:
    return used_kwh - scoring.efficiency.regen_credit * recovered_kwh


def efficiency_points(
    scoring: Scoring, race: Race, time_s: float, kwh: float, margin: float = 0.0
) -> float:
    """The points for efficiency. A `margin` tightens FSAE's cut-offs by that share."""
    if not scoring.efficiency.max_points:
        return 0.0
    share = _fsae_share if scoring.preset == "fsae" else _fsg_share
    return scoring.efficiency.max_points * share(
        scoring, race, time_s, max(kwh, _LEAST_KWH), margin
    )


def _fsae_share(scoring: Scoring, race: Race, time_s: float, kwh: float, margin: float) -> float:
    rules, their_time, their_kwh = scoring.efficiency, race.best_time_s, scoring.least_energy_kwh
    assert their_time and their_kwh and scoring.best_efficiency_factor and rules.time_ratio
    most_kwh = most_energy_kwh(scoring, race.laps * race.track.length_m)
    if time_s * (1 + margin) > rules.time_ratio * their_time or kwh * (1 + margin) > most_kwh:
        return 0.0
    fastest, least = min(their_time, time_s), min(their_kwh, kwh)
    ours, lowest = fastest / time_s * least / kwh, least / most_kwh / rules.time_ratio
    theirs = scoring.best_efficiency_factor * fastest / their_time * least / their_kwh
    return 1.0 if ours >= theirs else (ours - lowest) / (theirs - lowest)


def _fsg_share(scoring: Scoring, race: Race, time_s: float, kwh: float, margin: float) -> float:
    rules, ours = scoring.efficiency, time_s**2 * kwh
    assert scoring.best_efficiency_factor and rules.factor_ratio and rules.exponent
    best = min(scoring.best_efficiency_factor, ours)
    worst = rules.factor_ratio * best
    return float((max(worst - ours, 0.0) / (worst - best)) ** rules.exponent)


def most_energy_kwh(scoring: Scoring, distance_m: float) -> float:
    """The energy above which Formula SAE gives no points for efficiency."""
    rules = scoring.efficiency
    assert rules.max_co2_kg_per_100km and rules.co2_kg_per_kwh
    return rules.max_co2_kg_per_100km * distance_m / 1e5 / rules.co2_kg_per_kwh


class Finisher(NamedTuple):
    """One row of Formula SAE's published efficiency results."""

    lap_time_s: float
    laps: int
    energy_kwh: float


class FieldResults(NamedTuple):
    """The best results among the teams, named as the keys of `[race]` and `[scoring]`."""

    best_time_s: float
    least_energy_kwh: float
    best_efficiency_factor: float


def fsae_field(cars: Iterable[Finisher], laps: int = 22, time_ratio: float = 1.45) -> FieldResults:
    """The teams' best results, scaled to a whole endurance. Cars over the time limit set none."""
    each = [(car.lap_time_s, car.energy_kwh / car.laps) for car in cars]
    fastest = min(time for time, _ in each)
    each = [(time, kwh) for time, kwh in each if time <= time_ratio * fastest]
    least = min(kwh for _, kwh in each)
    return FieldResults(
        laps * fastest, laps * least, max(fastest / t * least / kwh for t, kwh in each)
    )
