"""What is a race? The case, its tracks and cells, the model's laws, and results."""

from jaxrace.case import Case, load_case
from jaxrace.cells import Cell, load_cell
from jaxrace.errors import (
    InfeasibleError,
    InputError,
    JaxraceError,
    NotConvergedError,
    StudyInterruptedError,
)
from jaxrace.results.match import MatchResult
from jaxrace.results.race import RaceResult
from jaxrace.results.saving import load_result
from jaxrace.results.sizing import SizingResult
from jaxrace.tracks import Track, TrackOptions, load_track

__all__ = [
    "Case",
    "Cell",
    "InfeasibleError",
    "InputError",
    "JaxraceError",
    "MatchResult",
    "NotConvergedError",
    "RaceResult",
    "SizingResult",
    "StudyInterruptedError",
    "Track",
    "TrackOptions",
    "load_case",
    "load_cell",
    "load_result",
    "load_track",
]
