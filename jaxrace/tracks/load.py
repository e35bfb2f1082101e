"""From a name or a file to a `Track`."""

from pathlib import Path

import numpy as np

from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.track import Track

_DATA = Path(__file__).parent / "data"


def load_track(
    source: str | Path, options: TrackOptions | None = None, *, folder: Path = Path()
) -> Track:
    """Read a built-in track by name, or a file relative to `folder`."""
    s, x, y, curvature = np.loadtxt(_DATA / f"{source}.csv", delimiter=",", skiprows=1).T
    return Track(str(source), s, curvature, np.zeros_like(s), x, y, closed=True)
