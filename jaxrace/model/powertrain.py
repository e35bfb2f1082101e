"""Between the battery's terminals and the wheel."""

from typing import NamedTuple

from jaxrace.model.integrate import Array, library_of


class Powertrain(NamedTuple):
    """`resistance` is outside the cells: cables, contactors, inverter."""

    efficiency: Array
    resistance: Array


def bus_voltage(drive: Powertrain, terminal_voltage: Array, current: Array) -> Array:
    return terminal_voltage - drive.resistance * current


def wheel_when_driving(drive: Powertrain, bus: Array) -> Array:
    """What reaches the wheel of `bus`, which may be a power, an energy or a force."""
    return drive.efficiency * bus


def wheel_when_regenerating(drive: Powertrain, bus: Array) -> Array:
    return bus / drive.efficiency


def wheel_from_bus(drive: Powertrain, bus: Array, rounding: Array = 0.0) -> Array:
    """The smaller of the two branches: losses both ways.

    `rounding`, in the unit of `bus`, smooths the corner at zero from below.
    """
    driving, regenerating = wheel_when_driving(drive, bus), wheel_when_regenerating(drive, bus)
    return (driving + regenerating - ((driving - regenerating) ** 2 + rounding**2) ** 0.5) / 2


def bus_for_wheel(drive: Powertrain, wheel: Array) -> Array:
    """The inverse of `wheel_from_bus`."""
    return library_of(wheel).maximum(wheel / drive.efficiency, wheel * drive.efficiency)


def smoothed_efficiency(drive: Powertrain, current: Array, smoothing: Array) -> Array:
    """The paper's tanh blend of the two branches. It exceeds 1 around zero current."""
    forward, backward = wheel_when_driving(drive, 1.0), wheel_when_regenerating(drive, 1.0)
    blend = library_of(current).tanh(-smoothing * current)
    return (backward + forward) / 2 + (backward - forward) / 2 * blend
