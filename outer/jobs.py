"""One solve, as a message that any process can act on."""

import hashlib
import json
import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Status

if TYPE_CHECKING:
    from inner.racer import Racer

Task = Literal["estimate", "solve", "appraise"]
Answer = RaceResult | Appraisal
# Raise it with any change that moves race times, so that a store never mixes old and new ones.
SOLVER_REVISION = 1
_KEPT_RACERS = 8


@dataclass(frozen=True, eq=False)
class Contest:
    """A case with one race."""

    case: Case

    @cached_property
    def key(self) -> str:
        """Of everything but the pack that decides a time. Names, prices and ranges do not."""
        case, track = self.case, self.case.race.track
        racing_rules = {"max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c"}
        road = b"".join(a.tobytes() for a in (track.s_m, track.curvature_1pm, track.slope_rad))
        return _digest(
            SOLVER_REVISION,
            hashlib.sha256(road).hexdigest(),
            track.closed,
            case.race.model_dump(exclude={"name", "track", "weight"}),
            case.vehicle.model_dump(exclude={"max_voltage_v"}),
            case.rules.model_dump(include=racing_rules),
            case.thermal and case.thermal.model_dump(),
            case.solver.model_dump(),
            case.pack.model,
            case.search.representative_laps is not False,
        )


@dataclass(frozen=True)
class Job:
    contest: Contest
    design: Design
    task: Task

    @cached_property
    def key(self) -> str:
        design = self.design
        cell = design.cell.model_dump(exclude={"name", "source", "price"})
        pack = (design.series, design.parallel, design.packaging)
        return _digest(self.contest.key, cell, pack, self.task)

    def failed(self, message: str) -> Answer:
        if self.task == "appraise":
            return Appraisal(error_share=None, time_without_heat_limit_s=None)
        return RaceResult(self.contest.case, self.design, Status.NOT_CONVERGED, message)


_racers: dict[str, "Racer"] = {}
# A Dask worker may have several threads, and IPOPT's linear solver serves one at a time.
_solving = threading.Lock()


def run(job: Job) -> Answer:
    """A process keeps its racers, and so its meshes and warm starts, from job to job."""
    from inner.racer import Racer

    with _solving:
        racer = _racers.pop(job.contest.key, None) or Racer(job.contest.case)
        _racers[job.contest.key] = racer
        if len(_racers) > _KEPT_RACERS:
            del _racers[next(iter(_racers))]
        if job.task == "appraise":
            return racer.appraise(job.design)
        solve = racer.estimate if job.task == "estimate" else racer.solve
        return replace(solve(job.design, with_sensitivities=True), case=job.contest.case)


def _digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
