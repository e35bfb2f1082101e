"""What an accumulator's judges ask for: currents, heat, the rules and the segments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from jaxrace.case import Case, Design
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Accumulator
from jaxrace.results.saving import Result

CURRENT_COLUMNS = ("Current", "Pack (A)", "Cell (A)", "C-rate", "Cell's rating")
RULE_COLUMNS = ("Rule", "Limit", "This pack", "Margin")
SEGMENT_COLUMNS = ("Segments", "Cells", "V full", "MJ", "kg")
_AT_THE_LIMIT = 1e-3


def of(result: Result) -> Accumulator | None:
    """The pack's load. For an old result that lacks it, the profiles give all but the heat."""
    races = (result,) if isinstance(result, RaceResult) else result.races
    return result.accumulator or accumulator_of(races)


def current_rows(duty: Accumulator, design: Design) -> list[tuple[str, ...]]:
    cell = design.cell

    def row(name: str, amps: float, rating: float) -> tuple[str, ...]:
        each = amps / design.parallel
        used = f": {each / rating:.0%} used" if rating else ""
        rated = f"{rating:g} A, {rating / cell.capacity_ah:.1f}C{used}"
        return name, f"{amps:.0f}", f"{each:.1f}", f"{each / cell.capacity_ah:.1f}", rated

    return [
        row("Peak", duty.peak_current_a, cell.peak_discharge_a or cell.max_discharge_a),
        row("RMS", duty.rms_current_a, cell.max_discharge_a),
        row("Peak charging", duty.peak_charge_current_a, cell.max_charge_a),
    ]


def current_in_words(duty: Accumulator, design: Design) -> str:
    return "; ".join(
        f"{name.lower() if name != 'RMS' else name} {amps} A ({rate}C)"
        for name, amps, _, rate, _ in current_rows(duty, design)
    )


def facts(duty: Accumulator, design: Design) -> dict[str, str | None]:
    lowest, heat = duty.lowest_voltage_v, None
    if duty.peak_heat_w is not None and duty.mean_heat_w is not None:
        heat = (
            f"mean {duty.mean_heat_w:,.0f} W, peak {duty.peak_heat_w:,.0f} W; for each cell "
            f"{duty.mean_heat_w / design.cells:.2f} and {duty.peak_heat_w / design.cells:.1f} W"
        )
    return {
        "Lowest cell": (
            f"{lowest / design.series:.2f} V, against a minimum of "
            f"{design.cell.min_voltage_v:g} V; the pack is then at {lowest:.0f} V"
        ),
        "Heat": heat,
        "Fuse carries": ", ".join(f"{f.current_a:.0f} A for {f.seconds:g} s" for f in duty.fuse),
    }


def rule_rows(duty: Accumulator, case: Case, design: Design) -> list[tuple[str, ...]]:
    """A row under `RULE_COLUMNS` for each rule of the case, and for the car's voltage limit."""
    return [
        (name, f"{limit:,g} {unit}".strip(), *_against(value, limit, unit))
        for name, limit, value, unit in _rules(duty, case, design)
        if limit is not None
    ]


def segment_rows(case: Case, design: Design) -> list[tuple[str, ...]]:
    return [
        (
            str(count),
            one.label,
            f"{one.max_voltage_v:.1f}",
            f"{one.rated_mj:.2f}",
            f"{one.mass_kg:.1f}",
        )
        for series, count in Counter(design.segment_series(case.rules)).items()
        for one in [_segment(design, series)]
    ]


def _segment(design: Design, series: int) -> Design:
    return replace(design, series=series, fixed_mass_kg=0.0, weighed_segments=1)


def _rules(
    duty: Accumulator, case: Case, design: Design
) -> Iterator[tuple[str, float | None, float | None, str]]:
    rules, sizes = case.rules, design.segment_series(case.rules)
    amps = max(duty.peak_current_a, duty.peak_charge_current_a)
    charged = max(sum(stop.charge_kwh or 0.0 for stop in race.stops or ()) for race in case.races)
    yield "Voltage when full", rules.max_voltage_v, design.max_voltage_v, "V"
    yield "The car's own voltage", case.vehicle.max_voltage_v, design.max_voltage_v, "V"
    yield "Power", rules.max_power_kw, duty.peak_power_kw, "kW"
    yield "Current", rules.max_current_a, amps, "A"
    energy = rules.max_energy_kwh and rules.max_energy_kwh + charged
    yield "Energy" + ", with the stops' charge" * bool(charged), energy, duty.energy_kwh, "kWh"
    yield "Cell temperature", rules.max_cell_temperature_c, duty.peak_temperature_c, "°C"
    yield "Pack mass", rules.max_pack_mass_kg, design.mass_kg, "kg"
    yield "Pack volume", rules.max_pack_volume_l, design.volume_l(case.pack.volume_share), "L"
    yield "Price of the cells", rules.max_pack_price, design.price, ""
    largest = _segment(design, max(sizes)) if sizes else design
    yield "Segment voltage", rules.segment_max_voltage_v, largest.max_voltage_v, "V"
    yield "Segment energy", rules.segment_max_energy_mj, largest.rated_mj, "MJ"
    yield "Segment mass", rules.segment_max_mass_kg, largest.mass_kg, "kg"
    yield "Segments", rules.max_segments, len(sizes) or 1, ""


def _against(value: float | None, limit: float, unit: str) -> tuple[str, str]:
    if value is None:
        return "not modelled", ""
    left, shown = limit - value, f"{value:,.4g} {unit}".strip() if value < 1e4 else f"{value:,.0f}"
    if abs(left) <= _AT_THE_LIMIT * abs(limit):
        return shown, "at the limit"
    margin = f"{abs(left):.3g} K" if unit == "°C" else f"{abs(left) / limit:.1%}"
    return shown, margin if left > 0 else f"BROKEN by {margin}"
