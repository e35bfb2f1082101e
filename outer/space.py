"""The legal packs of a case, and how they lie to each other."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.battery_model import check_model
from jaxrace.case.variation import check_ranges, settled
from jaxrace.errors import InfeasibleError, InputError
from jaxrace.figures import figures_of
from jaxrace.tracks.track import Floats

MAX_PACKS = 100_000


class Space:
    """`designs` are the packs worth racing; `twins[design]` must take the same time as it does.

    Unless the case has something that tells voltage from current, only the number of cells
    counts. The pack with the higher voltage then stands for the rest: it needs less copper.
    `doubts` are about the ranges of the case's variables.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.doubts, legal = case, check_ranges(case), _legal(case)
        one_each = {design.family: design for design in legal}
        self.families, self.legal_count = list(one_each), len(legal)
        self.series_matters = any(_series_matters(case, design) for design in one_each.values())
        groups: dict[tuple[object, ...], list[Design]] = defaultdict(list)
        for design in legal:
            groups[design.family, design.cells, self.series_matters * design.series].append(design)
        self.twins = {group[-1]: group[-2::-1] for group in groups.values()}
        self.designs = sorted(
            self.twins, key=lambda d: (self.families.index(d.family), d.cells, d.series)
        )
        self.index = {design: k for k, design in enumerate(self.designs)}
        self.features = self._features()

    def neighbours(self, design: Design) -> list[Design]:
        """The next legal packs of the same family, up and down each axis that matters."""
        lines = [[other for other in self.designs if other.family == design.family]]
        if self.series_matters:
            lines = [
                [other for other in lines[0] if getattr(other, fixed) == getattr(design, fixed)]
                for fixed in ("series", "parallel")
            ]
        places = ((line, line.index(design)) for line in lines)
        return [line[k] for line, at in places for k in (at - 1, at + 1) if 0 <= k < len(line)]

    def edges(self, design: Design) -> list[str]:
        """The ends of the case's ranges at which this pack lies, with a legal pack beyond."""
        found = []
        for name in ("series", "parallel"):
            allowed, count = getattr(self.case.pack, name), getattr(design, name)
            for end, edge, step in (("min", allowed.min, -1), ("max", allowed.values[-1], 1)):
                counts = {"series": design.series, "parallel": design.parallel, name: count + step}
                beyond = self.case.pack_of(design.cell, counts["series"], counts["parallel"])
                possible = count + step >= 1 and not _too_large(self.case, beyond)
                if len(allowed.values) > 1 and count == edge and possible:
                    found.append(f"{name}.{end}")
        family = [other for other in self.designs if other.family == design.family]
        return found if self.series_matters or design in (family[0], family[-1]) else []

    def _features(self) -> Floats:
        """The logarithms of pack mass and, if it matters, of voltage; then which cell and motors.

        Mass and voltage, not counts, so that what one cell teaches carries over to the next.
        """
        columns = [np.log([design.packaged_kg for design in self.designs])]
        if self.series_matters and len({design.series for design in self.designs}) > 1:
            columns.append(np.log([design.nominal_voltage_v for design in self.designs]))
        self.axes = len(columns)
        if len(self.case.cells) > 1:
            names = np.array([design.cell.name for design in self.designs])
            columns += [0.5 * (names == cell.name) for cell in self.case.cells]
        for axle, motors in self.case.motor_lists.items():
            names = np.array([dict(design.motors).get(axle) for design in self.designs])
            columns += [0.5 * (names == motor.name) for motor in motors if len(motors) > 1]
        return np.column_stack(columns)


def most_alike(design: Design, others: Iterable[Design]) -> Design | None:
    """The nearest of `others` in the design's own family, or failing that the nearest in mass."""

    def distance(other: Design) -> tuple[float, float]:
        return design.distance(other), abs(math.log(design.mass_kg / other.mass_kg))

    return min(others, key=distance, default=None)


def _series_matters(case: Case, design: Design) -> bool:
    """A figure in volts, amperes or ohms that is not the cell's own tells voltage from current.

    So does the mass of the segments, whose number follows the voltage.
    """
    figures = figures_of(*settled(case, design)) | dict.fromkeys(case.moved_keys, 1.0)
    electrical = (
        value
        for key, value in figures.items()
        if key.endswith(("_v", "_a", "_mohm", "segment_mass_kg"))
        and not key.startswith("cell.")
        # It rules packs out, and changes no race.
        and key != "vehicle.max_voltage_v"
    )
    # The paper's efficiency is a function of the current.
    return any(electrical) or bool(case.pack.derating) or case.solver.scheme == "paper"


def _too_large(case: Case, design: Design) -> bool:
    return bool(
        design.excess_size(case.rules, case.pack.volume_share) or _excess_voltage(case, design)
    )


def _excess_voltage(case: Case, design: Design) -> str | None:
    return design.excess_voltage(case.vehicle.max_voltage_v, case.rules.max_voltage_v)


def _motor_choices(case: Case) -> list[tuple[tuple[str, str], ...]]:
    """As a `Design` names them."""
    listed = [axle for axle, motors in case.motor_lists.items() if len(motors) > 1]
    choices = case.motor_choices
    return [tuple((axle, each.by_axle[axle].name) for axle in listed) for each in choices] or [()]


def _legal(case: Case) -> list[Design]:
    """In rising order of cells in series."""
    pack = case.pack
    for cell in case.cells:
        check_model(cell, pack.model)
    spans = [(r.max - r.min) // r.step + 1 for r in (pack.series, pack.parallel)]
    choices = _motor_choices(case)
    if (count := len(case.cells) * len(choices) * spans[0] * spans[1]) > MAX_PACKS:
        raise InputError(
            f"[pack] spans {count:,} packs, and the limit is {MAX_PACKS:,}. Narrow the ranges, "
            "or give them a step."
        )
    designs = [
        replace(case.pack_of(cell, series, parallel), motors=motors)
        for cell in case.cells
        for motors in choices
        for series in pack.series.values
        for parallel in pack.parallel.values
    ]
    safe = [design for design in designs if not _excess_voltage(case, design)]
    if not safe:
        least = designs[0]
        raise InputError(f"Even {least.label} {_excess_voltage(case, least)}. Lower [pack] series.")
    legal = [design for design in safe if case.broken_rule(design) is None]
    if not legal:
        raise InfeasibleError(f"No pack is legal: {safe[0].label} {case.broken_rule(safe[0])}.")
    return legal
