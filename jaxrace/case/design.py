"""One pack: what it weighs and holds, and whether it is legal."""

import math
from dataclasses import dataclass, replace

from jaxrace.case.rules import Rules
from jaxrace.cells.cell import Cell

_ROUNDING = 1 + 1e-9


def pack_mass(cells: float, cell_mass: float, packaging: float) -> float:
    return cells * cell_mass / packaging


@dataclass(frozen=True)
class Design:
    """A pack of `series` by `parallel` cells. Fractional counts serve to check derivatives.

    `Case.pack_of` makes one, and counts the segments that each weigh `segment_mass_kg`. In a study,
    `motors` names a motor for each axle that has several, and `changes` gives case keys new values.
    """

    cell: Cell
    series: float
    parallel: float
    packaging: float
    fixed_mass_kg: float = 0.0
    segment_mass_kg: float = 0.0
    weighed_segments: int = 0
    motors: tuple[tuple[str, str], ...] = ()
    changes: tuple[tuple[str, float], ...] = ()

    @property
    def family(self) -> tuple[str, ...]:
        """The names of the cell and the motors. Designs of one family differ only in numbers."""
        return self.cell.name, *(name for _, name in self.motors)

    @property
    def label(self) -> str:
        return f"{self.series:g}s{self.parallel:g}p"

    @property
    def cells(self) -> float:
        return self.series * self.parallel

    @property
    def mass_kg(self) -> float:
        return self.packaged_kg + self.fixed_mass_kg + self.segments_kg

    @property
    def segments_kg(self) -> float:
        return self.weighed_segments * self.segment_mass_kg

    @property
    def packaged_kg(self) -> float:
        """The part of the mass that grows with the cells."""
        return pack_mass(self.cells, self.cell.mass_g / 1000, self.packaging)

    @property
    def energy_kwh(self) -> float:
        """The pack's energy at its nominal voltage."""
        return self.cells * self.cell.capacity_ah * self.cell.nominal_voltage_v / 1000

    @property
    def rated_mj(self) -> float:
        """The pack's energy as the rule books count it: at its maximum voltage."""
        return self.max_voltage_v * self.parallel * self.cell.capacity_ah * 3600 / 1e6

    @property
    def nominal_voltage_v(self) -> float:
        return self.series * self.cell.nominal_voltage_v

    @property
    def max_voltage_v(self) -> float:
        return self.series * self.cell.max_voltage_v

    @property
    def price(self) -> float | None:
        return None if self.cell.price is None else self.cells * self.cell.price

    def volume_l(self, cells_share: float | None) -> float | None:
        """The pack's volume, of which the cells fill `cells_share`; by default, all."""
        each = self.cell.outer_volume_ml
        return None if each is None else self.cells * each / 1000 / (cells_share or 1.0)

    def distance(self, other: "Design") -> float:
        """Roughly the relative difference in the two counts; infinite for another family."""
        if self.family != other.family:
            return math.inf
        ratios = (self.series / other.series, self.parallel / other.parallel)
        return sum(abs(math.log(ratio)) for ratio in ratios)

    def segments(self, rules: Rules) -> int | None:
        """The least legal number of segments; None if no split is legal, or no rule applies."""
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
        """The cells in series in each segment, as even as can be, the longer ones first."""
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

    def excess_size(self, rules: Rules, volume_share: float | None = None) -> str | None:
        for key, size, words in (
            ("max_pack_mass_kg", self.mass_kg, "weighs {:.1f} kg"),
            ("max_pack_volume_l", self.volume_l(volume_share), "takes {:.1f} L"),
            ("max_pack_price", self.price, "costs {:,.0f}"),
        ):
            if (size or 0.0) > (limit := getattr(rules, key) or math.inf) * _ROUNDING:
                return f"{words.format(size)}, above {key} ({limit:g})"
        return None

    def broken_rule(self, rules: Rules, volume_share: float | None = None) -> str | None:
        """Why the rules on size and segments forbid this pack, if they do."""
        if excess := self.excess_size(rules, volume_share):
            return excess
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
        """The most cells in series that a segment may hold, unrounded; None with no limit."""
        row = replace(self, series=1)
        per_row = (
            (row.max_voltage_v, rules.segment_max_voltage_v, 0.0),
            (row.rated_mj, rules.segment_max_energy_mj, 0.0),
            (row.packaged_kg, rules.segment_max_mass_kg, self.segment_mass_kg),
        )
        allowed = [(limit * _ROUNDING - fixed) / each for each, limit, fixed in per_row if limit]
        return min(allowed, default=None)
