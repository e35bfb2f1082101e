"""Car, pack and limits together, in SI units: all that a race depends on but the road."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from jax.tree_util import register_static

from jaxrace.model.air import Stream
from jaxrace.model.battery import Battery
from jaxrace.model.integrate import Array
from jaxrace.model.powertrain import Powertrain
from jaxrace.model.smooth import Polyline
from jaxrace.model.thermal import Cooling
from jaxrace.model.vehicle import Car

JOULES_PER_KWH = 3.6e6


class Pit(NamedTuple):
    """A stop's charger: its highest power and current, and how long it charges."""

    power: Array
    current: Array
    seconds: Array


class Pulse(NamedTuple):
    """The `continuous` current of a pack that may give more for a while, and how soon it counts."""

    continuous: Array
    time_constant: Array


class Limits(NamedTuple):
    """The limits of the whole pack and car, as positive numbers; None where there is none."""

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
    current_by_temperature: Polyline | None = None
    current_by_soc: Polyline | None = None
    charge_temperature: Array | None = None
    pulse: Pulse | None = None


class EnergyPrice(NamedTuple):
    """A price on energy in seconds for each joule, and the share credited for regeneration."""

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
    """A car with its pack, limits and starting state.

    JAX traces its numbers, so the compiled code depends only on which of them are not None.
    `cooling` is that of the cells' mean. The hottest cell is the last in a `stream` of air, or else
    `hot_spot` kelvin above the mean.
    """

    car: Car
    battery: Battery
    powertrain: Powertrain
    limits: Limits
    start: Start
    cooling: Cooling | None = None
    added: Added = Added()
    pace: EnergyPrice | None = None
    stream: Stream | None = None
    hot_spot: Array = 0.0
