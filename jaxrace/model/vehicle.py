"""A car on a fixed line: its axles' loads and grip, and its motion. `kinetic` is v²/2.

Without a chassis it is a point mass: one axle that stands for all four wheels.
"""

from typing import NamedTuple

import jax

from jaxrace.model.integrate import Array, rk4
from jaxrace.model.smooth import kept_positive, ramp
from jaxrace.model.tyre import Friction, Tyre, slip_force, tyre_grip

GRAVITY = 9.81
# Keeps the slope of the square root finite at a standing start: a speed of 1 µm/s.
_REST = 1e-12
# As shares of the weight: the load over which a wheel lifts, and the least grip that counts fully.
_LIFTING, _LEAST_GRIP = 0.01, 0.02


class Chassis(NamedTuple):
    """How load and braking divide between two axles.

    `pitch` and `roll` are the centre of gravity's height over the wheelbase and the track.
    The rest are the front axle's shares. Without `brake_bias`, each axle brakes as it likes.
    """

    pitch: Array
    roll: Array
    front_weight: Array
    front_downforce: Array
    front_roll: Array
    brake_bias: Array | None = None


class Car(NamedTuple):
    """The vehicle. `mass` includes the pack; `drag` and `downforce` are forces over speed squared.

    `usable` is the friction that the driver uses, of the tyres' `mu_x` and `mu_y`.
    """

    mass: Array
    drag: Array
    downforce: Array
    rolling: Array
    mu_x: Array
    mu_y: Array
    usable: Friction
    rotating_mass: Array = 0.0
    chassis: Chassis | None = None
    tyre: Tyre | None = None

    @property
    def inertia(self) -> Array:
        return self.mass + self.rotating_mass

    @property
    def weight(self) -> Array:
        return self.mass * GRAVITY

    @property
    def axles(self) -> tuple[str, ...]:
        """The axles' names. A point mass has one axle, whose name is empty."""
        return ("",) if self.chassis is None else ("front", "rear")


class Road(NamedTuple):
    """The road under a step. `curvature` is the mean, and rises linearly by `curvature_change`."""

    curvature: Array
    sin_slope: Array
    cos_slope: Array
    curvature_change: Array = 0.0


class Axle(NamedTuple):
    """An axle's forces, in newtons. `grip` is the load that the friction coefficients act on."""

    load: Array
    side_force: Array
    grip: Array


def kinetic_of(speed: Array) -> Array:
    return speed**2 / 2


def speed_of(kinetic: Array) -> Array:
    return (2 * kinetic + _REST) ** 0.5


def normal_load(car: Car, kinetic: Array, road: Road) -> Array:
    return car.weight * road.cos_slope + car.downforce * 2 * kinetic


def lateral_force(car: Car, kinetic: Array, road: Road) -> Array:
    return car.mass * road.curvature * 2 * kinetic


def axle_loads(car: Car, kinetic: Array, force: Array, road: Road) -> tuple[Array, ...]:
    """Each axle's normal load under a total wheel `force`, which moves load to the rear."""
    whole = normal_load(car, kinetic, road)
    if (chassis := car.chassis) is None:
        return (whole,)
    weight = normal_load(car, 0.0, road)
    front = weight * chassis.front_weight + (whole - weight) * chassis.front_downforce
    front = front - force * chassis.pitch
    return front, whole - front


def moved_across(chassis: Chassis, side_force: Array) -> Array:
    """The load that goes from the inner wheels to the outer ones."""
    return side_force * chassis.roll


def axles_of(car: Car, kinetic: Array, force: Array, road: Road) -> tuple[Axle, ...]:
    loads, side = axle_loads(car, kinetic, force, road), lateral_force(car, kinetic, road)
    if (chassis := car.chassis) is None:
        return (Axle(loads[0], side, _grip(car, loads[0], 0.0, pairs=2)),)
    moved, width = moved_across(chassis, side), _LIFTING * car.weight
    front = moved * chassis.front_roll
    # An axle whose inner wheel has lifted can move no more, and leaves the rest to the other.
    front = front + ramp(moved - front - loads[1] / 2, width) - ramp(front - loads[0] / 2, width)
    return (
        Axle(loads[0], side * chassis.front_weight, _grip(car, loads[0], front)),
        Axle(loads[1], side * (1 - chassis.front_weight), _grip(car, loads[1], moved - front)),
    )


def _grip(car: Car, load: Array, moved: Array, pairs: int = 1) -> Array:
    """The grip of tyres that share `load`, with `moved` of it shifted from inner to outer."""
    if car.tyre is None and car.chassis is None:
        return load
    grip, each = load, load / (2 * pairs)
    if car.tyre is not None:
        grip = pairs * (tyre_grip(car.tyre, each + moved) + tyre_grip(car.tyre, each - moved))
    return kept_positive(grip, _LEAST_GRIP * car.weight)


def drag_force(car: Car, kinetic: Array) -> Array:
    return car.drag * 2 * kinetic


def rolling_force(car: Car, kinetic: Array, road: Road) -> Array:
    return car.rolling * normal_load(car, kinetic, road)


def climbing_force(car: Car, road: Road) -> Array:
    return car.weight * road.sin_slope


def cornering_drag(car: Car, kinetic: Array, force: Array, road: Road) -> Array:
    if (tyre := car.tyre) is None:
        return 0.0
    axles = axles_of(car, kinetic, force, road)
    return sum(slip_force(tyre.slip_angle, car.mu_y, axle.side_force, axle.grip) for axle in axles)


def resistance(car: Car, kinetic: Array, force: Array, road: Road) -> Array:
    rolling, climbing = rolling_force(car, kinetic, road), climbing_force(car, road)
    return drag_force(car, kinetic) + rolling + climbing + cornering_drag(car, kinetic, force, road)


def acceleration(car: Car, kinetic: Array, force: Array, road: Road) -> Array:
    """dv/dt, which is also d(v²/2)/ds."""
    return (force - resistance(car, kinetic, force, road)) / car.inertia


def kinetic_after(car: Car, kinetic: Array, force: Array, road: Road, length: Array) -> Array:
    """One RK4 step under a constant wheel force."""

    def rate(state: tuple[Array, Array]) -> tuple[Array, Array]:
        from_middle, kinetic = state
        here = road._replace(curvature=road.curvature + from_middle * road.curvature_change)
        return 1.0, length * acceleration(car, kinetic, force, here)

    rolled = isinstance(kinetic, jax.Array) and not has_linear_motion(car)
    return rk4(rate, (-0.5, kinetic), 1.0, rolled)[1]


def has_linear_motion(car: Car) -> bool:
    """Whether `kinetic_after` is linear in v²/2 and in the force. Only cornering drag is not."""
    return car.tyre is None


def step_response(car: Car, road: Road, length: Array) -> tuple[Array, Array, Array]:
    """(a, b, c) such that `kinetic_after` is a·kinetic + b·force + c."""
    if not has_linear_motion(car):
        raise ValueError("This car's motion is not linear.")
    coasting = kinetic_after(car, 0.0, 0.0, road, length)
    by_kinetic = kinetic_after(car, 1.0, 0.0, road, length) - coasting
    by_force = (kinetic_after(car, 0.0, car.mass, road, length) - coasting) / car.mass
    return by_kinetic, by_force, coasting


def force_between(car: Car, before: Array, after: Array, road: Road, length: Array) -> Array:
    """The constant wheel force that takes v²/2 from `before` to `after`, if motion is linear."""
    by_kinetic, by_force, coasting = step_response(car, road, length)
    return (after - by_kinetic * before - coasting) / by_force


def step_duration(before: Array, after: Array, length: Array) -> Array:
    """Exact under constant acceleration, from rest too."""
    return 2 * length / (speed_of(before) + speed_of(after))
