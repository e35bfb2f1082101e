"""One solve, as a message that any process can act on."""

import hashlib
import json
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from jaxrace.case import Case, Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Status

Answer = RaceResult | Appraisal
# Raise it with any change that moves race times, so that a store never mixes old and new ones.
SOLVER_REVISION = 1


class Task(StrEnum):
    """What a job finds. The values go into the keys of users' stores, and must never change."""

    ESTIMATE = "estimate"  # the time from representative laps, where they can tell
    SOLVE = "solve"  # the full race
    ERROR_AND_HEAT_COST = "appraise"  # what the mesh and the temperature limit do to the time


@dataclass(frozen=True, eq=False)
class RaceSetup:
    """A case with one race: all that a solve needs but the pack."""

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
    setup: RaceSetup
    design: Design
    task: Task

    @cached_property
    def key(self) -> str:
        design = self.design
        cell = design.cell.model_dump(exclude={"name", "source", "price"})
        pack = (design.series, design.parallel, design.packaging)
        return _digest(self.setup.key, cell, pack, self.task)

    def failed(self, message: str) -> Answer:
        if self.task == Task.ERROR_AND_HEAT_COST:
            return Appraisal(error_share=None, time_without_heat_limit_s=None)
        return RaceResult(self.setup.case, self.design, Status.NOT_CONVERGED, message)


def _digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
