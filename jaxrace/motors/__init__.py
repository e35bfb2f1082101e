"""Motors: presets, motor files and loss maps."""

from jaxrace.motors.load import load_motor
from jaxrace.motors.motor import Motor, MotorLoss

__all__ = ["Motor", "MotorLoss", "load_motor"]
