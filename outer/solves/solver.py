"""Every call that `outer` makes to `inner`.

Each import waits for its call, so that workers can start while JAX and CasADi load.
"""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from outer.solves.jobs import Answer, Job, RaceSetup, Task

if TYPE_CHECKING:
    from inner.racer import Racer

_KEPT_RACERS = 8
_racers: dict[str, "Racer"] = {}
# A Dask worker may have several threads, and IPOPT's linear solver serves one at a time.
_solving = threading.Lock()


def run(job: Job) -> Answer:
    """A process keeps its racers, and so its meshes and warm starts, from job to job."""
    from inner.racer import Racer

    with _solving:
        racer = _racers.pop(job.setup.key, None) or Racer(job.setup.case)
        _racers[job.setup.key] = racer
        if len(_racers) > _KEPT_RACERS:
            del _racers[next(iter(_racers))]
        if job.task == Task.ERROR_AND_HEAT_COST:
            return racer.appraise(job.design)
        solve = racer.estimate if job.task == Task.ESTIMATE else racer.solve
        return replace(solve(job.design, with_sensitivities=True), case=job.setup.case)


def preload() -> None:
    import inner  # noqa: F401


def race_setups(season: Case, designs: Sequence[Design]) -> list[RaceSetup]:
    """Every pack races on the same mesh, so one pack in the middle settles its fineness."""
    from inner.race import check_start, refined

    by_mass = sorted(designs, key=lambda design: design.mass_kg)
    cases = [season.only(k + 1) for k in range(len(season.races))]
    for case in cases:
        check_start(case, by_mass[0], by_mass[-1])
    return [RaceSetup(refined(case, by_mass[len(by_mass) // 2])) for case in cases]


def accuracy_warnings(case: Case, race: RaceResult) -> list[str]:
    from inner.race import missed_accuracy

    return missed_accuracy(case, race)
