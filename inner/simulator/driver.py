"""What the driver does on one step: forwards under a ceiling, and backwards to find the ceiling."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from inner.simulator.limits import FAR_INSIDE, Caps, LimitVector, leans_on_regeneration
from inner.simulator.pedals import Sharing, Span, Supply
from inner.simulator.search import TOLERANCE, furthest
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Model, State
from jaxrace.model.parts.declarations import Place, driving
from jaxrace.model.step import Named, Step, controls_for
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, kinetic_after, kinetic_of, normal_load, resistance

# A car that its limits would stall is kept rolling, so that the rest of its race can be measured.
_CRAWL, _CRAWL_MPS2 = kinetic_of(0.1), 1e-3
# The ceiling keeps this far inside each limit, so that following it never starts a search.
_SPARE = 10 * TOLERANCE
# The most that load transfer changes the resistance by, as a share of the weight.
_CORRECTION = 0.2
# A car that no limit held back next tries this much more force, as a share of its weight.
_MORE = 0.3
# The pack's greatest power is a limit that no part needs to declare, since no current passes it.
PEAK_POWER = "the most power that the pack can give"


class Stretch(NamedTuple):
    """One step of the mesh."""

    road: Road
    length: Array
    weight: Array
    stop_s: Array
    place: Place


class Move(NamedTuple):
    """A step as it was driven. The next step first tries `next_force`, and the same
    `regen_share` of all that the tyres would let it regenerate.
    """

    after: Named
    controls: Named
    next_force: Array
    regen_share: Array
    duration: Array
    power: Array


class Sources(NamedTuple):
    """The bus, and the most that each drive can give."""

    supply: Supply
    strengths: list[Span]


class Driver:
    """Drives as hard as every limit and cap allows, and brakes by regeneration first."""

    def __init__(self, system: System, caps: Caps) -> None:
        self.system, self.caps, self.model = system, caps, Model(system)
        self.limits = LimitVector(system, self.model, caps)

    @property
    def labels(self) -> list[str]:
        """The name of each limit in an excess."""
        return [*(row.label for row in self.limits.rows), PEAK_POWER]

    def forward(
        self, last: Move, stretch: Stretch, ceiling: Array, lift: Array
    ) -> tuple[Array, Move]:
        """The step after `last`, with each limit's excess.

        It ends with v²/2 no higher than `ceiling`, and takes no throttle to pass `lift`.
        """
        car, moves = self.system.car, driving(stretch.place)
        before = self._within_budgets(last.after)
        kinetic, hardest = before["kinetic"], self._hardest(before["kinetic"], stretch)
        throttle = jnp.maximum(self._rough_force_to(lift, kinetic, 0.0, stretch), 0.0)
        most = jnp.minimum(jnp.where(lift < ceiling, throttle, hardest), hardest)
        # Most steps end far below the ceiling, and need not find the way to it.
        is_near = (ceiling - kinetic) * car.inertia < (most + car.weight) * stretch.length
        to_ceiling = partial(self._force_to, ceiling, kinetic, stretch)
        most = jnp.clip(jax.lax.cond(is_near, to_ceiling, lambda: most), -hardest, most)
        crawl = jnp.minimum(kinetic + _CRAWL_MPS2 * stretch.length, _CRAWL)
        least = jnp.clip(self._rough_force_to(crawl, kinetic, 0.0, stretch), -hardest, most)
        likely = jnp.clip(last.next_force, least, most)
        gained = jnp.maximum(likely * stretch.length / car.inertia, 0.0)
        likely_step = self._step(before, stretch, jnp.maximum(kinetic + gained, crawl))
        sources = self._sources(likely_step, stretch.place, likely)

        def attempt(x: Array) -> tuple[Array, Move]:
            force = jnp.where(moves, least + x * (most - least), 0.0)
            return self._apply(force, before, stretch, sources, last.regen_share)

        guess = jnp.where(most > least, (likely - least) / (most - least), 1.0)
        x, excess, move = furthest(attempt, guess, moves)
        # A limit that held the car back will do so again, at much the same force.
        more = jnp.maximum(move.next_force, 0.0) + _MORE * car.weight
        after = {
            name: value + last.after[name] - before[name] for name, value in move.after.items()
        }
        after["kinetic"] = jnp.where(ceiling > 0, after["kinetic"], 0.0)
        return excess, move._replace(
            after=after, next_force=jnp.where(x < 1, move.next_force, more)
        )

    def backward(
        self, states: Named, stretch: Stretch, ceiling: Array, cap: Array, guess: Array
    ) -> Array:
        """The highest v²/2, up to `cap`, from which the car can coast or brake to `ceiling`."""
        car, states = self.system.car, self._within_budgets(states)
        gained = self._hardest(ceiling, stretch) * stretch.length / car.inertia
        highest = jnp.minimum(cap, ceiling + 2 * gained)
        likely = states | {"kinetic": jnp.clip(guess, _CRAWL, highest)}
        likely_step = self._step(likely, stretch, jnp.minimum(ceiling, likely["kinetic"]))
        sources = self._sources(likely_step, stretch.place, 0.0)
        regenerates = leans_on_regeneration(self.system, self.caps)
        # A limit of zero, such as that of a car with no brakes, has no inside to keep to.
        spare = jnp.where(jnp.array([*(row.is_zero for row in self.limits.rows), False]), -1, 1)
        spare = spare * _SPARE

        def attempt(x: Array) -> tuple[Array, None]:
            kinetic = x * highest
            force = jnp.minimum(self._force_to(ceiling, kinetic, stretch), 0.0)
            before = states | {"kinetic": kinetic}
            excess, _ = self._apply(force, before, stretch, sources, 1.0 * regenerates, regenerates)
            return excess + spare, None

        moves = driving(stretch.place)
        return jnp.where(moves, highest * furthest(attempt, guess / highest, moves)[0], 0.0)

    def _apply(
        self,
        force: Array,
        before: Named,
        stretch: Stretch,
        sources: Sources,
        guess: Array,
        regenerates: Array = True,
    ) -> tuple[Array, Move]:
        """The step under this net force, with as much regeneration or charging as is allowed.

        That is searched for from the share `guess`. Unless the car `regenerates`, `guess` stands.
        """
        car, moves = self.system.car, driving(stretch.place)
        end = kinetic_after(car, before["kinetic"], force, stretch.road, stretch.length)
        rolling = self._step(before, stretch, jnp.maximum(end, 0.0))
        sharing = Sharing(rolling, force, sources.strengths)
        least, most = sharing.least_friction, sharing.most_friction
        charger = self._charger(stretch.place)
        # Brakes with no fixed bias are shared out by the grip, which then cannot stop regeneration.
        ignored = jnp.append(self.limits.of_grip & (sharing.bias is None), False)

        def attempt(x: Array) -> tuple[Array, tuple[Array, Move]]:
            controls = self._idle() | sharing.controls(most + x * (least - most))
            current, power_used = sources.supply.current_for(replace(rolling, control=controls))
            controls["current"] = jnp.where(moves, current, -x * charger)
            step = self._advanced(replace(rolling, control=controls))
            peak = jnp.where(moves, power_used - 1, FAR_INSIDE)
            excess = jnp.append(self.limits.excess(step, stretch.place), peak)
            move = Move(step.after, controls, force, x, step.duration, step.power)
            return jnp.where(ignored, FAR_INSIDE, excess), (excess, move)

        has_choice = (most > least) | (charger > 0)
        first = jnp.where(has_choice, guess, 1.0)
        x, counted, (excess, move) = furthest(attempt, first, has_choice & regenerates)
        # A limit that this search has settled on tells the caller's own search nothing.
        settled = (x > 0) & (x < 1) & (jnp.abs(counted) <= TOLERANCE)
        return jnp.where(settled, FAR_INSIDE, excess), move

    def _step(self, before: Named, stretch: Stretch, kinetic: Array) -> Step:
        """The step that ends with this v²/2, with no controls yet."""
        road, length, after = stretch.road, stretch.length, before | {"kinetic": kinetic}
        return Step(self.system, road, length, before, {}, after, stretch.weight, stretch.stop_s)

    def _advanced(self, step: Step) -> Step:
        """With every state at its end. A law finds those declared before it already there."""
        step = replace(step, after=dict(step.after))
        for state in (state for state in self.model.states if state.name != "kinetic"):
            step.after[state.name] = state.law(step)
        return step

    def _idle(self) -> Named:
        return {each.name: jnp.clip(0.0, each.low, each.high) for each in self.model.controls}

    def _sources(self, step: Step, place: Place, force: Array) -> Sources:
        """What the pack and the drives can give on a step much like this one, under this force."""
        drives, limits = self.system.powertrain.drives, self.system.limits
        supply = Supply(replace(step, stop_s=None))
        if len(drives) == 1:
            return Sources(supply, [Span(jnp.inf, jnp.inf)])
        current = jnp.clip(force * step.speed, 0.0, limits.power) / limits.max_voltage

        def excess(forces: Array) -> Array:
            controls = self._idle() | {"current": current}
            for drive, own in zip(drives, forces, strict=True):
                controls |= controls_for(drive, own)
            return self.limits.excess(self._advanced(replace(step, control=controls)), place)

        # Each drive is tried alone, each way, and its limits are taken as linear in its force.
        newtons, alone = self.system.car.weight, np.eye(len(drives))
        tried = jax.vmap(excess)(newtons * np.vstack([0 * alone[0], alone, -alone]))
        left, rise = jnp.maximum(-tried[0], 0.0), tried[1:] - tried[0]
        counts = (rise > TOLERANCE) & ~self.limits.of_grip
        most = newtons * jnp.min(jnp.where(counts, left / rise, jnp.inf), axis=1)
        return Sources(supply, [Span(*most[k :: len(drives)]) for k in range(len(drives))])

    def _charger(self, place: Place) -> Array:
        """The most current that a charger offers at this place."""
        pits = enumerate(self.system.limits.pits)
        return sum(jnp.where(place.stop == k, pit.current, 0.0) for k, pit in pits if pit)

    def _within_budgets(self, states: Named) -> Named:
        """The states as the laws see them: one that has overdrawn its budget stays on the bound."""
        held = dict(states)
        for limit in self.model.limits:
            if limit.is_budget and isinstance(limit.on, State):
                sign, name = limit.side.sign, limit.on.name
                held[name] = sign * jnp.minimum(sign * held[name], sign * limit.bound)
        return held

    def _hardest(self, kinetic: Array, stretch: Stretch) -> Array:
        """A force beyond what the tyres can give."""
        car = self.system.car
        return 1.5 * car.mu_x * normal_load(car, kinetic, stretch.road)

    def _force_to(self, target: Array, kinetic: Array, stretch: Stretch) -> Array:
        """The force that takes v²/2 from `kinetic` to `target`, wherever the tyres can give it."""
        car, road, length = self.system.car, stretch.road, stretch.length
        rough = self._rough_force_to(target, kinetic, 0.0, stretch)
        # Far beyond the grip, an unloaded axle's drag would swamp the correction.
        near = rough - _CORRECTION * car.weight, rough + _CORRECTION * car.weight
        force = jnp.clip(self._rough_force_to(target, kinetic, rough, stretch), *near)
        short = target - kinetic_after(car, kinetic, force, road, length)
        return jnp.clip(force + short * car.inertia / length, *near)

    def _rough_force_to(
        self, target: Array, kinetic: Array, force: Array, stretch: Stretch
    ) -> Array:
        car = self.system.car
        against = resistance(car, (kinetic + target) / 2, force, stretch.road)
        return (target - kinetic) * car.inertia / stretch.length + against
