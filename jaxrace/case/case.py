"""A case: the races, the car, the candidate packs and how to solve them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jaxrace.case.assumptions import default_warnings, pack_warnings
from jaxrace.case.battery_model import (
    MODELS,
    check_model,
    guess_warnings,
    model_for,
    model_warnings,
)
from jaxrace.case.car import AXLES, ChassisTable, DriverTable, Motors, TyreTable
from jaxrace.case.design import Design
from jaxrace.case.events import event_warnings, reaches
from jaxrace.case.race import Race
from jaxrace.case.ranges import Spread
from jaxrace.case.rules import Rules
from jaxrace.case.scoring import Scoring
from jaxrace.case.sections import Pack, Range, Search, Solver, Vehicle
from jaxrace.case.strategy import StrategyTable
from jaxrace.case.thermal import Air, Thermal
from jaxrace.cells.cell import Cell
from jaxrace.errors import InputError, suggest
from jaxrace.motors.motor import Motor
from jaxrace.section import Section

# The tables that a case holds one of, under their own names.
TABLES = (
    "vehicle",
    "chassis",
    "tyre",
    "driver",
    "motor",
    "pack",
    "rules",
    "thermal",
    "solver",
    "search",
    "scoring",
    "strategy",
)


@dataclass(frozen=True, repr=False)
class Case:
    """Everything that a study needs, validated, with every file already read in.

    `source` is the file that it came from, before any overrides, if it came from one. Where an
    axle has several candidates, `motor_choices` holds each combination, and `motor` the first.
    """

    name: str
    races: tuple[Race, ...]
    vehicle: Vehicle
    cells: tuple[Cell, ...]
    pack: Pack
    rules: Rules
    thermal: Thermal | None
    solver: Solver
    search: Search
    chassis: ChassisTable | None = None
    tyre: TyreTable | None = None
    driver: DriverTable | None = None
    motor: Motors | None = None
    scoring: Scoring | None = None
    source: Path | None = field(default=None, compare=False)
    motor_choices: tuple[Motors, ...] = ()
    uncertain: dict[str, Spread] | None = None
    strategy: StrategyTable | None = None

    def __repr__(self) -> str:
        races = ", ".join(f"{race.laps} x {race.name}" for race in self.races)
        return f"<Case {self.name}: {races}; {', '.join(cell.name for cell in self.cells)}>"

    @property
    def race(self) -> Race:
        """The only race, or the first of a season."""
        return self.races[0]

    @property
    def main_race(self) -> Race:
        """The endurance, or else the last race."""
        return next((race for race in self.races if race.event == "endurance"), self.races[-1])

    @property
    def cell(self) -> Cell:
        """The only cell, or the first candidate."""
        return self.cells[0]

    @property
    def motors(self) -> dict[str, Motor]:
        """The motor of each axle that has one, by the axle's name."""
        return {} if self.motor is None else self.motor.by_axle

    @property
    def motor_lists(self) -> dict[str, list[Motor]]:
        """The candidate motors of each axle, by the axle's name."""
        choices = [each.by_axle for each in self.motor_choices] or [self.motors]
        return {axle: [*{c[axle].name: c[axle] for c in choices}.values()] for axle in self.motors}

    @property
    def moved_keys(self) -> tuple[str, ...]:
        """The keys whose values a study changes: variables, their costs, and `[uncertain]`."""
        vary = self.search.vary or {}
        costs = (key for variable in vary.values() for key in variable.costs or ())
        return (*vary, *costs, *(self.uncertain or ()))

    @property
    def max_power_kw(self) -> float:
        """The tighter of the car's and the rules' limits."""
        return min(self.vehicle.max_power_kw, self.rules.max_power_kw or math.inf)

    @property
    def max_temperature_c(self) -> float | None:
        """The tighter of the cell's and the rules' limits; None without `[thermal]`."""
        if self.thermal is None:
            return None
        limits = (self.thermal.max_c, self.rules.max_cell_temperature_c)
        return min((limit for limit in limits if limit is not None), default=None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before trusting an answer."""
        notes = list(self.doubts)
        notes += [f"{race.name}: {note}" for race in self.races for note in race.track.warnings]
        if self.thermal is None and self.rules.max_cell_temperature_c is not None:
            notes.append("The rule on cell temperature is not applied: the case has no [thermal].")
        notes += pack_warnings(self)
        notes += event_warnings(self.scoring, self.races)
        notes += guess_warnings(self.cells, [*filter(self.borrows_ocv, self.cells)])
        notes += model_warnings(self.cells, self.pack.model, self.thermal is not None)
        return tuple(dict.fromkeys([*notes, *default_warnings(self)]))

    @property
    def unused_strategy(self) -> tuple[str, ...]:
        """The warning that an ideal driver's answer needs, if the case has a `[strategy]`."""
        unused = (
            "[strategy] is not used: this is the ideal driver. For one who follows it, add "
            "--strategy, or run `jaxrace simulate`."
        )
        return () if self.strategy is None else (unused,)

    def warnings_for(self, design: Design) -> tuple[str, ...]:
        """The case's warnings for this pack's cell, after the rule that it breaks, if any."""
        broken = design.broken_rule(self.rules, self.pack.volume_share)
        illegal = [f"{design.label} breaks the rules: it {broken}."] if broken else []
        return (*illegal, *replace(self, cells=(design.cell,)).warnings)

    @property
    def doubts(self) -> tuple[str, ...]:
        """A warning for each value outside its usual range. `warnings` includes these."""
        tables: list[tuple[str, Section | None]] = [("[race]", race) for race in self.races]
        tables += [(f"[cell] of {cell.name}:", cell) for cell in self.cells]
        tables += [(f"[{name}]", getattr(self, name)) for name in TABLES if name != "motor"]
        tables += [(f"[motor.{axle}]", motor) for axle, motor in self.every_motor]
        return tuple(f"{place} {d}" for place, table in tables if table for d in table.doubts())

    def model_of(self, cell: Cell) -> str:
        """The battery model with which this cell races. The convex form has no use for a curve."""
        return model_for(cell, self.pack.model, may_borrow=self.solver.formulation != "convex")

    def borrows_ocv(self, cell: Cell) -> bool:
        return cell.ocv is None and MODELS[self.model_of(cell)].ocv

    def air_for(self, cell: Cell) -> Air | None:
        """The air that cools this cell, if any does. One with a cooling of its own has none."""
        return self.thermal.air if self.thermal and cell.cooling_w_per_k is None else None

    def misfit(self, cell: Cell) -> str | None:
        """Why this cell cannot be cooled as the case says, if it cannot."""
        if (air := self.air_for(cell)) is not None:
            return air.misfit(cell)
        if self.thermal and self.thermal.cooling_w_per_k is None and cell.cooling_w_per_k is None:
            return 'has no cooling: [thermal] needs the key "cooling_w_per_k", or [thermal.air]'
        return None

    def follows_strategy(self, race: Race) -> bool:
        """Whether `[strategy]` applies to this race: in a competition, only to the endurance."""
        return self.scoring is None or race.event == "endurance"

    def only(self, race: int | None = None) -> "Case":
        """The case with just one race, counted from 1. A competition defaults to `main_race`."""
        if race is None and self.scoring is not None:
            return replace(self, races=(self.main_race,))
        if (race is None and len(self.races) > 1) or race not in (
            None,
            *range(1, len(self.races) + 1),
        ):
            listed = ", ".join(f"{k} {race.name}" for k, race in enumerate(self.races, start=1))
            raise InputError(f"Pick one of the case's races by its number (--race N): {listed}.")
        return replace(self, races=(self.races[(race or 1) - 1],))

    def design(
        self, *, cell: str | None = None, series: float | None = None, parallel: float | None = None
    ) -> Design:
        """The pack with this cell and these counts. Any that the case fixes may be omitted."""
        if self.motor_choices:
            names = ", ".join(dict.fromkeys(motor.name for _, motor in self.every_motor))
            raise InputError(
                f"The case has several motors. Name one (--motor, or with_motors): {names}."
            )
        design = self.pack_of(
            self._cell_named(cell),
            _count("series", series, self.pack.series),
            _count("parallel", parallel, self.pack.parallel),
        )
        check_model(design.cell, self.pack.model)
        if reason := self.misfit(design.cell):
            raise InputError(f'The cell "{design.cell.name}" {reason}.')
        if reason := design.excess_voltage(self.vehicle.max_voltage_v, self.rules.max_voltage_v):
            raise InputError(f"{design.label} {reason}. Put fewer cells in series.")
        return design

    def key_in(self, race: Race, key: str) -> str | None:
        """The dotted key without this race's name in it; None if it does not apply here."""
        table, _, rest = key.partition(".")
        if table != "race":
            return key
        for name in filter(None, (race.name.lower(), race.event)):
            if rest.startswith(f"{name}."):
                return f"race.{rest.removeprefix(f'{name}.')}"
        head = rest.partition(".")[0]
        applies = self.scoring is None or reaches(head, race.event)
        return key if head in Race.model_fields and applies else None

    def pack_of(self, cell: Cell, series: float, parallel: float) -> Design:
        """The pack with this cell and these counts, unchecked against the rules."""
        masses = (self.pack.fixed_mass_kg or 0.0, self.pack.segment_mass_kg or 0.0)
        design = Design(cell, series, parallel, cell.packaging or self.pack.packaging, *masses)
        if self.pack.segment_mass_kg is None:
            return design
        return replace(design, weighed_segments=design.segments(self.rules) or 1)

    def broken_rule(self, design: Design) -> str | None:
        """Why this pack is not legal, if it is not."""
        too_high = design.excess_voltage(self.vehicle.max_voltage_v, self.rules.max_voltage_v)
        return (
            self.misfit(design.cell)
            or too_high
            or design.broken_rule(self.rules, self.pack.volume_share)
        )

    def with_motors(self, names: str | Mapping[str, str]) -> "Case":
        """The case with its motors narrowed to those named.

        `names` maps axles to motors, or is one motor's name for every axle that lists it.
        """
        known = {axle: [m.name.lower() for m in each] for axle, each in self.motor_lists.items()}
        if isinstance(names, str):
            listing = [axle for axle in known if names.lower() in known[axle]] or [*known][-1:]
            names = dict.fromkeys(listing or AXLES[-1:], names)
        choices = self.motor_choices
        for axle, name in names.items():
            if name.lower() not in known.get(axle, ()):
                advice = suggest(name, known[axle]) if axle in known else ""
                raise InputError(f'The case has no {axle} motor "{name}". {advice}'.strip())
            choices = tuple(c for c in choices if c.by_axle[axle].name.lower() == name.lower())
        if not choices:
            return self
        return replace(self, motor=choices[0], motor_choices=choices if choices[1:] else ())

    def to_dict(self) -> dict[str, Any]:
        """The case as plain tables, tracks and cells included, which `load_case` takes back."""
        tables: dict[str, Any] = {
            "name": self.name,
            "race": [race.model_dump(mode="json", exclude_none=True) for race in self.races],
        }
        for name in TABLES:
            if (section := getattr(self, name)) is not None:
                tables[name] = section.model_dump(mode="json", exclude_none=True)
        for axle, motors in self.motor_lists.items():
            if len(motors) > 1:
                tables["motor"][axle] = [
                    m.model_dump(mode="json", exclude_none=True) for m in motors
                ]
        for holder, name, ranges in (
            (tables["search"], "vary", self.search.vary),
            (tables, "uncertain", self.uncertain),
        ):
            # A case that was cut down to one race leaves the others' keys behind.
            own = [key for key in ranges or () if any(self.key_in(r, key) for r in self.races)]
            if ranges:
                holder[name] = {key: ranges[key].model_dump(exclude_none=True) for key in own}
        if self.uses_default_wheel_radius:
            del tables["vehicle"]["wheel_radius_m"]
        # The preset is already applied: naming it again would bring back a lifted rule.
        tables["rules"].pop("preset", None)
        tables["pack"]["cells"] = [c.model_dump(mode="json", exclude_none=True) for c in self.cells]
        return tables

    @property
    def uses_default_wheel_radius(self) -> bool:
        """Whether the default wheel radius is in use and matters, as it does only to motors."""
        return bool(self.motors) and "wheel_radius_m" not in self.vehicle.model_fields_set

    @property
    def every_motor(self) -> list[tuple[str, Motor]]:
        """Each candidate motor, after the name of its axle."""
        return [(axle, motor) for axle, motors in self.motor_lists.items() for motor in motors]

    def _cell_named(self, name: str | None) -> Cell:
        cells = {cell.name.lower(): cell for cell in self.cells}
        if name is None and len(cells) > 1:
            raise InputError(f"The case has several cells. Name one (--cell): {', '.join(cells)}.")
        if name is not None and name.lower() not in cells:
            raise InputError(f'The case has no cell "{name}". {suggest(name, cells)}')
        return self.cell if name is None else cells[name.lower()]


def _count(name: str, given: float | None, allowed: Range) -> float:
    if given is None:
        if allowed.min != allowed.max:
            raise InputError(
                f"The case searches {name} from {allowed.min} to {allowed.max}. "
                f"Give one number (--{name} N), or run `jaxrace size` to find the best."
            )
        return allowed.min
    if not 1 <= given < math.inf:
        raise InputError(f"{name} must be at least 1, not {given}.")
    return int(given) if given == int(given) else float(given)
