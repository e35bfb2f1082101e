"""Tracks, and the readers of the files that people keep them in."""

from jaxrace.tracks.load import load_track
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.track import Track

__all__ = ["Track", "TrackOptions", "load_track"]
