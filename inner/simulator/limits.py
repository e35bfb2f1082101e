"""The limits that a driver meets on a step, as one vector: the car's own, and the settings."""

from collections.abc import Callable, Iterator

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxrace.model.battery import open_circuit_voltage
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Limit, Model, MovingLimit
from jaxrace.model.parts.declarations import Place, Typical, driving
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.vehicle import kinetic_of

# The excess of a limit that does not count.
FAR_INSIDE = -1.0
_TYPICAL_SPEED_MPS, _TYPICAL_STEP_M = 20.0, 2.0


class Caps(NamedTuple):
    """The settings that act as limits, in watts and m/s². Each is finite."""

    power: Array
    deceleration: Array


class Row(NamedTuple):
    """One limit. Its `excess` is a share of its typical size, and positive beyond it."""

    label: str
    excess: Callable[[Step], Array]
    applies: Callable[[Place], Array] = driving
    of_grip: bool = False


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
    return Typical(
        current=jnp.minimum(system.limits.discharge_current, system.limits.power / volts),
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

    return Row(limit.label, excess, applies)


def _moving(limit: MovingLimit, typical: Typical) -> Row:
    def excess(step: Step) -> Array:
        size = limit.scale(typical) if limit.scale else _size_of(limit.allowed(step))
        return limit.on.value(step) / size

    return Row(limit.label, excess, of_grip=limit.of_grip)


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
