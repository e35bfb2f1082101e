"""A plain way to share a wheel force among the motors and the brakes, for a first guess."""

import numpy as np

from inner.bridge.problem import Floats
from jaxrace.model.step import brake_controls, controls_for
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, axle_loads


def shared_out(
    system: System, kinetic: Floats, force: Floats, road: Road, regenerated: Floats
) -> dict[str, Floats]:
    """Every control but the current. Axles share by their loads, and regenerate what they may."""
    car, drives = system.car, system.powertrain.drives
    loads = [np.maximum(load, 0.01 * car.weight) for load in axle_loads(car, kinetic, force, road)]
    pushing, braking = force.clip(min=0), (-force).clip(min=0)
    left = [braking * load / sum(loads) for load in loads]
    driven = sum(loads[drive.duty.axle] for drive in drives if drive.duty.drives)
    each = regenerated / max(sum(drive.duty.regenerates for drive in drives), 1)
    controls: dict[str, Floats] = {}
    for drive in drives:
        duty = drive.duty
        back = np.minimum(left[duty.axle], each * duty.regenerates)
        left[duty.axle] = left[duty.axle] - back
        controls |= controls_for(drive, duty.drives * pushing * loads[duty.axle] / driven - back)
    pedals = brake_controls(car)
    brakes = left if len(pedals) > 1 else [np.sum(left, axis=0)]
    return controls | dict(zip(pedals, brakes, strict=True))
