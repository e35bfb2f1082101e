"""How each column of a profile is drawn, in the pictures and in the report alike."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.drawing.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION
from jaxrace.errors import InputError
from jaxrace.report.words import KMH
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.tracks.track import Floats


class Channel(NamedTuple):
    """A `held` value lasts for the step that begins at its node."""

    name: str
    unit: str
    colour: str
    digits: int
    held: bool = False
    scale: float = 1.0


_CHANNELS = {
    "speed_mps": Channel("Speed", "km/h", BLUE, 1, scale=KMH),
    "power_kw": Channel("Power", "kW", INK, 1, held=True),
    "grip_used": Channel("Grip used", "%", GREY, 0, held=True, scale=100),
    "soc": Channel("Charge", "%", GREEN, 2, scale=100),
    "current_a": Channel("Current", "A", ORANGE, 1, held=True),
    "voltage_v": Channel("Voltage", "V", PURPLE, 1, held=True),
    "temperature_c": Channel("Cells", "°C", VERMILION, 2),
}
BATTERY = ("soc", "current_a", "voltage_v", "temperature_c")


def profile_of(result: RaceResult) -> Profile:
    """A failed race has none, and raises its error."""
    result.raise_if_failed()
    if result.profile is None:
        raise InputError(f"The race of {result.design.label} holds no profile.")
    return result.profile


def channels_of(profile: Profile, names: Iterable[str]) -> dict[Channel, Floats]:
    """Those of the named columns that the profile has, in the units in which they are drawn."""
    columns = profile.columns()
    return {_CHANNELS[n]: columns[n] * _CHANNELS[n].scale for n in names if n in columns}


def extremes(values: Floats, most: int) -> NDArray[np.intp]:
    """The places of about `most` values that keep both ends, and the highs and lows between."""
    size = -(-2 * len(values) // most)
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(0, len(values), size)
    kept = [starts + groups.argmin(axis=1), starts + groups.argmax(axis=1), [0, len(values) - 1]]
    return np.unique(np.concatenate(kept))
