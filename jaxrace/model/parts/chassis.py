"""The car on the road: its speed, its axles' grip, and its wheels staying down."""

from collections.abc import Callable, Iterator

import numpy as np

from jaxrace.model import vehicle
from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import (
    Law,
    Limit,
    Memory,
    MovingLimit,
    Over,
    Part,
    State,
    Tolerance,
    Unit,
)
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.tyre import grip_asked
from jaxrace.model.vehicle import Car, Chassis, kinetic_of

# Forces are constant over a step, while curvature and speed are not, so what the corners ask
# cannot be met as closely as the rest.
_IN_CORNERS = Tolerance(2.0)


def kinetic_state(system: System) -> State:
    car = system.car
    return State(
        "kinetic",
        kinetic_of(system.start.speed),
        lambda s: s.unless_stopped(
            vehicle.kinetic_after(car, s.before["kinetic"], s.force, s.road, s.length)
        ),
        label="speed",
        scale=lambda typical: typical.force * typical.length / car.inertia,
        size=lambda typical: typical.kinetic,
        memory=Memory.RETURNS,
        low=0.0,
        plot=None,
    )


def grip_limits(car: Car) -> list[MovingLimit]:
    """The friction ellipse of each axle, as a limit."""

    def limit(k: int, name: str) -> MovingLimit:
        # Divided by the grip, the ellipse is convex. As a norm it takes ten times the iterations.
        def asked(step: Step) -> Array:
            axle = step.axles[k]
            return grip_asked(car.usable, step.forces[k], axle.side_force) / axle.grip

        return MovingLimit(
            f"{name} grip".lstrip(),
            asked,
            lambda step: step.axles[k].grip,
            scale=lambda _: car.weight / len(car.axles),
            over=Over.DISTANCE,
            order=2,
            # It binds in every race; which axle does is news only where there are two.
            priced=car.chassis is not None,
            of_grip=True,
            tolerance=_IN_CORNERS,
        )

    return [limit(k, name) for k, name in enumerate(car.axles)]


def grip_used(step: Step) -> Array:
    """The share of grip in use on the axle that is nearest its limit: 1 at the limit."""
    return np.max([limit.used(step) for limit in grip_limits(step.system.car)], axis=0)


def chassis(system: System) -> Part:
    car, kinetic, grips = system.car, kinetic_state(system), grip_limits(system.car)

    def over_step(force: Law) -> Law:
        return lambda step: force(step) * step.length

    def slip(step: Step) -> Array:
        return vehicle.cornering_drag(car, step.kinetic, step.force, step.road) + step.traction_slip

    top_speed = system.limits.top_speed
    return Part(
        states=[kinetic],
        limits=[Limit("top speed", kinetic, top_speed, Unit("m/s"), bound_at=kinetic_of)],
        moving_limits=[*grips, *(() if car.chassis is None else _tipping(car, car.chassis))],
        energy=[
            ("drag", over_step(lambda s: vehicle.drag_force(car, s.kinetic))),
            ("rolling", over_step(lambda s: vehicle.rolling_force(car, s.kinetic, s.road))),
            ("climbing", over_step(lambda s: vehicle.climbing_force(car, s.road))),
            ("slip", over_step(slip)),
            ("stored", lambda s: car.inertia * (s.after["kinetic"] - s.before["kinetic"])),
        ],
        columns={} if car.chassis is None else dict(_axle_columns(car, grips)),
    )


def _tipping(car: Car, chassis: Chassis) -> list[MovingLimit]:
    """The limits against tipping: one wheel may lift, but not a whole axle or a whole side."""

    def slides_first(lever: Array, mu: Array, *shares: Array) -> Callable[[], bool]:
        # A tyre grips best when it carries nothing.
        best = 1.0 if car.tyre is None else 1 + car.tyre.load_sensitivity
        return lambda: best * mu * lever < min(shares)

    def coasting_load(k: int) -> Law:
        return lambda step: vehicle.axle_loads(car, step.kinetic, 0.0, step.road)[k]

    def limit(label: str, asked: Law, allowed: Law, idle: Callable[[], bool]) -> MovingLimit:
        return MovingLimit(
            label,
            asked,
            allowed,
            scale=lambda _: car.weight / 2,
            over=Over.DISTANCE,
            of_grip=True,
            tolerance=_IN_CORNERS,
            idle=idle,
        )

    front = (chassis.front_weight, chassis.front_downforce)
    return [
        limit(
            "front axle lift",
            lambda step: coasting_load(0)(step) - step.axles[0].load,
            coasting_load(0),
            slides_first(chassis.pitch, car.mu_x, *front),
        ),
        limit(
            "rear axle lift",
            lambda step: coasting_load(1)(step) - step.axles[1].load,
            coasting_load(1),
            slides_first(chassis.pitch, car.mu_x, *(1 - share for share in front)),
        ),
        limit(
            "rollover",
            lambda step: vehicle.moved_across(chassis, sum(a.side_force for a in step.axles)),
            lambda step: sum(axle.load for axle in step.axles) / 2,
            slides_first(chassis.roll, car.mu_y, 0.5),
        ),
    ]


def _axle_columns(car: Car, grips: list[MovingLimit]) -> Iterator[tuple[str, Law]]:
    def of_axle(k: int) -> dict[str, Law]:
        return {
            "force_n": lambda step: step.forces[k],
            "side_force_n": lambda step: step.axles[k].side_force,
            "load_n": lambda step: step.axles[k].load,
            "brake_force_n": lambda step: step.brake_forces[k],
            "grip_used": grips[k].used,
        }

    for k, axle in enumerate(car.axles):
        yield from ((f"{axle}_{name}", law) for name, law in of_axle(k).items())
