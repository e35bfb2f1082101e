"""A point mass on a fixed line. `kinetic` is v²/2, in which its equation is linear."""

from typing import NamedTuple

from jaxrace.model.integrate import Array, rk4

GRAVITY = 9.81
# Keeps the slope of the square root finite at a standing start: a speed of 1 µm/s.
_REST = 1e-12


class Car(NamedTuple):
    """`mass` includes the pack; `drag` and `downforce` are forces over speed squared."""

    mass: Array
    drag: Array
    downforce: Array
    rolling: Array
    mu_x: Array
    mu_y: Array
    wheel_radius: Array


class Road(NamedTuple):
    curvature: Array
    sin_slope: Array
    cos_slope: Array


def speed_of(kinetic: Array) -> Array:
    return (2 * kinetic + _REST) ** 0.5


def normal_load(car: Car, kinetic: Array, road: Road) -> Array:
    return car.mass * GRAVITY * road.cos_slope + car.downforce * 2 * kinetic


def lateral_force(car: Car, kinetic: Array, road: Road) -> Array:
    return car.mass * road.curvature * 2 * kinetic


def drag_force(car: Car, kinetic: Array) -> Array:
    return car.drag * 2 * kinetic


def rolling_force(car: Car, kinetic: Array, road: Road) -> Array:
    return car.rolling * normal_load(car, kinetic, road)


def climbing_force(car: Car, road: Road) -> Array:
    return car.mass * GRAVITY * road.sin_slope


def resistance(car: Car, kinetic: Array, road: Road) -> Array:
    return drag_force(car, kinetic) + rolling_force(car, kinetic, road) + climbing_force(car, road)


def acceleration(car: Car, kinetic: Array, force: Array, road: Road) -> Array:
    """dv/dt, which is also d(v²/2)/ds."""
    return (force - resistance(car, kinetic, road)) / car.mass


def grip_used(car: Car, kinetic: Array, force: Array, road: Road) -> Array:
    """Squared share of the friction ellipse in use: 1 at the limit."""
    lateral = lateral_force(car, kinetic, road)
    load = normal_load(car, kinetic, road)
    return ((force / car.mu_x) ** 2 + (lateral / car.mu_y) ** 2) / load**2


def kinetic_after(car: Car, kinetic: Array, force: Array, road: Road, length: Array) -> Array:
    """One RK4 step under a constant wheel force."""
    return rk4(lambda k: acceleration(car, k, force, road), kinetic, length)


def step_response(car: Car, road: Road, length: Array) -> tuple[Array, Array, Array]:
    """(a, b, c) such that `kinetic_after` is a·kinetic + b·force + c."""
    coasting = kinetic_after(car, 0.0, 0.0, road, length)
    by_kinetic = kinetic_after(car, 1.0, 0.0, road, length) - coasting
    by_force = (kinetic_after(car, 0.0, car.mass, road, length) - coasting) / car.mass
    return by_kinetic, by_force, coasting


def force_between(car: Car, before: Array, after: Array, road: Road, length: Array) -> Array:
    """The constant wheel force that takes v²/2 from `before` to `after`."""
    by_kinetic, by_force, coasting = step_response(car, road, length)
    return (after - by_kinetic * before - coasting) / by_force


def step_duration(before: Array, after: Array, length: Array) -> Array:
    """Exact under constant acceleration, from rest too."""
    return 2 * length / (speed_of(before) + speed_of(after))
