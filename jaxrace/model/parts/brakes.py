"""The friction brakes."""

from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import (
    KILONEWTON,
    KILOWATT,
    Control,
    Limit,
    Over,
    Part,
    Quantity,
)
from jaxrace.model.step import Step, brake_controls
from jaxrace.model.system import System


def brake_force(step: Step) -> Array:
    return sum(step.brake_forces)


def brakes(system: System) -> Part:
    limits = system.limits
    pedals = [Control(n, scale=lambda t: t.force, low=0.0) for n in brake_controls(system.car)]
    together = Quantity("brake", brake_force, scale=lambda t: t.force)
    force = pedals[0] if len(pedals) == 1 else together
    power = Quantity(
        "brake_power", lambda s: brake_force(s) * s.speed, scale=lambda t: t.power, over=Over.TIME
    )
    return Part(
        controls=pedals,
        limits=[
            Limit(
                "brake force",
                force,
                limits.brake_force,
                KILONEWTON,
                key="vehicle.max_brake_force_n",
            ),
            Limit(
                "brake power", power, limits.brake_power, KILOWATT, key="vehicle.max_brake_power_kw"
            ),
        ],
        energy=[("brakes", lambda step: brake_force(step) * step.length)],
    )


def brakes_are_ideal(system: System) -> bool:
    """Whether any axle can brake as hard as it likes, so that wasted power buys no braking."""
    limits, chassis = system.limits, system.car.chassis
    unlimited = limits.brake_force is None and limits.brake_power is None
    return unlimited and (chassis is None or chassis.brake_bias is None)
