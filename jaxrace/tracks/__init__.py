"""The `Track` type, and `load_track`, which makes one from a built-in name or a file."""

from jaxrace.tracks.load import load_track
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.track import Track

__all__ = ["Track", "TrackOptions", "load_track"]
