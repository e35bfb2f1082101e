"""All the parts of one car, as one set of declarations."""

from collections import Counter
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from jaxrace.errors import InputError
from jaxrace.model.integrate import Array
from jaxrace.model.parts.brakes import brakes
from jaxrace.model.parts.chassis import chassis
from jaxrace.model.parts.cooling import cooling
from jaxrace.model.parts.declarations import Control, Part, Place, Quantity, Side, State
from jaxrace.model.parts.drives import drives, motors, windings
from jaxrace.model.parts.pack import energy_meter, pack
from jaxrace.model.parts.race_plan import boosts, slow_regeneration, stops
from jaxrace.model.parts.ratings import derating, hot_charging, pulse_rating
from jaxrace.model.system import System


class Model:
    """The declarations of all of a system's parts, without the limits that are not set.

    `quantities` are the limited values that are neither a state nor a control.
    """

    def __init__(self, system: System) -> None:
        parts = list(_parts(system))
        self.states = [state for part in parts for state in part.states]
        self.controls = [control for part in parts for control in part.controls]
        self.limits = [each for part in parts for each in part.limits if each.figure is not None]
        self.moving_limits = [limit for part in parts for limit in part.moving_limits]
        self.energy = [line for part in parts for line in part.energy]
        self.columns = {name: law for part in parts for name, law in part.columns.items()}
        limited = {id(limit.on): limit.on for limit in self.limits}.values()
        self.quantities = [on for on in limited if isinstance(on, Quantity)]
        self.quantities += [limit.on for limit in self.moving_limits]
        self.variables: list[State | Control] = [*self.states, *self.controls]
        names = [each.name for each in self.variables] + [each.name for each in self.quantities]
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f'Two parts of the car declare "{name}". Rename one.')
        for limit in (limit for limit in self.limits if limit.on.name not in names):
            raise InputError(f'The limit "{limit.label}" is on a state that no part declares.')

    @property
    def start(self) -> dict[str, Array]:
        return {state.name: state.start for state in self.states}

    def bounds(
        self, *, idle_too: bool = True, places: Place | None = None
    ) -> dict[str, tuple[Array, Array]]:
        """The tightest (low, high) bounds on each variable and quantity.

        Without `idle_too`, limits that others imply are left out. With `places`, the bounds on
        controls and quantities are arrays with an entry for each of these steps.
        """
        found: dict[str, list[Array]] = {quantity.name: [-inf, inf] for quantity in self.quantities}
        found |= {each.name: [each.low, each.high] for each in self.variables}
        for limit in self.limits:
            if idle_too or not limit.idle():
                pair, bound = found[limit.on.name], limit.bound
                tighter: Any = min if limit.side is Side.AT_MOST else max
                if places is not None and not isinstance(limit.on, State):
                    tighter = np.minimum if limit.side is Side.AT_MOST else np.maximum
                    bound = np.where(limit.applies(places), bound, limit.side.sign * inf)
                pair[limit.side] = tighter(pair[limit.side], bound)
        for moving in self.moving_limits:
            if idle_too or not moving.idle():
                found[moving.on.name][Side.AT_MOST] = (
                    0.0 if places is None else np.where(moving.applies(places), 0.0, inf)
                )
        return {name: (low, high) for name, (low, high) in found.items()}


def _parts(system: System) -> Iterator[Part]:
    yield from (chassis(system), pack(system), cooling(system), energy_meter(system))
    yield from (derating(system), hot_charging(system), pulse_rating(system))
    yield from (drives(system), *motors(system), *windings(system), brakes(system))
    yield from (slow_regeneration(system), boosts(system), stops(system))
    yield from (part(system) for part in system.added.parts)
