"""What the report's charts draw, thinned so that any race fits in the page."""

from typing import Any

import numpy as np

from jaxrace.report.plan import boosted_laps, plain_lap
from jaxrace.report.plots.channels import BATTERY, Channel, channels_of, extremes, profile_of
from jaxrace.results.laps import lap_nodes
from jaxrace.results.race import RaceResult
from jaxrace.tracks.track import Floats

# A point of a lap takes about 50 bytes, and the plotting library 5 MB of the page's 10.
PAGE_POINTS = 50_000
_FEWEST_IN_A_LAP, _MOST_IN_A_LAP = 100, 2000
_MOST_IN_A_RACE, _MOST_ON_A_MAP = 10_000, 900
_LAP_CHANNELS = ("speed_mps", "power_kw", "grip_used", *BATTERY)


def shown_laps(laps: int, points: int) -> list[int]:
    """The numbers of as many laps as a budget of `points` can draw, evenly spread."""
    count = min(laps, max(points // _FEWEST_IN_A_LAP, 2))
    return np.linspace(1, laps, count).round().astype(int).tolist()


def race_charts(result: RaceResult, points: int) -> dict[str, Any]:
    """The track, about `points` values of each channel lap by lap, and the whole race."""
    profile, race = profile_of(result), result.case.race
    channels, nodes, modes = channels_of(result, _LAP_CHANNELS), lap_nodes(profile), profile.mode
    numbers, laps = shown_laps(race.laps, points), {}
    most = min(max(points // len(numbers), _FEWEST_IN_A_LAP), _MOST_IN_A_LAP)
    for number in numbers:
        first, last = nodes[number - 1].start, nodes[number - 1].stop - 1
        kept = np.linspace(first, last, min(last - first + 1, most)).round().astype(int)
        laps[number] = {
            "s": _rounded(profile.s_m[kept] - profile.s_m[first], 2),
            "mode": modes[kept].tolist(),
            "values": [_rounded(values[kept], c.digits) for c, values in channels.items()],
        }

    track, brief = race.track, max(points // 5, _FEWEST_IN_A_LAP)
    along = np.linspace(0, track.length_m, min(brief, _MOST_ON_A_MAP))
    return {
        "track": {
            "s": _rounded(along, 2),
            "x": _rounded(np.interp(along, track.s_m, track.x_m - track.x_m[0]), 2),
            "y": _rounded(np.interp(along, track.s_m, track.y_m - track.y_m[0]), 2),
        },
        "channels": [channel._asdict() for channel in channels],
        "laps": laps,
        "stops": [stop.after_lap for stop in race.stops or ()],
        "boosts": boosted_laps(race),
        "first_shown": min(numbers, key=lambda number: abs(number - plain_lap(race))),
        "race": [
            _over_the_race(channel, profile.s_m / track.length_m, values, brief)
            for channel, values in channels_of(result, BATTERY).items()
        ],
    }


def _over_the_race(channel: Channel, laps: Floats, values: Floats, most: int) -> dict[str, Any]:
    kept = extremes(values, min(most, _MOST_IN_A_RACE))
    # A value holds only until the next node, which thinning may have dropped.
    drawn = channel._replace(held=channel.held and len(kept) == len(values))
    x, y = _rounded(laps[kept], 4), _rounded(values[kept], channel.digits)
    return drawn._asdict() | {"x": x, "y": y}


def _rounded(values: Floats, digits: int) -> list[float]:
    return (values.round(digits) if digits else values.round().astype(int)).tolist()
