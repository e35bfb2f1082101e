"""How far a logger says that the car has gone."""

import numpy as np

from jaxrace.tracks.track import Floats, running_integral


def odometer(distance: Floats) -> Floats:
    """A distance from 0 that runs on where the logger's starts again."""
    steps = np.diff(distance)
    usual = np.median(steps).clip(0) if len(steps) else 0.0
    return np.concatenate([[0.0], np.cumsum(np.where(steps < 0, usual, steps))])


def odometers(channels: dict[str, Floats]) -> dict[str, Floats]:
    """Channels for the logger's distance and its speed's integral, which survive any thinning."""
    found = {}
    if "distance" in channels:
        found["distance odometer"] = odometer(channels["distance"])
    if "speed" in channels and "time" in channels:
        found["speed odometer"] = running_integral(np.abs(channels["speed"]), channels["time"])
    return found
