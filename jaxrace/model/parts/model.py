"""All the parts of one car, as one set of declarations."""

from collections import Counter
from collections.abc import Iterator
from math import inf

from jaxrace.errors import InputError
from jaxrace.model.integrate import Array
from jaxrace.model.parts.brakes import brakes
from jaxrace.model.parts.chassis import chassis
from jaxrace.model.parts.cooling import cooling
from jaxrace.model.parts.declarations import Control, Part, Quantity, Side, State
from jaxrace.model.parts.drives import drives, motors
from jaxrace.model.parts.pack import energy_meter, pack
from jaxrace.model.system import System


class Model:
    """Only the limits that exist are in it. `quantities` are those of them that are no variable."""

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

    def bounds(self, *, idle_too: bool = True) -> dict[str, tuple[Array, Array]]:
        """The tightest on each variable and quantity, with or without those that others keep."""
        found = {quantity.name: [-inf, inf] for quantity in self.quantities}
        found |= {each.name: [each.low, each.high] for each in self.variables}
        for limit in self.limits:
            if idle_too or not limit.idle():
                tighter = min if limit.side is Side.AT_MOST else max
                pair = found[limit.on.name]
                pair[limit.side] = tighter(pair[limit.side], limit.bound)
        for moving in self.moving_limits:
            if idle_too or not moving.idle():
                found[moving.on.name][Side.AT_MOST] = 0.0
        return {name: (low, high) for name, (low, high) in found.items()}


def _parts(system: System) -> Iterator[Part]:
    yield from (chassis(system), pack(system), cooling(system), energy_meter(system))
    yield from (drives(system), *motors(system), brakes(system))
    yield from (part(system) for part in system.added.parts)
