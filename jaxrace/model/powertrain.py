"""The powertrain: everything between the battery's terminals and the wheels."""

from dataclasses import dataclass
from typing import NamedTuple

from jax.tree_util import register_static

from jaxrace.model.integrate import Array, library_of
from jaxrace.model.motor import GearedMotor, motor_loss, motor_speed, motor_torque


@register_static
@dataclass(frozen=True)
class Duty:
    """Which axle a drive turns, counted from the front, and in which directions."""

    name: str
    axle: int
    drives: bool = True
    regenerates: bool = True


class Drive(NamedTuple):
    """What turns an axle. Without a motor it has no limits and no losses of its own."""

    duty: Duty
    motor: GearedMotor | None = None


class Powertrain(NamedTuple):
    """The bus and its drives. `resistance` is that outside the cells: cables, contactors, inverter.

    `efficiency` lies between the bus and the drives, and `auxiliary` watts leave the bus always.
    """

    efficiency: Array
    resistance: Array
    auxiliary: Array = 0.0
    drives: tuple[Drive, ...] = (Drive(Duty("", 0)),)

    @property
    def regenerates(self) -> bool:
        return any(drive.duty.regenerates for drive in self.drives)


class Shaft(NamedTuple):
    """The operating point of one motor. `effort` is the torque's magnitude."""

    torque: Array
    effort: Array
    speed: Array


def bus_voltage(powertrain: Powertrain, terminal_voltage: Array, current: Array) -> Array:
    return terminal_voltage - powertrain.resistance * current


def shaft_of(motor: GearedMotor, driving: Array, regenerating: Array, speed: Array) -> Shaft:
    """A motor's operating point. Neither force is negative, and in a real race one is zero."""
    forwards, back = driving * motor_torque(motor, 1.0), regenerating * motor_torque(motor, -1.0)
    return Shaft(forwards + back, forwards - back, motor_speed(motor, speed))


def motor_power(motor: GearedMotor, shaft: Shaft) -> Array:
    """The electrical watts that the axle's motors draw together."""
    lost = motor_loss(motor.loss, shaft.effort, shaft.speed)
    return motor.count * (shaft.torque * shaft.speed + lost)


def when_driving(powertrain: Powertrain, bus: Array) -> Array:
    """The part of `bus` that reaches the drives. It may be a power, an energy or a force."""
    return powertrain.efficiency * bus


def when_regenerating(powertrain: Powertrain, bus: Array) -> Array:
    return bus / powertrain.efficiency


def smoothed_efficiency(powertrain: Powertrain, current: Array, smoothing: Array) -> Array:
    """The paper's tanh blend of the two branches. It exceeds 1 around zero current."""
    forward, backward = when_driving(powertrain, 1.0), when_regenerating(powertrain, 1.0)
    blend = library_of(current).tanh(-smoothing * current)
    return (backward + forward) / 2 + (backward - forward) / 2 * blend
