"""Where the energy went along a logged speed, under the names of a race's balance."""

import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.model.motor import after_losses
from jaxrace.model.step import Step
from jaxrace.model.vehicle import climbing_force, cornering_drag, drag_force, rolling_force


def spent(step: Step, power_w: Floats, volts: Floats) -> dict[str, Floats]:
    """Each loss in watts, at each row. Over a whole lap, the remainder went into the brakes."""
    system, kinetic, speed = step.system, step.kinetic, step.speed
    car, powertrain = system.car, system.powertrain
    bus = power_w - powertrain.resistance * (power_w / volts) ** 2 - powertrain.auxiliary
    reaching = after_losses(powertrain.efficiency, bus)
    # On the brakes, the drives carry only what the pack takes back.
    working = np.clip(np.abs(reaching) / (np.abs(step.demand * speed) + 1e-9), 0, 1)
    in_motors = step.demand - step.traction_slip - sum(step.drive_forces)
    cornering = cornering_drag(car, kinetic, step.force, step.road)
    lines = {
        "drag": drag_force(car, kinetic) * speed,
        "rolling": rolling_force(car, kinetic, step.road) * speed,
        "climbing": climbing_force(car, step.road) * speed,
        "slip": (cornering + working * step.traction_slip) * speed,
        "motor": working * in_motors * speed,
        "powertrain": power_w - powertrain.auxiliary - reaching,
        "auxiliary": np.full_like(power_w, powertrain.auxiliary),
    }
    return lines | {"brakes": power_w - sum(lines.values())}
