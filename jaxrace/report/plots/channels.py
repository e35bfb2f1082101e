"""How each column of a profile is drawn, in the pictures and in the report alike."""

import math
from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.drawing.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION
from jaxrace.errors import InputError
from jaxrace.report.words import KMH, sentence_case
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.tracks.track import Floats


class Channel(NamedTuple):
    """How one column is drawn. A `held` value lasts for the step that begins at its node.

    Channels with the same `panel`, which is the title of an axis, are drawn together.
    """

    name: str
    unit: str
    colour: str
    digits: int
    held: bool = False
    scale: float = 1.0
    panel: str = ""
    limit: float | None = None


_CHANNELS = {
    "speed_mps": Channel("Speed", "km/h", BLUE, 1, scale=KMH),
    "power_kw": Channel("Power", "kW", INK, 1, held=True),
    "grip_used": Channel("Grip used", "%", GREY, 0, held=True, scale=100),
    "soc": Channel("Charge", "%", GREEN, 2, scale=100),
    "current_a": Channel("Current", "A", ORANGE, 1, held=True),
    "voltage_v": Channel("Voltage", "V", PURPLE, 1, held=True),
    "temperature_c": Channel("Cells", "°C", VERMILION, 2),
}
_OF_OTHER_STATES = (BLUE, INK, ORANGE, PURPLE, GREEN)
BATTERY = ("soc", "current_a", "voltage_v", "temperature_c")


def profile_of(result: RaceResult) -> Profile:
    """The race's profile. A failed race has none, and raises its error."""
    result.raise_if_failed()
    if result.profile is None:
        raise InputError(f"The race of {result.design.label} holds no profile.")
    return result.profile


def channels_of(result: RaceResult, names: Iterable[str]) -> dict[Channel, Floats]:
    """The named columns that the race has, and then its other states, each in its drawn unit."""
    columns, states = profile_of(result).columns(), {s.column: s for s in result.states or ()}
    channels = {name: _CHANNELS[name] for name in names if name in columns}
    if "temperature_c" in channels and "mean_temperature_c" in columns:
        channels["temperature_c"] = channels["temperature_c"]._replace(name="Hottest cell")
    others = (state for column, state in states.items() if column not in _CHANNELS)
    for state, colour in zip(others, cycle(_OF_OTHER_STATES), strict=False):
        span = max(state.highest - state.lowest, 1e-9)
        digits, name = max(3 - math.floor(math.log10(span)), 0), sentence_case(state.label)
        channels[state.column] = Channel(
            name, state.unit, colour, digits, scale=1 / state.unit_size
        )
    # Results saved by early versions hold no states, so the temperature limit is the case's.
    limits = {"temperature_c": result.case.max_temperature_c}
    limits |= {column: state.limit or None for column, state in states.items()}
    found = {}
    for column, channel in channels.items():
        title = sentence_case(states[column].panel) if column in states else channel.name
        panel = f"{title} ({channel.unit})" if channel.unit else title
        drawn = channel._replace(panel=panel, limit=limits.get(column))
        found[drawn] = columns[column] * channel.scale
    return found


def extremes(values: Floats, most: int) -> NDArray[np.intp]:
    """The indices of about `most` values that keep both ends, and the highs and lows between."""
    size = -(-2 * len(values) // most)
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(0, len(values), size)
    kept = [starts + groups.argmin(axis=1), starts + groups.argmax(axis=1), [0, len(values) - 1]]
    return np.unique(np.concatenate(kept))
