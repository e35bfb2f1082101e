"""One solve, as a message that any process can act on."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from jaxrace.case import Case, Design
from jaxrace.figures import RACING_RULES
from jaxrace.motors.motor import LOSS_TERMS
from jaxrace.results.points import Pace
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status
from jaxrace.section import Section

Answer = RaceResult | Appraisal
# Raise it with any change that moves race times, so that a store never mixes old and new ones.
SOLVER_REVISION = 1
# Likewise for the way in which an endurance's pace is found, which orphans no other solve.
_PACE_REVISION = 3
# A key that is left out is no part of a digest, so a new optional one orphans no stored solve.
# These are the exceptions: the first stores hold them as null.
_NULL_IF_LEFT_OUT = {
    *("drag_kg_per_m", "cda_m2", "downforce_kg_per_m", "cla_m2", "min_bus_voltage_v"),
    *("top_speed_mps", "max_drive_force_n", "max_brake_force_n", "max_brake_power_kw"),
    *("max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c", "max_c"),
    *("step_m", "steps_per_lap", "accuracy_percent", "max_iterations", "ocv"),
}


class Task(StrEnum):
    """What a job finds. The values go into the keys of users' stores, and must never change."""

    SCREEN = "screen"  # the time on a coarse mesh, where that can tell
    ESTIMATE = "estimate"  # the time from representative laps, where they can tell
    TIME = "time"  # the same without sensitivities, which need a compilation of their own
    SOLVE = "solve"  # the full race
    ERROR_AND_HEAT_COST = "appraise"  # what the mesh and the temperature limit do to the time


@dataclass(frozen=True, eq=False)
class RaceSetup:
    """A case with one race: all that a solve needs but the pack.

    A screening is so quick that sensitivities would double its time. It finds only the `slopes`.
    """

    case: Case
    slopes: tuple[str, ...] = ()

    @cached_property
    def key(self) -> str:
        """Of everything but the pack that decides a time. Names, prices and ranges do not."""
        case, track = self.case, self.case.race.track
        road = b"".join(a.tobytes() for a in (track.s_m, track.curvature_1pm, track.slope_rad))
        return _digest(
            SOLVER_REVISION,
            hashlib.sha256(road).hexdigest(),
            track.closed,
            _content(case.race, exclude={"name", "track", "weight", "best_time_s"}),
            _content(case.vehicle, exclude={"max_voltage_v"}),
            _content(case.rules, include=set(RACING_RULES)),
            case.thermal and _content(case.thermal),
            _content(case.solver),
            case.pack.model,
            case.search.representative_laps is not False,
            *_real_car(case),
            *_scoring(case),
        )


@dataclass(frozen=True)
class Job:
    """`found` is a pace that an earlier job found, and this one would otherwise find again."""

    setup: RaceSetup
    design: Design
    task: Task
    found: tuple[Kind, Pace] | None = field(default=None, compare=False)

    @cached_property
    def key(self) -> str:
        design = self.design
        cell = _content(design.cell, exclude={"name", "source", "price", "volume_ml"})
        pack = (design.series, design.parallel, design.packaging)
        masses = (design.fixed_mass_kg, design.segment_mass_kg, design.weighed_segments)
        slopes = sorted(self.setup.slopes) if self.task == Task.SCREEN else ()
        return _digest(
            self.setup.key, cell, (*pack, *masses) if any(masses) else pack, self.task, *slopes
        )

    def failed(self, message: str) -> Answer:
        if self.task == Task.ERROR_AND_HEAT_COST:
            return Appraisal(error_share=None, time_without_heat_limit_s=None)
        return RaceResult(self.setup.case, self.design, Status.NOT_CONVERGED, message)


def _real_car(case: Case) -> Iterator[tuple[str, Any]]:
    """Those of its tables that the case has."""
    for name in ("chassis", "tyre", "driver"):
        if (table := getattr(case, name)) is not None:
            yield name, _content(table)
    for axle, motor in case.motors.items():
        loss = _content(motor.loss, include=set(LOSS_TERMS))
        yield f"motor.{axle}", _content(motor, exclude={"name", "source", "loss"}) | loss


def _scoring(case: Case) -> Iterator[Any]:
    """It sets the endurance's pace, and nothing else."""
    if case.scoring is not None:
        yield "scored", case.scoring.efficiency.regen_credit
        if case.race.event == "endurance":
            others = {"acceleration", "skidpad", "autocross"}
            yield _PACE_REVISION, case.race.best_time_s, _content(case.scoring, exclude=others)


def _content(table: Section, **which: Any) -> dict[str, Any]:
    keys = table.model_dump(**which).items()
    return {key: value for key, value in keys if value is not None or key in _NULL_IF_LEFT_OUT}


def _digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
