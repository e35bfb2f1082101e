"""An axle's tyres: their grip, the share of it in use, and what slipping costs."""

from typing import NamedTuple

from jaxrace.model.integrate import Array, library_of


class Tyre(NamedTuple):
    """A tyre's load sensitivity and its slips at the limit of grip.

    The friction coefficients hold when one tyre carries `reference_load`.
    """

    load_sensitivity: Array
    reference_load: Array
    slip_angle: Array
    slip_ratio: Array


class Friction(NamedTuple):
    """Friction coefficients along and across the car. `braking` is None if it equals `traction`."""

    traction: Array
    cornering: Array
    braking: Array | None = None


def tyre_grip(tyre: Tyre, load: Array) -> Array:
    """The load that one tyre's friction acts on: less than in proportion as it grows."""
    return load * (1 - tyre.load_sensitivity * (load / tyre.reference_load - 1))


def grip_asked(friction: Friction, force: Array, side_force: Array) -> Array:
    """The friction ellipse: the square of the grip that these forces need."""
    along = friction.traction
    if friction.braking is not None:
        along = library_of(force, along).where(force > 0, along, friction.braking)
    return (force / along) ** 2 + (side_force / friction.cornering) ** 2


def force_left(friction: Friction, grip: Array, side_force: Array, way: Array) -> Array:
    """The most force along the car that cornering leaves: driving if `way` is 1, braking if -1."""
    left = grip**2 - grip_asked(friction, 0.0, side_force)
    return (library_of(left).maximum(left, 0.0) / grip_asked(friction, way, 0.0)) ** 0.5


def slip_force(slip: Array, mu: Array, force: Array, grip: Array) -> Array:
    """Joules lost for each metre, by a slip that grows with the force to `slip` at the limit."""
    return slip * force**2 / (mu * grip)
