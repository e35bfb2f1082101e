"""What a scheme is, and what it finds on one mesh."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from inner.bridge.problem import Named, Point, Problem
from inner.bridge.program import Program
from inner.mesh import Mesh
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model
from jaxrace.model.system import System
from jaxrace.results.records import Relaxation, Status


class Transcription(Protocol):
    """A race as a `Problem` for IPOPT, and its solution back again."""

    @property
    def max_iterations(self) -> int: ...

    @property
    def corrected_iterations(self) -> int:
        """How long IPOPT may try corrector steps, before it starts again without them."""

    def start(self, model: Model) -> Named:
        """Each state's value at the first node."""

    def transcribe(self, guess: Trajectory) -> Problem:
        """The problem on the guess's mesh. The guess's values serve only to scale it."""

    def tightened(
        self, problem: Problem, point: Point, found: Trajectory
    ) -> tuple[Problem, Point] | None:
        """If the solution leans on a relaxation: a problem that closes it, and a warm start."""

    def point_of(self, trajectory: Trajectory) -> Point: ...

    def trajectory_of(self, system: System, mesh: Mesh, point: Point) -> Trajectory: ...


class Optimum(NamedTuple):
    """IPOPT's answer, with the multipliers that price the limits."""

    transcription: Transcription
    program: Program
    point: Point

    @property
    def problem(self) -> Problem:
        return self.program.problem


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of a solve on one mesh. `trajectory` is None unless the status is optimal."""

    status: Status
    message: str
    iterations: int
    trajectory: Trajectory | None = None
    optimum: Optimum | None = None
    relaxation: Relaxation | None = None


class Scheme(Protocol):
    """A way to find the fastest race on a mesh."""

    def check(self, figures: Mapping[str, float], system: System) -> None:
        """Raise an `InputError` that names each key that this scheme cannot express."""

    def solve(
        self, system: System, mesh: Mesh, rough: Solution | None, on_iteration: Callable[[], None]
    ) -> Solution:
        """The fastest race. A `rough` solution of it on a smaller mesh may speed up the solve."""
