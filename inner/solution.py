"""What a solver found on one mesh."""

from dataclasses import dataclass

from inner.bridge.problem import Point, Problem
from inner.trajectory import Trajectory
from jaxrace.model.system import System
from jaxrace.results.records import Relaxation, Status


@dataclass(frozen=True, eq=False)
class Solution:
    """`drive` is None unless the status is "optimal". Only IPOPT gives `problem` and `point`."""

    system: System
    status: Status
    message: str
    iterations: int
    drive: Trajectory | None = None
    problem: Problem | None = None
    point: Point | None = None
    relaxation: Relaxation | None = None
