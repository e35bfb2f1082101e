"""What a pack scores in a competition, and at which pace."""

from typing import Any

from pydantic import SerializerFunctionWrapHandler, model_serializer

from jaxrace.results.records import Record


class Sparse(Record):
    """Leaves its optional keys out of its JSON where they are None."""

    @model_serializer(mode="wrap")
    def _without_unused(self, plain: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        return {k: v for k, v in plain(self).items() if v is not None or fields[k].is_required()}


class EventScore(Sparse):
    """A timed event has a `time_s`, and the efficiency an `energy_kwh`."""

    points: float
    time_s: float | None = None
    energy_kwh: float | None = None


class PacePoint(Record):
    """The endurance at one price on energy, and its points with those for efficiency."""

    seconds_per_kwh: float
    time_s: float
    energy_kwh: float
    points: float


class Pace(Record):
    """The price at which the endurance is raced, and those that were `tried`, fastest first.

    `points_per_second` is what a second is worth while the pace stays the best one.
    """

    seconds_per_kwh: float
    points_per_second: float
    tried: tuple[PacePoint, ...]


class LimitPoints(Record):
    """Points gained over all events for each `unit` by which a binding limit is eased."""

    limit: str
    points: float
    unit: str


class Score(Record):
    """Over all events. `sensitivities` are points for each unit of a case key."""

    points: float
    events: dict[str, EventScore]
    sensitivities: dict[str, float]
    limit_prices: tuple[LimitPoints, ...]
