"""What a pack scores in a competition, and at which pace."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from jaxrace.case import Case
from jaxrace.results.records import FlatOut, Record, Sparse
from jaxrace.scoring import counted_kwh, efficiency_points, time_points
from jaxrace.tracks.track import Floats

# A search treats this many points as 100% of a race time, so its margin of 1% is 5 points.
POINTS_IN_A_WHOLE = 500.0
# The search for a pace ends when it expects to gain no more than this many points.
PACE_POINTS = 0.03
SAME_ENERGY = 1e-4  # energies that differ by less than this share count as equal
# Beyond the slowest solve, the price follows a power law in the energy. The last two solves give
# its exponent, kept between that of a car against drag alone and the usual one.
_SLOWER = 1 - 0.7 * np.linspace(0, 1, 200) ** 2
_LEAST_EXPONENT, _USUAL_EXPONENT = 1.5, 4.0
_ALONG = np.linspace(0, 1, 200)


class EventScore(Sparse):
    """The points of one event, with its `time_s`, or its `energy_kwh` for the efficiency."""

    points: float
    time_s: float | None = None
    energy_kwh: float | None = None


class PacePoint(Record):
    """The endurance at one price on energy, and its points with those for efficiency."""

    seconds_per_kwh: float
    time_s: float
    energy_kwh: float
    points: float


class Pace(Sparse):
    """The price at which the endurance is raced, and those that were `tried`, fastest first.

    `points_per_second` is what a second is worth while the pace stays the best one. A search
    that has not `settled` ran out of solves, or met one that failed, with points still to gain.
    `flat_out` is there for the race that a result shows.
    """

    seconds_per_kwh: float
    points_per_second: float
    tried: tuple[PacePoint, ...]
    settled: bool = True
    flat_out: FlatOut | None = None


class LimitPoints(Record):
    """Points gained over all events for each `unit` by which a binding limit is eased."""

    limit: str
    points: float
    unit: str
    per_percent: float | None = None


class Score(Record):
    """The points over all events. `sensitivities` are points for each unit of a case key."""

    points: float
    events: dict[str, EventScore]
    sensitivities: dict[str, float]
    limit_prices: tuple[LimitPoints, ...]


def event_scores(
    case: Case, time_s: float | None, used_kwh: float | None, recovered_kwh: float | None
) -> dict[str, EventScore]:
    """The score of the case's first race, by event. An endurance scores the efficiency too."""
    scoring, race = case.scoring, case.race
    assert scoring is not None and race.event is not None and time_s is not None
    scores: dict[str, EventScore] = {
        race.event: EventScore(time_s=time_s, points=time_points(scoring, race, time_s))
    }
    if race.event == "endurance":
        kwh = counted_kwh(scoring, used_kwh or 0.0, recovered_kwh or 0.0)
        points = efficiency_points(scoring, race, time_s, kwh)
        scores["efficiency"] = EventScore(energy_kwh=kwh, points=points)
    return scores


def race_points(
    case: Case, time_s: float, used_kwh: float | None, recovered_kwh: float | None
) -> float:
    """The sum of the `event_scores`."""
    return sum(each.points for each in event_scores(case, time_s, used_kwh, recovered_kwh).values())


def curve_of(tried: Sequence[PacePoint]) -> tuple[Floats, Floats, Floats]:
    """The pace curve's times, energies and prices, from the fastest race to past the slowest."""
    times, energies, prices = np.concatenate([*_pieces(tried)], axis=1)
    return times, energies, prices


def _pieces(tried: Sequence[PacePoint]) -> Iterator[Floats]:
    yield _beyond(tried[0], _SLOWER[::-1] ** -0.25, _USUAL_EXPONENT)
    for fast, slow in pairwise(tried):
        saved, lost = fast.energy_kwh - slow.energy_kwh, slow.time_s - fast.time_s
        low, high = fast.seconds_per_kwh, slow.seconds_per_kwh
        if saved < SAME_ENERGY * fast.energy_kwh or high <= low:
            yield np.array([[fast.time_s], [fast.energy_kwh], [low]])
            continue
        # A parabola that touches both tangents, which meet this far from the faster point.
        corner = float(np.clip((high * saved - lost) / (high - low), 0.02 * saved, 0.98 * saved))
        bend, end = 2 * _ALONG * (1 - _ALONG), _ALONG**2
        rate = (1 - _ALONG) * corner, _ALONG * (saved - corner)
        yield np.array(
            [
                fast.time_s + bend * low * corner + end * lost,
                fast.energy_kwh - bend * corner - end * saved,
                (rate[0] * low + rate[1] * high) / (rate[0] + rate[1]),
            ]
        )
    yield _beyond(tried[-1], _SLOWER, _exponent_beyond(tried))


def _beyond(end: PacePoint, shares: Floats, exponent: float) -> Floats:
    """The pace curve extrapolated from the solve at its `end`, to `shares` of that energy."""
    price, kwh = end.seconds_per_kwh, end.energy_kwh
    shares = shares if price else np.ones(1)
    later = price * kwh * (shares ** (1 - exponent) - 1) / (exponent - 1)
    return np.array([end.time_s + later, kwh * shares, price * shares**-exponent])


def _exponent_beyond(tried: Sequence[PacePoint]) -> float:
    fast, slow = tried[max(len(tried) - 2, 0)], tried[-1]
    if not (fast.seconds_per_kwh and 0 < slow.energy_kwh < fast.energy_kwh):
        return _USUAL_EXPONENT
    dearer = np.log(slow.seconds_per_kwh / fast.seconds_per_kwh)
    exponent = dearer / np.log(fast.energy_kwh / slow.energy_kwh)
    return float(np.clip(exponent, _LEAST_EXPONENT, _USUAL_EXPONENT))
