"""An optimal control problem as data: one stage function, repeated along a chain of steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Named: TypeAlias = dict[str, Any]
Bounds: TypeAlias = dict[str, tuple[Any, Any]]
# (states before, controls, states after, the step's data, parameters) -> (cost, rows)
Stage: TypeAlias = Callable[[Named, Named, Named, Named, Any], tuple[Any, Named]]


class Convergence(NamedTuple):
    """The largest residual, in scaled units, that IPOPT may leave in each optimality condition."""

    gradient: float = 1e-6
    violation: float = 1e-6
    complementarity: float = 1e-6


@dataclass(frozen=True)
class Problem:
    """Minimise the stages' summed cost, with every variable and row within its `bounds`.

    States live at the nodes; controls, rows and `steps` between them. A bound or a scale is one
    number, or one for each place. A row that has no finite bound at a step is left out there.
    `start` fixes the states at the first node. Each row of `tied` lists nodes that share one value.
    The `concave` rows give the Hessian their curvature only where it is convex. That changes the
    way to an optimum, and not where it lies.
    Compiled code is kept between runs only if `cacheable`: if all its source is this package's.
    """

    stage: Stage
    controls: tuple[str, ...]
    steps: Mapping[str, Floats]
    parameters: Any
    start: Named
    bounds: Bounds
    scales: Named
    cost_scale: float
    tied: Mapping[str, Ints] = field(default_factory=dict)
    tolerance: Convergence = field(default_factory=Convergence)
    cacheable: bool = True
    concave: tuple[str, ...] = ()

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.start)

    @property
    def size(self) -> int:
        return len(next(iter(self.steps.values())))


@dataclass(frozen=True)
class Point:
    """Variables by name and, if known, the multipliers of their bounds and of the rows.

    A multiplier is the cost saved for each unit that its bound moves up.
    """

    values: dict[str, Floats]
    multipliers: dict[str, Floats] = field(default_factory=dict)
