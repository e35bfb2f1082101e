"""How far the mesh puts a race time from the exact one."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from inner.mesh import MAX_STEPS, Mesh, default_steps, mesh_of, representative
from inner.trajectories.trajectory import Trajectory
from jaxrace.case import Case
from jaxrace.case.sections import Solver

# The fastest race of the same car, under these settings and on this mesh; None if it fails.
Resolve: TypeAlias = Callable[[Solver, Mesh], Trajectory | None]
# The error that finer steps can miss on the default mesh, as a share of the race time:
# errors of both signs cancel, and not equally on the two meshes.
_UNSEEN_ERROR = 2.5e-4
_PARTS, _MARGIN = 3, 2.0


def error_share(found: Trajectory | None, case: Case, solve: Resolve) -> float | None:
    """The mesh's error over the race time, from solving again with every step cut in three.

    The error falls with the step to a power between 1, with slipping tyres, and 2. So the change
    is at least two thirds of it; the rest of `_MARGIN` is for safety.
    """
    if found is None or _PARTS * found.mesh.size > MAX_STEPS:
        return None
    if case.solver.scheme == "paper":
        return _against_balanced(found.race_time, replace(case, solver=Solver()), solve)
    if (finer := solve(case.solver, found.mesh.split(_PARTS))) is None:
        return None
    unseen = _UNSEEN_ERROR * ((default_steps(case) + 1) / len(found.mesh.later)) ** 1.5
    change = abs(found.race_time / finer.race_time - 1)
    return max(_MARGIN * change + unseen / 3, unseen)


def _against_balanced(race_time: float, case: Case, solve: Resolve) -> float | None:
    mesh = mesh_of(case)
    yardstick = solve(case.solver, representative(mesh) or mesh)
    own = error_share(yardstick, case, solve)
    if yardstick is None or own is None:
        return None
    return abs(race_time / yardstick.race_time - 1) + own
