"""A motor and its gear. Torque is positive when it drives, and speeds are in rad/s."""

from math import pi
from typing import NamedTuple

from jaxrace.model.integrate import Array
from jaxrace.model.smooth import magnitude
from jaxrace.model.thermal import Cooling

RPM = pi / 30


class Loss(NamedTuple):
    """A motor's loss coefficients: watts for each unit of T², ω, ω², |T|·ω and (T·ω)²."""

    torque_sq: Array = 0.0
    speed: Array = 0.0
    speed_sq: Array = 0.0
    torque_speed: Array = 0.0
    power_sq: Array = 0.0


class Winding(NamedTuple):
    """How one motor is cooled, and its temperature at the `start` and at the `most`."""

    cooling: Cooling
    start: Array
    most: Array | None


class GearedMotor(NamedTuple):
    """`count` equal motors on one axle. The limits are each one's, and None where there is none.

    `gearing` is the gear ratio over the wheel's radius, and `speed_per_volt` is by bus voltage.
    """

    count: Array
    gearing: Array
    gear_efficiency: Array
    loss: Loss
    max_torque: Array | None = None
    max_speed: Array | None = None
    max_power: Array | None = None
    rated_voltage: Array | None = None
    speed_per_volt: Array | None = None
    winding: Winding | None = None


def before_losses(efficiency: Array, output: Array, rounding: Array | None = None) -> Array:
    """The force or power that gives this `output`: larger when driving, smaller in regeneration."""
    forwards, back = 1 / efficiency, efficiency
    return (forwards + back) / 2 * output + (forwards - back) / 2 * magnitude(output, rounding)


def after_losses(efficiency: Array, given: Array) -> Array:
    """The inverse of `before_losses`."""
    return -before_losses(efficiency, -given)


def motor_speed(motor: GearedMotor, speed: Array) -> Array:
    return speed * motor.gearing


def motor_torque(motor: GearedMotor, force: Array) -> Array:
    """The torque of each motor when the axle pushes with this `force` at the wheels."""
    return before_losses(motor.gear_efficiency, force) / (motor.gearing * motor.count)


def motor_loss(loss: Loss, torque: Array, speed: Array) -> Array:
    """The watts that one motor loses, whichever way the power flows. `torque` is a magnitude."""
    power = torque * speed
    by_speed = (loss.speed + loss.speed_sq * speed) * speed
    return (
        loss.torque_sq * torque**2 + by_speed + (loss.torque_speed + loss.power_sq * power) * power
    )
