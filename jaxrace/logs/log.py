"""What any logger's file is opened as."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxrace.files.sheets import Sheet


class Log(NamedTuple):
    """Sheets under headings that `CHANNELS` knows, and what was met in opening the file."""

    sheets: list[Sheet]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
