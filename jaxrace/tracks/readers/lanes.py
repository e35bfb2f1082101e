"""Files that give a track by its two sides: cone maps, and tables of both edges."""

from typing import Any

from jaxrace.files.sheets import Sheet
from jaxrace.tracks.survey import Reading, Trace


def lane_in_sheets(sheets: list[Sheet], reading: Reading) -> Trace | None:
    """The lane of a table of cones or of two edges, or None for any other table."""
    return None


def lane_in_document(document: Any, reading: Reading) -> Trace | None:
    """The lane of a JSON or YAML cone map, or None for any other document."""
    return None
