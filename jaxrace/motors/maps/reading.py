"""The common form into which every shape of map is read, and what its readers share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats, Mask
from jaxrace.files.vocabulary import Layout, plain
from jaxrace.motors.maps.labels import unit_in
from jaxrace.motors.maps.vocabulary import MEASURES


class MapChannel(NamedTuple):
    """One quantity at each point: in SI units, or as written if `unit` is None. Blank is NaN."""

    values: Floats
    unit: str | None
    label: str


@dataclass(frozen=True)
class RawMap:
    """A map as read. `measure` is the channel that gives the loss; `where` locates a point."""

    place: str
    shape: str
    measure: str
    channels: dict[str, MapChannel]
    where: Callable[[int], str]
    notes: list[str] = field(default_factory=list)


def channel(
    name: str, values: Floats, label: str, texts: Sequence[str], layout: Layout, place: str
) -> MapChannel:
    """Convert values to SI by the user's unit, or else by the first unit found in `texts`."""
    quantity, unit = layout.vocabulary[name], layout.units.get(name) or unit_in(texts, name)
    if unit is not None and plain(unit) not in quantity.factors:
        raise InputError(
            f'{place}: {name} is in "{unit}", which is not a unit of {name}. Give one with '
            f"{layout.option('units')}: {', '.join(quantity.units)}."
        )
    return MapChannel(
        values.ravel() * (quantity.factors[plain(unit)] if unit else 1.0), unit, label
    )


def has_no_power(channels: dict[str, MapChannel]) -> Mask:
    """The points with no shaft power, whose efficiency is not used."""
    names = channels.keys() & {"speed", "torque", "shaft_power"}
    return np.any([channels[name].values == 0 for name in names], axis=0)


def best_measure(present: Iterable[str], layout: Layout) -> str | None:
    """The quantity to take the loss from: the one that the user named, or the most direct."""
    names = set(present)
    measures = [name for name in MEASURES if name in names]
    return min(measures, key=lambda name: name not in layout.columns, default=None)


class Titled(Protocol):
    @property
    def titles(self) -> Sequence[str]: ...


Item = TypeVar("Item", bound=Titled)


def named_by_user(
    name: str, items: Sequence[Item], layout: Layout, place: str
) -> list[Item] | None:
    """The grids or sheets that the user named for a quantity, or None if the user named none."""
    if name not in layout.columns:
        return None
    wanted = plain(str(layout.columns[name]))
    if wanted == "none":
        return []
    whole = [item for item in items if wanted in map(plain, item.titles)]
    numbered = [item for at, item in enumerate(items) if layout.numbered.get(name) == at]
    partly = [item for item in items if any(wanted in plain(title) for title in item.titles)]
    if not (found := whole or numbered or partly):
        raise InputError(
            f'{place} has nothing called "{layout.columns[name]}", which '
            f"{layout.option('columns')} names. It has {listed(items, items)}."
        )
    return found


def listed(some: Sequence[Titled], items: Sequence[Titled]) -> str:
    """The numbers and titles of `some` of the grids or sheets, for a message."""
    return ", ".join(
        f'{at} "{item.titles[0][:40]}"' if item.titles else f"{at} (no title)"
        for at, item in enumerate(items, 1)
        if any(item is other for other in some)
    )
