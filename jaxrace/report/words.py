"""An answer in plain words, for the terminal and the report alike."""

import re
from collections import Counter

from jaxrace.case.race import Race
from jaxrace.results.candidate import Candidate, family_in_words
from jaxrace.results.points import LimitPoints
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import Check, Kind, LimitPrice, StateSummary
from jaxrace.results.sizing import Evaluation, NearBest

KINDS: dict[str, str] = {
    Kind.FULL: "full race",
    Kind.REPRESENTATIVE: "representative laps",
    Kind.COARSE: "coarse mesh",
    "predicted": "surrogate",
}
USES = {
    "rolling": "Rolling resistance",
    "powertrain": "Powertrain losses",
    "cell_heat": "Heat in the cells",
    "slip": "Tyre slip",
    "motor": "Motors and gears",
    "auxiliary": "Auxiliaries",
    "brakes": "Friction brakes",
    "stored": "Stored in motion and RC pairs",
    "residual": "Unaccounted for",
}
KMH = 3.6
_LIMITS_SHOWN = 3
# These states have their own fields in every result, old ones too, and so their own wording.
_OWN_WORDS = ("soc", "temperature_c")
_NO_NAME = re.compile(r"(?i)(laps?|track|circuit|course|log|run|race|data|map|line)?[\W\d_]*")
_MOTOR_COLUMNS = ("torque_nm", "speed_rpm")


def kind_of(pack: Evaluation | NearBest) -> str:
    """Where the pack's time comes from, as a key of `KINDS`."""
    return Kind.COARSE if pack.coarse else pack.kind


def source_of(pack: Evaluation | NearBest) -> str:
    return KINDS[kind_of(pack)]


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 1), 60)
    return f"{minutes:.0f}:{rest:04.1f}"


def time_in_words(seconds: float, error: float | None) -> str:
    within = "" if error is None else f" ± {error:.2f}"
    return f"{seconds:.2f}{within} s" + (f" ({clock(seconds)})" if seconds >= 60 else "")


def pack_in_words(result: RaceResult) -> str:
    design = result.design
    sizes, split = Counter(design.segment_series(result.case.rules)), ""
    if sizes.total() == 1:
        split = ", in one segment"
    elif len(sizes) == 1:
        split = f", in {sizes.total()} segments of {max(sizes)}s{design.parallel:g}p"
    elif sizes:
        kinds = (f"{count} of {series}s{design.parallel:g}p" for series, count in sizes.items())
        split = f", in {sizes.total()} segments: {' and '.join(kinds)}"
    return f"{design.label} of {family_in_words(*design.family)}{split}"


def size_in_words(result: RaceResult) -> str:
    design = result.design
    price = "" if design.price is None else f", cells cost {design.price:,.0f}"
    litres = describe(design, result.case).get("pack_volume_l")
    volume = f"{litres:.1f} L, " if litres else ""
    return (
        f"{design.mass_kg:.1f} kg, {volume}{design.energy_kwh:.2f} kWh, "
        f"{design.nominal_voltage_v:.0f} V nominal, {design.max_voltage_v:.0f} V full{price}"
    )


def figures_in_words(pack: Candidate) -> str | None:
    return ", ".join(f"{key} = {value:.4g}" for key, value in (pack.figures or {}).items()) or None


def race_in_words(result: RaceResult) -> str:
    race = result.case.race
    if not race.track.closed:
        return f"one run of {place_in_words(race)}"
    return f"{race.laps} lap{'s' * (race.laps > 1)} of {place_in_words(race)}"


def place_in_words(race: Race) -> str:
    """The race's name, or the track's length if the name is a generic one such as "log_2"."""
    name = race.track.name if race.name == race.event else race.name
    if _NO_NAME.fullmatch(name) or name == race.event != "autocross":
        return f"the {race.track.length_m / 1000:.3g} km track"
    return name


def limit_rows(result: RaceResult) -> list[tuple[str, str, str]]:
    """A row for each binding limit, dearest first: its name and the worth of 1% and of a unit."""
    unit = "points" if result.score else "priced s" if is_priced(result) else "s"
    prices: list[tuple[LimitPrice | LimitPoints, float]] = [
        (p, p.seconds) for p in result.limit_prices
    ]
    if result.score is not None:
        prices = [(p, p.points) for p in result.score.limit_prices]

    def amount(number: str) -> str:
        return "1 point" if (number, unit) == ("1", "points") else f"{number} {unit}"

    return [
        (
            price.limit,
            "" if price.per_percent is None else amount(f"{price.per_percent:.2g}"),
            amount(f"{worth:.3g}") + f" per {price.unit}",
        )
        for price, worth in prices
    ]


def limits_in_words(result: RaceResult) -> str | None:
    """The dearest binding limits. None for a convex or simulated race, which prices no limit."""
    if result.relaxation is not None or result.simulated:
        return None
    if not (rows := limit_rows(result)):
        return "no limit that costs points" if result.score else "grip alone"
    listed = ", ".join(
        f"{name} ({percent or each})" for name, percent, each in rows[:_LIMITS_SHOWN]
    )
    more = f" and {len(rows) - _LIMITS_SHOWN} more" if rows[_LIMITS_SHOWN:] else ""
    return listed + more + "; in brackets, what easing it by 1% is worth" * bool(rows[0][1])


def is_priced(result: RaceResult) -> bool:
    """Whether energy has a price, so that sensitivities are of time plus the energy's cost."""
    return bool((result.pace or result.case.race).seconds_per_kwh) and not result.simulated


def worth_unit(result: RaceResult) -> str:
    if result.score is not None:
        return "Points"
    return "Priced seconds" if is_priced(result) else "Seconds"


def energy_uses(check: Check) -> tuple[float, dict[str, float]]:
    """The energy that the cells gave, including what a charger put in, and its uses, in kWh."""
    uses = dict(check.energy_kwh)
    return uses.pop("battery") - uses.pop("charger"), uses


def heat_in_words(result: RaceResult) -> str | None:
    peak, limit, cost = (
        result.peak_temperature_c,
        result.case.max_temperature_c,
        result.temperature_cost_s,
    )
    if peak is None:
        return None
    reached = f"peak {peak:.1f} °C" + " in the hottest cell" * has_hottest_cell(result)
    if limit is None:
        return reached
    if not result.heat_limited:
        return f"{reached}, under the limit of {limit:g} °C"
    return f"{reached}, at the limit" + ("" if cost is None else f", which costs {cost:.1f} s")


def has_hottest_cell(result: RaceResult) -> bool:
    """Whether the case tells its hottest cell from the mean."""
    case = result.case
    return bool(case.air_for(result.design.cell) or (case.thermal and case.thermal.hot_spot_k))


def state_facts(result: RaceResult) -> dict[str, str | None]:
    """The charge left, the cells' temperature, and every other state that the result shows."""
    facts = {"Charge left": f"{max(result.final_soc or 0.0, 0.0):z.1%}"}
    others = (state for state in result.states or () if state.column not in _OWN_WORDS)
    named = {sentence_case(state.label): _state_in_words(state) for state in others}
    return {**facts, "Temperature": heat_in_words(result), **named, "Air": air_in_words(result)}


def air_in_words(result: RaceResult) -> str | None:
    if (air := result.air) is None:
        return None
    needs = f"needs {air.needed_flow_m3_per_h:,.0f} m³/h"
    if air.needed_flow_m3_per_h == 0:
        needs = "needs next to none"
    elif air.needed_flow_m3_per_h == air.flow_m3_per_h:
        needs = "needs all of it"
    return (
        f"{air.flow_m3_per_h:,.0f} m³/h at {air.speed_mps:.2g} m/s, {air.h_w_per_m2_k:.0f} W/m²K, "
        f"leaving at up to {air.outlet_c:.1f} °C. This race {needs}"
    )


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _state_in_words(state: StateSummary) -> str:
    def amount(value: float) -> str:
        return f"{value:z.4g} {state.unit}".rstrip()

    reached = (
        f"lowest {amount(state.lowest)}" if state.is_floor else f"peak {amount(state.highest)}"
    )
    against = "" if state.limit is None else f", against a limit of {amount(state.limit)}"
    return f"{reached}{against}; {amount(state.final)} at the finish"


def motors_in_words(result: RaceResult) -> str | None:
    """What each axle's motors reach, and how well their losses are known."""
    sentences = []
    for axle, motor in result.case.motors.items() if result.profile else ():
        torque, speed = (getattr(result.profile, f"{axle}_motor_{c}") for c in _MOTOR_COLUMNS)
        fit = motor.loss.fit_error_percent
        sentences.append(
            f"{axle}: {motor.count} x {motor.name}, {torque.min():z.0f} to {torque.max():z.0f} "
            f"N m, up to {speed.max():,.0f} rpm"
            + ("" if fit is None else f", losses within {fit:.1f}% of its map")
        )
    return "; ".join(sentences) or None


def check_in_words(result: RaceResult) -> str | None:
    if (check := result.check) is None:
        return None
    return f"{'holds' if check.holds else 'FAILS'}; worst is {check.worst}"
