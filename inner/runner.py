"""The solves behind one answer: a race on a mesh, in whichever formulation the case asks for."""

from collections.abc import Callable

from inner.grading import mesh_of, representative
from inner.mesh import MAX_STEPS, Mesh
from inner.nonconvex import solve_nonconvex
from inner.solution import Solution
from jaxrace.case.sections import Race, Solver
from jaxrace.model.system import System

# Told what is being solved, and the iterations so far.
OnProgress = Callable[[str, int], None]
# The error that finer steps can miss on the default mesh, as a share of the race time:
# errors of both signs cancel, and not equally on the two meshes.
_UNSEEN_ERROR = 2.5e-4
_PARTS, _MARGIN = 3, 2.0


class Runner:
    """Solves meshes of one race, and counts the iterations."""

    def __init__(self, race: Race, solver: Solver, on_progress: OnProgress | None = None) -> None:
        self.race, self.solver, self.on_progress = race, solver, on_progress
        self.iterations = 0

    def solve(
        self, system: System, mesh: Mesh, doing: str, warm: Solution | None = None
    ) -> Solution:
        count = self.iterations

        def tick() -> None:
            nonlocal count
            if self.on_progress is not None:
                self.on_progress(doing, count)
            count += 1

        tick()
        if self.solver.formulation == "convex":
            from inner.convex import solve_convex

            solution = solve_convex(system, mesh, self.solver)
        else:
            solution = solve_nonconvex(system, mesh, self.solver, warm, tick)
        self.iterations += solution.iterations
        return solution

    def error_share(self, solved: Solution) -> float | None:
        """The mesh's error over the race time, from solving again with every step cut in three.

        The error falls with the step to a power between 1.5 and 2, so the change is over four
        fifths of it; the rest of `_MARGIN` is for safety.
        """
        if solved.drive is None or _PARTS * solved.drive.mesh.size > MAX_STEPS:
            return None
        mesh = solved.drive.mesh
        if self.solver.scheme == "paper":
            return self._error_against_balanced(solved.system, solved.drive.race_time)
        finer = self.solve(solved.system, mesh.split(_PARTS), "estimating the error")
        if finer.drive is None:
            return None
        default = mesh_of(self.race.model_copy(update={"laps": 1}), Solver())
        unseen = _UNSEEN_ERROR * (len(default.later) / len(mesh.later)) ** 1.5
        change = abs(solved.drive.race_time / finer.drive.race_time - 1)
        return max(_MARGIN * change + unseen / 3, unseen)

    def _error_against_balanced(self, system: System, race_time: float) -> float | None:
        balanced, mesh = Runner(self.race, Solver(), self.on_progress), mesh_of(self.race, Solver())
        yardstick = balanced.solve(system, representative(mesh) or mesh, "estimating the error")
        own = balanced.error_share(yardstick)
        if yardstick.drive is None or own is None:
            return None
        return abs(race_time / yardstick.drive.race_time - 1) + own
