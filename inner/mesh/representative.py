"""A few laps that stand for a long race."""

from dataclasses import replace
from statistics import mode

import numpy as np

from inner.mesh.grading import reach_of
from inner.mesh.steps import LapPlan, Mesh, Repeat
from jaxrace.case.race import MANY_LAPS

# The shortest race in which one lap can stand for others, and the fewest alike that two replace.
_MIN_LAPS, _MIN_ALIKE = 5, 4
# A repeated lap magnifies its swings of heat, and those of a lap with few corners are large. So a
# run of very many short laps is cut into pieces, whose repeated laps together are about this long.
_REPEATED_M = 1000


def representative(mesh: Mesh) -> Mesh | None:
    """A mesh with two laps in place of each run of like ones, or None if no run is long enough.

    One lap's worth of their steps is weighted to stand for the rest of the run. A run ends at each
    stop, and where a boost begins or ends.
    """
    runs = _runs(mesh.plan or (LapPlan(),) * mesh.laps)
    return _of_runs(mesh, [piece for run in runs for piece in _pieces(run, mesh)])


def fewest_laps(mesh: Mesh) -> Mesh | None:
    """The fewest representative laps that err as the mesh does, though their time is not its own.

    Every lap has the boost that most laps have, if any, and no run is cut into pieces.
    """
    usual = mode(lap.boost for lap in mesh.plan) if mesh.plan else -1
    plan = tuple(LapPlan(usual, lap.stop) for lap in mesh.plan)
    return _of_runs(mesh, _runs(plan or (LapPlan(),) * mesh.laps))


def _of_runs(mesh: Mesh, runs: list[list[LapPlan]]) -> Mesh | None:
    if mesh.laps < _MIN_LAPS:
        return None
    plan: list[LapPlan] = []
    repeats: dict[int, int] = {}
    for run in runs:
        if len(run) >= _MIN_ALIKE:
            repeats[len(plan)], run = len(run) - 1, [run[0], run[-1]]
        plan += run
    short = replace(mesh, laps=len(plan), plan=tuple(plan) if mesh.plan else ())
    # Counted back from the lap's end, since a launch adds nodes at its beginning.
    to_go, repeated = len(mesh.later) - 1 - _seam(mesh), []
    for lap, times in repeats.items():
        seam = int(short.lap_starts[lap + 1]) - to_go
        if not np.isclose(short.s[seam] - lap * mesh.track.length_m, mesh.later[-1 - to_go]):
            return None
        repeated.append(Repeat(seam, times))
    return replace(short, repeated=tuple(repeated)) if repeated else None


def _runs(plan: tuple[LapPlan, ...]) -> list[list[LapPlan]]:
    runs: list[list[LapPlan]] = []
    for lap in plan:
        if runs and runs[-1][-1] == LapPlan(lap.boost):
            runs[-1].append(lap)
        else:
            runs.append([lap])
    return runs


def _pieces(run: list[LapPlan], mesh: Mesh) -> list[list[LapPlan]]:
    count = max(min(2 * (len(run) - 1) // MANY_LAPS, int(_REPEATED_M / mesh.track.length_m)), 1)
    return [run[k * len(run) // count : (k + 1) * len(run) // count] for k in range(count)]


def _seam(mesh: Mesh) -> int:
    """The node of a lap at which the repeated lap begins: halfway up the fastest straight.

    That lap magnifies its swings of charge. From there they cannot pass full at its start, or
    empty at its end.
    """
    s, radius = reach_of(mesh.track)
    first, last = int(0.3 * len(s)), int(0.8 * len(s))
    fastest = first + int(np.argmax(radius[first:last]))
    slower = np.flatnonzero(radius[first // 2 : fastest] < radius[fastest] / 2)
    at = s[first // 2 + slower[-1] if len(slower) else fastest]
    return int(np.clip(np.searchsorted(mesh.later, at), 1, len(mesh.later) - 2))
