"""One pack: what it weighs and holds, and whether it is legal."""

import math
from dataclasses import dataclass, replace

from jaxrace.case.rules import Rules
from jaxrace.cells import Cell

_ROUNDING = 1 + 1e-9


def pack_mass(cells: float, cell_mass: float, packaging: float) -> float:
    return cells * cell_mass / packaging


@dataclass(frozen=True)
class Design:
    """`series` by `parallel` of one cell. Fractional counts serve to check derivatives."""

    cell: Cell
    series: float
    parallel: float
    packaging: float

    @property
    def label(self) -> str:
        return f"{self.series:g}s{self.parallel:g}p"

    @property
    def cells(self) -> float:
        return self.series * self.parallel

    @property
    def mass_kg(self) -> float:
        return pack_mass(self.cells, self.cell.mass_g / 1000, self.packaging)

    @property
    def energy_kwh(self) -> float:
        """At the nominal voltage."""
        return self.cells * self.cell.capacity_ah * self.cell.nominal_voltage_v / 1000

    @property
    def nominal_voltage_v(self) -> float:
        return self.series * self.cell.nominal_voltage_v

    @property
    def max_voltage_v(self) -> float:
        return self.series * self.cell.max_voltage_v

    @property
    def price(self) -> float | None:
        return None if self.cell.price is None else self.cells * self.cell.price

    def distance(self, other: "Design") -> float:
        """About the share by which the counts differ; infinite for another cell."""
        if self.cell != other.cell:
            return math.inf
        ratios = (self.series / other.series, self.parallel / other.parallel)
        return sum(abs(math.log(ratio)) for ratio in ratios)

    def segments(self, rules: Rules) -> int | None:
        """The fewest legal segments; None where there is no such split, or no such rule."""
        longest = self._longest_segment(rules)
        if longest is None or longest < 1:
            return None
        fewest = math.ceil(self.series / int(longest))
        if not rules.equal_segments:
            return fewest if fewest <= (rules.max_segments or fewest) else None
        # Any pack splits into one segment for each row of cells, and nobody builds that.
        most = rules.max_segments or 2 * math.ceil(self.series / longest)
        return next((n for n in range(fewest, most + 1) if self.series % n == 0), None)

    def segment_series(self, rules: Rules) -> tuple[int, ...]:
        """Cells in series in each segment, as even as they can be, the longer ones first."""
        count = self.segments(rules)
        if count is None:
            return ()
        each, more = divmod(math.ceil(self.series), count)
        return (each + 1,) * more + (each,) * (count - more)

    def excess_voltage(self, *limits: float | None) -> str | None:
        limit = min((value for value in limits if value is not None), default=math.inf)
        if self.max_voltage_v > limit * _ROUNDING:
            return f"reaches {self.max_voltage_v:.1f} V when full, above max_voltage_v ({limit:g})"
        return None

    def broken_rule(self, rules: Rules) -> str | None:
        """Why the rules on mass and segments forbid this pack, if they do."""
        if self.mass_kg > (rules.max_pack_mass_kg or math.inf) * _ROUNDING:
            limit = rules.max_pack_mass_kg
            return f"weighs {self.mass_kg:.1f} kg, above max_pack_mass_kg ({limit:g})"
        longest = self._longest_segment(rules)
        if longest is None or self.segments(rules) is not None:
            return None
        if longest < 1:
            return f"has {self.parallel:g} cells in parallel, more than one segment may hold"
        needs = f"needs at least {math.ceil(self.series / int(longest))}"
        if not rules.equal_segments:
            return f"{needs} segments, above max_segments ({rules.max_segments})"
        return (
            f"{needs} equal segments, and {self.series:g} in series has no such split within "
            "max_segments"
        )

    def _longest_segment(self, rules: Rules) -> float | None:
        """The cells in series at which a segment meets its limits; None if it has none."""
        row = replace(self, series=1)
        # The rule books count energy at the maximum voltage.
        energy_mj = row.max_voltage_v * row.parallel * row.cell.capacity_ah * 3600 / 1e6
        shares = (
            (row.max_voltage_v, rules.segment_max_voltage_v),
            (energy_mj, rules.segment_max_energy_mj),
            (row.mass_kg, rules.segment_max_mass_kg),
        )
        allowed = [limit * _ROUNDING / each for each, limit in shares if limit]
        return min(allowed, default=None)
