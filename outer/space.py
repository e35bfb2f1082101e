"""The legal packs of a case, and how they lie to each other."""

from collections import defaultdict

import numpy as np

from jaxrace.case import Case, Design
from jaxrace.case.battery_model import check_model
from jaxrace.errors import InfeasibleError, InputError
from jaxrace.figures import figures_of
from jaxrace.tracks.track import Floats

MAX_PACKS = 100_000


class Space:
    """`designs` are the packs worth racing; `ties[design]` must take the same time as it does.

    Unless the case has something that tells voltage from current, only the number of cells
    counts. The pack with the higher voltage then stands for the rest: it needs less copper.
    """

    def __init__(self, case: Case) -> None:
        self.case, legal = case, _legal(case)
        self.legal_count, self.series_matters = len(legal), _series_matters(case, legal[0])
        groups: dict[tuple[str, float, float], list[Design]] = defaultdict(list)
        for design in legal:
            groups[design.cell.name, design.cells, self.series_matters * design.series].append(
                design
            )
        self.ties = {group[-1]: group[-2::-1] for group in groups.values()}
        self.designs = sorted(
            self.ties, key=lambda d: (case.cells.index(d.cell), d.cells, d.series)
        )
        self.index = {design: k for k, design in enumerate(self.designs)}
        self.features = self._features()

    def neighbours(self, design: Design) -> list[Design]:
        """The next legal packs of the same cell, up and down each axis that matters."""
        lines = [[other for other in self.designs if other.cell.name == design.cell.name]]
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
                beyond = Design(design.cell, counts["series"], counts["parallel"], design.packaging)
                possible = count + step >= 1 and not _too_large(self.case, beyond)
                if len(allowed.values) > 1 and count == edge and possible:
                    found.append(f"{name}.{end}")
        same_cell = [other for other in self.designs if other.cell.name == design.cell.name]
        return found if self.series_matters or design in (same_cell[0], same_cell[-1]) else []

    def _features(self) -> Floats:
        """The logarithms of pack mass and, if it matters, of voltage; then which cell it is.

        Mass and voltage, not counts, so that what one cell teaches carries over to the next.
        """
        columns = [np.log([design.mass_kg for design in self.designs])]
        if self.series_matters and len({design.series for design in self.designs}) > 1:
            columns.append(np.log([design.nominal_voltage_v for design in self.designs]))
        self.axes = len(columns)
        if len(self.case.cells) > 1:
            names = np.array([design.cell.name for design in self.designs])
            columns += [0.5 * (names == cell.name) for cell in self.case.cells]
        return np.column_stack(columns)


def _series_matters(case: Case, design: Design) -> bool:
    """A figure in volts, amperes or ohms that is not the cell's own tells voltage from current."""
    electrical = (
        value
        for key, value in figures_of(case, design).items()
        if key.endswith(("_v", "_a", "_mohm"))
        and not key.startswith("cell.")
        # It rules packs out, and changes no race.
        and key != "vehicle.max_voltage_v"
    )
    # The paper's efficiency is a function of the current.
    return any(electrical) or case.solver.scheme == "paper"


def _too_large(case: Case, design: Design) -> bool:
    too_heavy = design.mass_kg > (case.rules.max_pack_mass_kg or np.inf)
    return too_heavy or bool(_excess_voltage(case, design))


def _excess_voltage(case: Case, design: Design) -> str | None:
    return design.excess_voltage(case.vehicle.max_voltage_v, case.rules.max_voltage_v)


def _legal(case: Case) -> list[Design]:
    """In rising order of cells in series."""
    pack = case.pack
    for cell in case.cells:
        check_model(cell, pack.model)
    spans = [(r.max - r.min) // r.step + 1 for r in (pack.series, pack.parallel)]
    if (count := len(case.cells) * spans[0] * spans[1]) > MAX_PACKS:
        raise InputError(
            f"[pack] spans {count:,} packs, and the limit is {MAX_PACKS:,}. Narrow the ranges, "
            "or give them a step."
        )
    designs = [
        Design(cell, series, parallel, pack.packaging)
        for cell in case.cells
        for series in pack.series.values
        for parallel in pack.parallel.values
    ]
    safe = [design for design in designs if not _excess_voltage(case, design)]
    if not safe:
        least = designs[0]
        raise InputError(f"Even {least.label} {_excess_voltage(case, least)}. Lower [pack] series.")
    legal = [design for design in safe if design.broken_rule(case.rules) is None]
    if not legal:
        raise InfeasibleError(
            f"No pack is legal: {safe[0].label} {safe[0].broken_rule(case.rules)}."
        )
    return legal
