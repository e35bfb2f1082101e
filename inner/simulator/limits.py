"""The limits that a driver meets on a step, as one vector: the car's own, and the settings."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxrace.case.strategy import Settings
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Limit, Model, MovingLimit
from jaxrace.model.parts.brakes import brake_force, brakes_are_ideal
from jaxrace.model.parts.declarations import Place, Typical, driving
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.vehicle import GRAVITY, kinetic_of

# The excess of a limit that does not count.
FAR_INSIDE = -1.0
_NO_CAP = 1e9
_TYPICAL_SPEED_MPS, _TYPICAL_STEP_M = 20.0, 2.0


class Caps(NamedTuple):
    """The settings that act as limits, in watts and m/s². Each is finite."""

    power: Array
    deceleration: Array
    friction: Array

    @classmethod
    def of(cls, settings: Settings) -> "Caps":
        friction = _NO_CAP if settings.friction_g is None else settings.friction_g
        return cls(
            power=1000 * (settings.max_power_kw or _NO_CAP),
            deceleration=GRAVITY * (settings.braking_g or _NO_CAP),
            friction=GRAVITY * friction,
        )


def leans_on_regeneration(system: System, caps: Caps) -> Array:
    """Whether the hardest braking may need it. Ideal friction brakes make up for any."""
    return (bool(system.added.parts) or not brakes_are_ideal(system)) | (caps.friction < _NO_CAP)


class Row(NamedTuple):
    """One limit. Its `excess` is a share of its typical size, and positive beyond it."""

    label: str
    excess: Callable[[Step], Array]
    applies: Callable[[Place], Array] = driving
    of_grip: bool = False
    is_zero: Array = False


class LimitVector:
    """Every limit that holds at each instant. Those on speed are in the ceiling instead.

    Budgets count only in a stop, where a charger can be held to them.
    """

    def __init__(self, system: System, model: Model, caps: Caps) -> None:
        typical = _typical(system)
        own = (limit for limit in model.limits if limit.on.name != "kinetic")
        charges = bool(system.limits.pits)
        self.rows = [
            *(_fixed(limit, typical) for limit in own if charges or not limit.is_budget),
            *(_moving(limit, typical) for limit in model.moving_limits),
            *_settings(system, caps, typical),
        ]
        self.of_grip = np.array([row.of_grip for row in self.rows])

    def excess(self, step: Step, place: Place) -> Array:
        return jnp.stack(
            [jnp.where(row.applies(place), row.excess(step), FAR_INSIDE) for row in self.rows]
        )


def _typical(system: System) -> Typical:
    volts = open_circuit_voltage(system.battery, 0.5)
    amps: Array = jnp.minimum(system.limits.discharge_current, system.limits.power / volts)
    return Typical(
        current=amps,
        voltage=volts,
        duration=_TYPICAL_STEP_M / _TYPICAL_SPEED_MPS,
        length=_TYPICAL_STEP_M,
        speed=_TYPICAL_SPEED_MPS,
        kinetic=kinetic_of(_TYPICAL_SPEED_MPS),
    )


def _fixed(limit: Limit, typical: Typical) -> Row:
    size = limit.on.scale(typical) if limit.on.scale else _size_of(limit.bound)

    def excess(step: Step) -> Array:
        return limit.side.sign * (limit.on.value(step) - limit.bound) / size

    def applies(place: Place) -> Array:
        return limit.holds_at(place) & (~driving(place) if limit.is_budget else True)

    return Row(limit.label, excess, applies, is_zero=limit.bound == 0)


def _moving(limit: MovingLimit, typical: Typical) -> Row:
    def excess(step: Step) -> Array:
        size = limit.scale(typical) if limit.scale else _size_of(limit.allowed(step))
        return limit.on.value(step) / size

    return Row(limit.label, excess, limit.applies, limit.of_grip)


def _size_of(bound: Array) -> Array:
    return jnp.where(bound == 0, 1.0, jnp.abs(bound))


def _settings(system: System, caps: Caps, typical: Typical) -> Iterator[Row]:
    def too_hard(step: Step) -> Array:
        """Drag and hills may slow the car by more, as long as it does not brake."""
        slowing = (step.before["kinetic"] - step.after["kinetic"]) / step.length
        beyond = (slowing - caps.deceleration) * system.car.inertia
        return jnp.minimum(beyond, -step.force) / system.car.weight

    yield Row(
        "max_power_kw",
        lambda step: (step.power - caps.power) / typical.power,
        lambda place: driving(place) & (place.boost < 0),
    )
    yield Row("braking_g", too_hard)
    yield Row(
        "friction_g",
        lambda step: (brake_force(step) - caps.friction * system.car.inertia) / system.car.weight,
        is_zero=caps.friction == 0,
    )
