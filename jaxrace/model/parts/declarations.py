"""What a part of the car may declare. Both drivers, the replay and the plots know only these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
from math import inf
from typing import Any, NamedTuple, TypeAlias

from jaxrace.model.integrate import Array, exponential_step
from jaxrace.model.step import Step

Law: TypeAlias = Callable[[Step], Array]


class Typical(NamedTuple):
    """A race's typical magnitudes, for scaling. `duration` and `length` are a step's."""

    current: float
    voltage: float
    duration: float
    length: float
    speed: float
    kinetic: float

    @property
    def power(self) -> float:
        return self.current * self.voltage

    @property
    def force(self) -> float:
        return self.power / self.speed


Scale: TypeAlias = Callable[[Typical], Array]


class Over(Enum):
    """How the replay reads a quantity within one of the solver's steps."""

    INSTANT = auto()
    TIME = auto()
    DISTANCE = auto()


class Memory(Enum):
    """What becomes of a state when one lap stands for many."""

    ACCUMULATES = auto()  # Its law counts `step.weight` times.
    RETURNS = auto()  # The lap must end where it began.
    FORGETS = auto()  # The same, and it need not follow on from the lap before.


class Unit(NamedTuple):
    """A unit for display: its `name`, and its `size` in SI."""

    name: str
    size: Array = 1.0


KILONEWTON, KILOWATT = Unit("kN", 1000.0), Unit("kW", 1000.0)


class Plot(NamedTuple):
    """Where results show a state. States with the same `panel` and `unit` share one axis.

    What is left out is taken from the state: the `panel` is its label, the profile's `column` its
    name, and the `unit` that of its limit.
    """

    panel: str = ""
    unit: Unit | None = None
    column: str = ""


@dataclass(frozen=True)
class Quantity:
    """A value on each step. Without a `scale`, its size is taken from the solver's first guess."""

    name: str
    value: Law
    _: KW_ONLY
    scale: Scale | None = None
    over: Over = Over.INSTANT


@dataclass(frozen=True)
class Control:
    """An input that is constant over a step. `low` and `high` bound it whatever the limits."""

    name: str
    _: KW_ONLY
    scale: Scale
    low: Array = -inf
    high: Array = inf
    over: Over = Over.INSTANT

    def value(self, step: Step) -> Array:
        return step.control[self.name]


@dataclass(frozen=True)
class State:
    """A variable that is carried from step to step. `law` gives its value at a step's end.

    `scale` is what one typical step changes it by, and `size` a typical value where that matters
    more. It `rewards_waste` if losses raise it and the car can gain by that, which is not convex.
    With a `plot` of None, results leave it out.
    """

    name: str
    start: Array
    law: Law
    _: KW_ONLY
    label: str = ""
    scale: Scale | None = None
    size: Scale | None = None
    memory: Memory = Memory.ACCUMULATES
    rewards_waste: bool = False
    low: Array = -inf
    high: Array = inf
    over: Over = Over.INSTANT
    plot: Plot | None = field(default_factory=Plot)

    @classmethod
    def from_rate(
        cls, name: str, start: Array, rate: Callable[[Step, Array], Array], **options: Any
    ) -> "State":
        """A state whose derivative in time is `rate(step, value)`. `options` are a `State`'s."""

        def law(step: Step) -> Array:
            seconds = step.weight * step.duration
            return exponential_step(lambda x: rate(step, x), step.before[name], seconds)

        return cls(name, start, law, **options)

    def value(self, step: Step) -> Array:
        return step.after[self.name]


class Side(IntEnum):
    """Whether a bound is a lower or an upper one, as its index in a (low, high) pair."""

    AT_LEAST = 0
    AT_MOST = 1

    @property
    def sign(self) -> int:
        return 2 * self - 1


class Tolerance(NamedTuple):
    """By how much the replay may pass a limit: in percent of `whole`, or else in `unit`.

    `whole` is the limit itself unless given.
    """

    excess: float = 0.5
    unit: str = "%"
    whole: float | None = None


class Place(NamedTuple):
    """The number of the stop and of the boost that a step lies in, or -1."""

    stop: Array = -1
    boost: Array = -1


Where: TypeAlias = Callable[[Place], Array]


def driving(place: Place) -> Array:
    return place.stop < 0


def everywhere(place: Place) -> Array:
    return place.stop >= -1


def _never() -> bool:
    return False


def _itself(figure: Array) -> Array:
    return figure


@dataclass(frozen=True)
class Limit:
    """A fixed limit: `on` stays to one `side` of `bound_at(figure)`. A figure of None lifts it.

    It is priced for each `unit` of the figure, if it has one. `line` names it in the replay, if
    `label` does not, and `key` is where a case sets it. `idle` says that others imply it.
    One on a state always holds, and any other where it `applies`.

    A `budget` must last the race, as the charge must: a driver who follows settings does not lift
    for it, and stops where it runs out. Any other limit cuts the drive at each instant. Unless
    told, a limit is a budget if it is on a state that accumulates.
    """

    label: str
    on: State | Control | Quantity
    figure: Array | None
    unit: Unit | None
    _: KW_ONLY
    side: Side = Side.AT_MOST
    bound_at: Callable[[Array], Array] = _itself
    key: str = ""
    line: str = ""
    tolerance: Tolerance = field(default_factory=Tolerance)
    idle: Callable[[], bool] = _never
    applies: Where = driving
    budget: bool | None = None

    @property
    def is_budget(self) -> bool:
        accumulates = isinstance(self.on, State) and self.on.memory is Memory.ACCUMULATES
        return accumulates if self.budget is None else self.budget

    def holds_at(self, place: Place) -> Array:
        return everywhere(place) if isinstance(self.on, State) else self.applies(place)

    @property
    def bound(self) -> Array:
        return self.bound_at(self.figure)

    @property
    def slope(self) -> float:
        """How far the bound moves with the figure."""
        figure = float(self.figure or 0.0)
        step = 1e-6 * (abs(figure) or 1.0)
        return float(abs(self.bound_at(figure + step) - self.bound_at(figure - step))) / (2 * step)

    def size(self, typical: Typical) -> float:
        """The limit's magnitude in the unit of `on`, or the typical size of `on` if it is zero."""
        whole = self.slope * abs(self.tolerance.whole or self.figure or 0.0)
        return whole or (float(self.on.scale(typical)) if self.on.scale else 1.0)


@dataclass(frozen=True)
class MovingLimit:
    """A limit that changes along the race: `asked` stays under `allowed`.

    Their ratio is the share of the limit in use, to the power `order`. It is `of_grip` if it
    says what the wheels can do on the road, and not what turns them. One that is checked at
    several places of a step is declared for each `where`, under one label and one price. It
    holds where it `applies`, and is priced by the percent. If `allowed` can fall to zero, its
    `tolerance` needs a `whole`. It is `concave` if it only ever bends away from being convex.
    """

    label: str
    asked: Law
    allowed: Law
    _: KW_ONLY
    scale: Scale | None = None
    over: Over = Over.INSTANT
    order: int = 1
    priced: bool = True
    of_grip: bool = False
    where: str = ""
    tolerance: Tolerance = field(default_factory=Tolerance)
    idle: Callable[[], bool] = _never
    applies: Where = driving
    concave: bool = False

    @property
    def on(self) -> Quantity:
        """The quantity `asked` - `allowed`, which must not rise above zero."""

        def beyond(step: Step) -> Array:
            return self.asked(step) - self.allowed(step)

        return Quantity("_".join(f"{self.label} {self.where}".split()), beyond, scale=self.scale)

    def used(self, step: Step) -> Array:
        """The share of the limit in use: 1 at the limit."""
        if self.tolerance.whole is not None:
            return 1 + self.on.value(step) / self.tolerance.whole
        return (self.asked(step) / self.allowed(step)) ** (1 / self.order)


@dataclass(frozen=True)
class Part:
    """The states, controls and limits that one part of the car brings.

    `energy` gives the joules over a step for its lines of the energy balance, and `columns` gives
    its columns of the profile.
    """

    _: KW_ONLY
    states: Sequence[State] = ()
    controls: Sequence[Control] = ()
    limits: Sequence[Limit] = ()
    moving_limits: Sequence[MovingLimit] = ()
    energy: Sequence[tuple[str, Law]] = ()
    columns: Mapping[str, Law] = field(default_factory=dict)
