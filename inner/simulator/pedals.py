"""From a force at the wheels to every control: each drive's force, the brakes', and the current."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp

from jaxrace.model.battery import current_for_power
from jaxrace.model.integrate import Array
from jaxrace.model.motor import before_losses
from jaxrace.model.step import Named, Step, brake_controls, controls_for
from jaxrace.model.tyre import force_left
from jaxrace.model.vehicle import axles_of

# Regeneration stays just inside an axle's grip, so that the grip is never what stops it.
_INSIDE = 0.999
# Newtons that keep a share defined where no axle has anything left.
_TINY = 1e-9
# No drive pushes against the brakes with more than this many times the net braking force.
_MOST_PUSH = 3.0


class Span(NamedTuple):
    """The most force that something can give each way, as two positive numbers."""

    forwards: Array
    back: Array


class Sharing:
    """How the drives and the friction brakes can share one net `force` over a `step`.

    Each axle works in proportion to what it has left, so that all reach their limits together.
    `strengths` are the most that each drive can give.
    """

    def __init__(self, step: Step, force: Array, strengths: Sequence[Span]) -> None:
        car, self.drives = step.system.car, step.system.powertrain.drives
        self.force, self.brakes = force, brake_controls(car)
        self.grip = [
            Span(*(force_left(car.usable, axle.grip, axle.side_force, way) for way in (1.0, -1.0)))
            for axle in axles_of(car, step.kinetic, force, step.road)
        ]
        bias = car.chassis and car.chassis.brake_bias
        self.bias = None if bias is None else (bias, 1 - bias)
        self.strengths = [
            Span(span.forwards if duty.drives else 0.0, span.back if duty.regenerates else 0.0)
            for (duty, _), span in zip(self.drives, strengths, strict=True)
        ]

    @property
    def least_friction(self) -> Array:
        """The brakes' force when the drives regenerate all that the tyres can carry."""
        regenerated = sum(
            jnp.minimum(span.back, _INSIDE * self.grip[drive.duty.axle].back)
            for drive, span in zip(self.drives, self.strengths, strict=True)
        )
        return jnp.maximum(-self.force - regenerated, 0.0)

    @property
    def most_friction(self) -> Array:
        """The brakes' force when they do all the braking.

        With a fixed bias it is more: a drive may push against the brakes of an axle that would
        lock, as the ideal driver's does, until the other axle does all the braking.
        """
        braking = jnp.maximum(-self.force, 0.0)
        if self.bias is None:
            return braking
        driven = [self.bias[drive.duty.axle] for drive in self.drives if drive.duty.drives]
        return braking / jnp.maximum(1 - jnp.max(jnp.stack(driven)), 1 / (1 + _MOST_PUSH))

    def controls(self, friction: Array) -> Named:
        """Every drive's and brake's control, when the brakes give `friction` in all."""
        controls: Named = {}
        left = [grip.back + _TINY for grip in self.grip]
        for drive, force in zip(self.drives, self._drive_forces(friction), strict=True):
            controls |= controls_for(drive, force)
            left[drive.duty.axle] = jnp.maximum(left[drive.duty.axle] + force, _TINY)
        shares = [each / sum(left) for each in left] if len(self.brakes) > 1 else [1.0]
        return controls | {n: friction * s for n, s in zip(self.brakes, shares, strict=True)}

    def _drive_forces(self, friction: Array) -> list[Array]:
        total = self.force + friction
        if len(self.drives) == 1:
            return [total]
        idle, room = [], []
        for drive, span in zip(self.drives, self.strengths, strict=True):
            grip = self.grip[drive.duty.axle]
            braked = 0.0 if self.bias is None else self.bias[drive.duty.axle] * friction
            high = jnp.minimum(span.forwards, braked + grip.forwards)
            low = jnp.clip(braked - grip.back, -span.back, high)
            # A drive idles at zero, unless it must push to keep its axle from locking.
            idle.append(jnp.maximum(low, 0.0))
            duty = drive.duty
            up, down = _TINY * duty.drives, _TINY * duty.regenerates
            room.append(Span(high - idle[-1] + up, idle[-1] - low + down))
        rest = total - sum(idle)
        shares = [jnp.where(rest > 0, span.forwards, span.back) + _TINY**2 for span in room]
        return [own + rest * share / sum(shares) for own, share in zip(idle, shares, strict=True)]


class Supply:
    """The bus over one step, as a voltage behind a resistance, from the laws at two currents."""

    def __init__(self, step: Step) -> None:
        def bus_voltage(current: Array) -> Array:
            return replace(step, control={"current": current}).bus_voltage

        amps = step.system.limits.power / step.system.limits.max_voltage / 4
        self.source = bus_voltage(0.0)
        self.ohms = jnp.maximum((self.source - bus_voltage(amps)) / amps, 1e-12)

    def current_for(self, step: Step) -> tuple[Array, Array]:
        """The current for the step's forces, and their power as a share of the most there is."""
        powertrain = step.system.powertrain
        watts = before_losses(powertrain.efficiency, step.demand) * step.speed
        watts, most = watts + powertrain.auxiliary, self.source**2 / (4 * self.ohms)
        current = current_for_power(self.source, self.ohms, jnp.minimum(watts, (1 - 1e-9) * most))
        # Past the most it goes on rising, so that the pack's other limits still point the way back.
        return current * jnp.maximum(watts / most, 1.0), watts / most
