"""A motor and its gear. Torque is positive when it drives, and speeds are in rad/s."""

from typing import NamedTuple

from jaxrace.model.integrate import Array


class Loss(NamedTuple):
    """Watts for each unit of T², ω, ω², |T|·ω and (T·ω)²."""

    torque_sq: Array = 0.0
    speed: Array = 0.0
    speed_sq: Array = 0.0
    torque_speed: Array = 0.0
    power_sq: Array = 0.0


def motor_loss(loss: Loss, torque: Array, speed: Array) -> Array:
    """Of one motor, whichever way the power flows: `torque` is a magnitude."""
    power = torque * speed
    by_speed = (loss.speed + loss.speed_sq * speed) * speed
    return (
        loss.torque_sq * torque**2 + by_speed + (loss.torque_speed + loss.power_sq * power) * power
    )
