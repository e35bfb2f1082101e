"""A case: the races, the car, the candidate packs and how to solve them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from jaxrace.case.battery_model import check_model, model_warnings
from jaxrace.case.car import AXLES, Chassis, Driver, Motors, Tyre
from jaxrace.case.design import Design
from jaxrace.case.rules import SEGMENT_LIMITS, Rules
from jaxrace.case.sections import Pack, Race, Range, Search, Solver, Thermal, Vehicle
from jaxrace.cells import Cell
from jaxrace.errors import InputError, suggest
from jaxrace.motors import Motor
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
)


@dataclass(frozen=True, repr=False)
class Case:
    """Everything that a study needs, validated, with every file already read in.

    `source` is the file that it came from, before any overrides, if it came from one.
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
    chassis: Chassis | None = None
    tyre: Tyre | None = None
    driver: Driver | None = None
    motor: Motors | None = None
    source: Path | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        races = ", ".join(f"{race.laps} x {race.name}" for race in self.races)
        return f"<Case {self.name}: {races}; {', '.join(cell.name for cell in self.cells)}>"

    @property
    def race(self) -> Race:
        """The only race, or the first of a season."""
        return self.races[0]

    @property
    def cell(self) -> Cell:
        """The only cell, or the first candidate."""
        return self.cells[0]

    @property
    def motors(self) -> dict[str, Motor]:
        """By axle."""
        return {} if self.motor is None else self.motor.by_axle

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
        limits = (getattr(self.rules, key) for key in SEGMENT_LIMITS)
        if (self.rules.max_segments or self.rules.equal_segments) and not any(limits):
            notes.append("The pack is not split into segments: [rules] has no limit for one.")
        notes += model_warnings(self.cells, self.pack.model, self.thermal is not None)
        return tuple(dict.fromkeys([*notes, *self._guesses()]))

    @property
    def doubts(self) -> tuple[str, ...]:
        """The figures that are outside their usual ranges. They are among the `warnings` too."""
        tables: list[tuple[str, Section | None]] = [("[race]", race) for race in self.races]
        tables += [(f"[cell] of {cell.name}:", cell) for cell in self.cells]
        tables += [(f"[{name}]", getattr(self, name)) for name in TABLES if name != "motor"]
        tables += [(f"[motor.{axle}]", motor) for axle, motor in self.motors.items()]
        return tuple(f"{place} {d}" for place, table in tables if table for d in table.doubts())

    def only(self, race: int | None = None) -> "Case":
        """The case with one race of its season, counted from 1."""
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
        """One pack. What the case already fixes may be left out."""
        design = Design(
            self._cell_named(cell),
            _count("series", series, self.pack.series),
            _count("parallel", parallel, self.pack.parallel),
            self.pack.packaging,
        )
        check_model(design.cell, self.pack.model)
        if reason := design.excess_voltage(self.vehicle.max_voltage_v, self.rules.max_voltage_v):
            raise InputError(f"{design.label} {reason}. Put fewer cells in series.")
        return design

    def to_dict(self) -> dict[str, Any]:
        """The case as plain tables, tracks and cells included, which `load_case` takes back."""
        tables: dict[str, Any] = {
            "name": self.name,
            "race": [race.model_dump(mode="json", exclude_none=True) for race in self.races],
        }
        for name in TABLES:
            if (section := getattr(self, name)) is not None:
                tables[name] = section.model_dump(mode="json", exclude_none=True)
        if self._guesses_wheel_radius:
            del tables["vehicle"]["wheel_radius_m"]
        # The preset is already applied: naming it again would bring back a lifted rule.
        tables["rules"].pop("preset", None)
        tables["pack"]["cells"] = [c.model_dump(mode="json", exclude_none=True) for c in self.cells]
        return tables

    @property
    def _guesses_wheel_radius(self) -> bool:
        """Only motors make it matter."""
        return bool(self.motors) and "wheel_radius_m" not in self.vehicle.model_fields_set

    def _guesses(self) -> Iterator[str]:
        """What is taken for a key that was left out, and which keys then have no effect."""
        if self.chassis is not None:
            yield from self.chassis.warnings
            for axle in AXLES if self.motors else ():
                if axle not in self.motors and self.chassis.turns(axle):
                    yield (
                        f"The {axle} axle drives or regenerates with no limits and no losses, as "
                        f"there is no [motor.{axle}]. Add one, or set [chassis] drive and regen."
                    )
        elif self.motors:
            yield "Without [chassis], the motors have the grip of all four wheels."
        if self.tyre and self.tyre.load_sensitivity and self.tyre.reference_load_n is None:
            yield (
                "[tyre] has no reference_load_n, so mu_x and mu_y are taken to hold at a quarter "
                "of the weight of mass_kg."
            )
        if self._guesses_wheel_radius:
            radius = self.vehicle.wheel_radius_m
            yield f"[vehicle] has no wheel_radius_m, so the motors turn wheels of {radius:g} m."
        for axle, motor in self.motors.items():
            yield from (f"[motor.{axle}] {note}" for note in motor.warnings)
        if self.thermal is None and any(cell.activation_kj_per_mol for cell in self.cells):
            yield "The cells stay at 25 C, whatever their activation energy: there is no [thermal]."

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
