"""`[search.vary]` and `[uncertain]`: parameters to optimise, and those not known exactly."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator

from jaxrace.errors import InputError
from jaxrace.section import Number, Positive, Section

# A normal distribution is cut off at this many standard deviations.
SIGMAS = 3.0
FIELDS = ("min", "max", "costs", "sd", "sd_percent")


def by_dotted_key(table: Any, place: str) -> dict[str, Any]:
    """The table keyed by whole dotted keys, which TOML nests if they have no quotes."""
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table.")
    found: dict[str, Any] = {}
    for key, value in _flattened(table, ""):
        if key in found:
            raise InputError(f'{place} gives "{key}" twice. Keep one.')
        found[key] = value
    return found


def _flattened(table: dict[str, Any], within: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        key = within + str(name).strip().lower()
        inner = value.values() if isinstance(value, dict) else ()
        # Under a whole key, a table of bare numbers is a range with misspelt fields.
        is_range = "." in key and not any(isinstance(each, dict) for each in inner)
        if inner and not value.keys() & FIELDS and not is_range:
            yield from _flattened(value, f"{key}.")
        else:
            yield key, value


def _numbers(table: Any, within: str = "") -> Any:
    if not isinstance(table, dict):
        return table
    found: dict[str, Any] = {}
    for name, value in table.items():
        key = within + str(name).strip().lower()
        found |= _numbers(value, f"{key}.") if isinstance(value, dict) else {key: value}
    return found


def _check_order(low: float, high: float) -> None:
    if low >= high:
        raise ValueError(f"is an empty range: min ({low:g}) must be below max ({high:g}).")


class Variable(Section):
    """A parameter's range. `costs` moves other keys so much per unit above the case's value."""

    min: Number
    max: Number
    costs: Annotated[dict[str, Number], BeforeValidator(_numbers)] | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        _check_order(self.min, self.max)
        return self


class Spread(Section):
    """A distribution: normal about the case's own value, or uniform from `min` to `max`."""

    sd: Positive | None = None
    sd_percent: Positive | None = None
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        given = [key for key, value in self if value is not None]
        if given not in (["sd"], ["sd_percent"], ["min", "max"]):
            raise ValueError("needs sd or sd_percent for a normal spread, or else min and max.")
        if self.min is not None and self.max is not None:
            _check_order(self.min, self.max)
        return self

    @property
    def is_normal(self) -> bool:
        return self.min is None

    def ends(self, centre: float) -> tuple[float, float]:
        if self.min is not None and self.max is not None:
            return self.min, self.max
        half_width = SIGMAS * (self.sd or abs(centre) * (self.sd_percent or 0.0) / 100)
        return centre - half_width, centre + half_width


Kind = TypeVar("Kind", Variable, Spread)


def ranges_of(kind: type[Kind], table: Any, place: str) -> dict[str, Kind] | None:
    tables = by_dotted_key(table, place).items()
    for key, keys in tables:
        if not isinstance(keys, dict):
            example = "{ min = 1, max = 2 }" if kind is Variable else "{ sd_percent = 4 }"
            raise InputError(
                f'{place} "{key}" must be a table such as {example}, not {keys!r:.60}.'
            )
    return {key: kind.parse(keys, f'{place} "{key}"') for key, keys in tables} or None
