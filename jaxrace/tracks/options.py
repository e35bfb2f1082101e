"""What the user can say to override a guess of the track reader."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, StrictStr, model_validator

from jaxrace.files.limits import MAX_TRACK_M
from jaxrace.section import NonNegative, Positive, Section


class TrackOptions(Section):
    """The `[race.track_options]` table, and the flags of `jaxrace track`. None means guess."""

    lap: StrictInt | None = None
    circuit: StrictStr | StrictInt | None = None
    sheet: StrictStr | None = None
    columns: dict[str, StrictStr | StrictInt] = Field(default_factory=dict)
    units: dict[str, StrictStr] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    closed: StrictBool | None = None
    smoothing_m: Annotated[NonNegative, Field(le=200)] | None = None
    flat: StrictBool = False
    reverse: StrictBool = False
    racing_line: StrictBool = False
    width_m: Annotated[Positive, Field(le=100)] | None = None
    car_width_m: NonNegative = 1.5
    length_m: Annotated[Positive, Field(ge=10, le=MAX_TRACK_M)] | None = None

    @model_validator(mode="after")
    def _width_is_for_a_racing_line(self) -> Self:
        if self.width_m is not None and not self.racing_line:
            raise ValueError(f"gives a width, which only serves {option('racing_line')}.")
        return self


def option(key: str) -> str:
    """An option's name for a message: its command-line flag, then its key in a case file."""
    flag = "--closed/--open" if key == "closed" else f"--{key.removesuffix('_m')}"
    return f"{flag.replace('_', '-')} (track_options.{key})"
