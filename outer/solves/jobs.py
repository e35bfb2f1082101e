"""One solve, as a message that any process can act on."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from jaxrace.case import Case, Design
from jaxrace.case.race import MANY_LAPS
from jaxrace.case.strategy import Settings
from jaxrace.cells.cell import Cell
from jaxrace.cells.typical import typical_ocv
from jaxrace.figures import racing_rules
from jaxrace.motors.motor import LOSS_TERMS
from jaxrace.results.points import Pace
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal, Kind, Status
from jaxrace.section import Section

Answer = RaceResult | Appraisal
# The fidelities at which a pack can race, the roughest first. A job may answer more exactly.
LADDER = (Kind.COARSE, Kind.REPRESENTATIVE, Kind.FULL)
# Raise it with any change that moves race times, so that a store never mixes old and new ones.
SOLVER_REVISION = 1
# Likewise for the way in which an endurance's pace is found, which orphans no other solve.
_PACE_REVISION = 3
# Likewise for the simulator and the search for a real driver's settings.
_STRATEGY_REVISION = 1
# These move the times of some cases only, so they are in those cases' keys and not in the revision.
CORRECTIONS = (
    "the rule on regeneration below 5 km/h, the borrowing of an OCV curve, or the mesh for a race "
    f"of over {MANY_LAPS} laps"
)
# A key that is left out is no part of a digest, so a new optional one orphans no stored solve.
# These are the exceptions: the first stores hold them as null.
_NULL_IF_LEFT_OUT = {
    *("drag_kg_per_m", "cda_m2", "downforce_kg_per_m", "cla_m2", "min_bus_voltage_v"),
    *("top_speed_mps", "max_drive_force_n", "max_brake_force_n", "max_brake_power_kw"),
    *("max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c", "max_c"),
    *("step_m", "steps_per_lap", "accuracy_percent", "max_iterations", "ocv"),
}
# These keys of a cell change no race, or only by way of others.
_ABOUT_A_CELL = {
    *("name", "source", "price", "volume_ml", "measured", "guessed"),
    *("ac_resistance_mohm", "chemistry", "size_mm"),
}


@dataclass(frozen=True, eq=False)
class RaceSetup:
    """A case with one race, and who drives it: all that a solve needs but the pack.

    A rough or a simulated race is so quick that every slope would double its time. It finds only
    those by the `slope_keys`. With `before_corrections`, keys are those that releases gave before
    the `CORRECTIONS`, which serves to tell a user why stored solves are not used.
    """

    case: Case
    slope_keys: tuple[str, ...] = ()
    real_driver: bool = False
    before_corrections: bool = False

    @cached_property
    def key(self) -> str:
        """A digest of all that decides a time, but the pack. Names, prices and ranges do not."""
        case, track = self.case, self.case.race.track
        road = b"".join(a.tobytes() for a in (track.s_m, track.curvature_1pm, track.slope_rad))
        rules = racing_rules(case) - ({"min_regen_speed_mps"} if self.before_corrections else set())
        return _digest(
            SOLVER_REVISION,
            hashlib.sha256(road).hexdigest(),
            track.closed,
            _content(case.race, exclude={"name", "track", "weight", "best_time_s"}),
            _content(case.vehicle, exclude={"max_voltage_v"}),
            _content(case.rules, include=rules),
            case.thermal and _content(case.thermal),
            _content(case.solver),
            case.pack.model,
            case.search.representative_laps is not False,
            *_real_car(case),
            *map(_content, case.pack.derating or ()),
            *_scoring(case),
            *["many laps"] * (case.race.laps > MANY_LAPS and not self.before_corrections),
            *(_driver(case) if self.real_driver else ()),
        )


@dataclass(frozen=True)
class Job:
    """One pack's race at a `fidelity`, or with `appraise` what a result shows beyond its full race.

    A real driver's search starts from `settings`, unless the job `keeps_settings`. The search for
    an endurance's pace starts at `likely_price`, and `pace` is one that a rougher job has found.
    """

    setup: RaceSetup
    design: Design
    fidelity: Kind
    slopes: bool = True
    appraise: bool = False
    settings: Settings | None = None
    keeps_settings: bool = False
    likely_price: float = field(default=0.0, compare=False)
    pace: tuple[Kind, Pace] | None = field(default=None, compare=False)

    @property
    def task(self) -> str:
        """The job's name in users' stores. These words must never change."""
        if self.appraise:
            return "appraise"
        if self.setup.real_driver:
            return "drive"
        rough = "estimate" if self.slopes else "time"
        return {Kind.COARSE: "screen", Kind.FULL: "solve"}.get(self.fidelity, rough)

    @property
    def gives_race(self) -> bool:
        """Whether the answer is a `RaceResult`. A real driver's appraisal is the checked race."""
        return self.setup.real_driver or not self.appraise

    @cached_property
    def key(self) -> str:
        design = self.design
        pack = (design.series, design.parallel, design.packaging)
        masses = (design.fixed_mass_kg, design.segment_mass_kg, design.weighed_segments)
        # An estimate that lacks a slope still serves: that slope is then measured by a nudge.
        lists_slopes = self.slopes and self.task in ("screen", "drive")
        return _digest(
            self.setup.key,
            _cell(self.setup, design.cell),
            (*pack, *masses) if any(masses) else pack,
            self.task,
            *sorted(self.setup.slope_keys if lists_slopes else ()),
            *[self.settings] * self.keeps_settings,
        )

    def failed(self, message: str) -> Answer:
        if not self.gives_race:
            return Appraisal(error_share=None, time_without_heat_limit_s=None)
        return RaceResult(self.setup.case, self.design, Status.NOT_CONVERGED, message)


def _cell(setup: RaceSetup, cell: Cell) -> dict[str, Any]:
    """The content of the cell, with its size where air meets it and any curve that it borrows."""
    case, content = setup.case, _content(cell, exclude=_ABOUT_A_CELL)
    if case.air_for(cell) is not None:
        content["size_mm"] = cell.size_mm
    if case.borrows_ocv(cell) and not setup.before_corrections:
        content["borrowed"] = typical_ocv(cell).voltage_v
    return content


def _real_car(case: Case) -> Iterator[tuple[str, Any]]:
    """The content of those tables of a real car that the case has."""
    for name in ("chassis", "tyre", "driver"):
        if (table := getattr(case, name)) is not None:
            yield name, _content(table)
    for axle, motor in case.motors.items():
        loss = _content(motor.loss, include=set(LOSS_TERMS))
        heat = {"heat": _content(motor.heat, exclude={"guessed"})} if motor.heat else {}
        own = _content(motor, exclude={"name", "source", "loss", "thermal", "rated_heat"})
        yield f"motor.{axle}", own | loss | heat


def _scoring(case: Case) -> Iterator[Any]:
    """The content of `[scoring]` that sets the endurance's pace or its settings."""
    if case.scoring is not None:
        yield "scored", case.scoring.efficiency.regen_credit
        if case.race.event == "endurance":
            others = {"acceleration", "skidpad", "autocross"}
            yield _PACE_REVISION, case.race.best_time_s, _content(case.scoring, exclude=others)


def _driver(case: Case) -> Iterator[Any]:
    yield "real driver", _STRATEGY_REVISION
    if case.strategy is not None and case.follows_strategy(case.race):
        yield _content(case.strategy)


def _content(table: Section, **which: Any) -> dict[str, Any]:
    keys = table.model_dump(**which).items()
    return {key: value for key, value in keys if value is not None or key in _NULL_IF_LEFT_OUT}


def _digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
