"""The options that tell the reader of a motor map what it would otherwise guess."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from jaxrace.section import AnyCase, Section

_Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int | Path) else v)]


class MapOptions(Section):
    """A `loss` table that names a map.

    columns: for a quantity, the heading, title or sheet that holds it, or that one's number.
    down: what a grid's first column holds.
    """

    map: _Text
    sheet: _Text | None = None
    columns: dict[str, _Text] = Field(default_factory=dict)
    units: dict[str, _Text] = Field(default_factory=dict)
    decimal: str | None = None
    down: Annotated[Literal["torque", "speed"], AnyCase] | None = None
