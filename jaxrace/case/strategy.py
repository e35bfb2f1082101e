"""`[strategy]`: the settings that a real driver follows, each a number or a range to search."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, PlainValidator

from jaxrace.errors import InputError
from jaxrace.section import Section
from jaxrace.usual import Usual


class Settings(NamedTuple):
    """One value for each setting, or None where it is not used. With none, a car is flat out."""

    max_power_kw: float | None = None
    top_speed_mps: float | None = None
    lift_m: float | None = None
    braking_g: float | None = None
    friction_g: float | None = None


class Interval(NamedTuple):
    """The range within which a setting is searched."""

    min: float
    max: float


def _number_or_range(given: Any, *, may_be_zero: bool) -> float | Interval:
    def number(value: Any) -> float:
        if type(value) is bool or not isinstance(value, int | float) or not math.isfinite(value):
            raise ValueError(
                f"must be a number, or a range such as {{ min = 1, max = 2 }}, not {value!r:.60}."
            )
        if value < 0 or (value == 0 and not may_be_zero):
            raise ValueError(f"must be {'0 or more' if may_be_zero else 'above 0'}, not {value:g}.")
        return float(value)

    given = given._asdict() if isinstance(given, Interval) else given
    if not isinstance(given, dict):
        return number(given)
    if given.keys() != {"min", "max"}:
        raise ValueError(f"a range needs min and max and nothing else, not {given!r:.60}.")
    low, high = number(given["min"]), number(given["max"])
    if low >= high:
        raise ValueError(
            f"is an empty range: min ({low:g}) must be below max ({high:g}). To fix the setting, "
            "give one number."
        )
    return Interval(low, high)


_AS_WRITTEN = PlainSerializer(lambda given: given._asdict() if type(given) is Interval else given)
_ABOVE_ZERO = PlainValidator(partial(_number_or_range, may_be_zero=False))
_FROM_ZERO = PlainValidator(partial(_number_or_range, may_be_zero=True))


class StrategyTable(Section):
    """`[strategy]`. `max_power_kw` is at the terminals, and leaves boosts alone.

    The driver is off the throttle for `lift_m` before braking, and slows the car at no more than
    `braking_g`. The friction brakes give at most `friction_g` of that: with 0, only regeneration.
    """

    max_power_kw: Annotated[float | Interval, _ABOVE_ZERO, _AS_WRITTEN, Usual(0.3, 2500)] | None = (
        None
    )
    top_speed_mps: Annotated[float | Interval, _ABOVE_ZERO, _AS_WRITTEN, Usual(3, 105)] | None = (
        None
    )
    lift_m: Annotated[float | Interval, _FROM_ZERO, _AS_WRITTEN, Usual(0.5, 500)] | None = None
    braking_g: Annotated[float | Interval, _ABOVE_ZERO, _AS_WRITTEN, Usual(0.05, 3)] | None = None
    friction_g: Annotated[float | Interval, _FROM_ZERO, _AS_WRITTEN, Usual(0.01, 3)] | None = None

    @property
    def ranges(self) -> dict[str, Interval]:
        """The settings that are to be searched."""
        return {key: given for key, given in self if isinstance(given, Interval)}

    @property
    def fixed(self) -> Settings:
        """The settings that are given as one number."""
        return Settings(**{key: given for key, given in self if isinstance(given, float)})

    def ends(self, key: str) -> tuple[float, ...]:
        """The least and the most that a setting may be; nothing if it is not given."""
        given = getattr(self, key)
        return () if given is None else given if isinstance(given, Interval) else (given, given)

    def require_fixed(self) -> Settings:
        for key, (low, high) in self.ranges.items():
            raise InputError(
                f"[strategy] {key} is a range from {low:g} to {high:g}, and one race needs one "
                f"figure. Give one, as with --set strategy.{key}={high:g}, or let `jaxrace race "
                "--strategy` find the best."
            )
        return self.fixed

    def doubts(self, within: str = "") -> Iterator[str]:
        yield from super().doubts(within)
        for key, interval in self.ranges.items():
            for end, value in interval._asdict().items():
                if (usual := self.usual(key)) and (doubt := usual.doubt(key, value)):
                    yield doubt.replace(key, f"{within}{key}.{end}", 1)
