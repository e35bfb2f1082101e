"""Car, pack and limits together, in SI units: all that a race depends on but the road."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from jax.tree_util import register_static

from jaxrace.model.battery import Battery
from jaxrace.model.integrate import Array
from jaxrace.model.powertrain import Powertrain
from jaxrace.model.thermal import Cooling
from jaxrace.model.vehicle import Car

JOULES_PER_KWH = 3.6e6


class Pit(NamedTuple):
    """The most that a stop charges with."""

    power: Array
    current: Array
    seconds: Array


class Limits(NamedTuple):
    """Of the whole pack and car, as positive numbers; None where there is no such limit."""

    discharge_current: Array
    charge_current: Array
    min_voltage: Array
    max_voltage: Array
    power: Array
    regen_power: Array | None
    reserve: Array = 0.0
    min_bus_voltage: Array | None = None
    top_speed: Array | None = None
    drive_force: Array | None = None
    brake_force: Array | None = None
    brake_power: Array | None = None
    energy: Array | None = None
    temperature: Array | None = None
    regen_speed: Array | None = None
    boosts: tuple[Array, ...] = ()  # the limit on power in each
    pits: tuple[Pit | None, ...] = ()  # for each stop; empty if none of them charges


class Pace(NamedTuple):
    """Seconds that each joule at the terminals is worth, and the share of one regenerated."""

    price: Array
    regen_credit: Array


class Start(NamedTuple):
    speed: Array
    soc: Array
    temperature: Array | None = None


@register_static
@dataclass(frozen=True)
class Added:
    """Functions from a `System` to a `Part`, for a caller's own states and limits."""

    parts: tuple[Callable[[Any], Any], ...] = ()


class System(NamedTuple):
    """Its numbers are traced, so only which of them exist decides what is compiled."""

    car: Car
    battery: Battery
    powertrain: Powertrain
    limits: Limits
    start: Start
    cooling: Cooling | None = None
    added: Added = Added()
    pace: Pace | None = None
