"""The form in which every logger's file is opened."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxrace.files.sheets import Sheet


class Log(NamedTuple):
    """Sheets with headings that `CHANNELS` knows, and the messages from opening the file."""

    sheets: list[Sheet]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
