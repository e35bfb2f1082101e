"""A match in plain words, for the terminal, the report and the fitted case alike."""

import math
from collections import defaultdict
from pathlib import PurePath
from typing import NamedTuple

from jaxrace.report.words import KMH, sentence_case
from jaxrace.results.match import Agreement, MatchResult, Measured

_CAPS = ("vehicle.max_power_kw", "vehicle.top_speed_mps", "vehicle.max_regen_kw")
_MOST_STRETCHES = 6


class FittedRow(NamedTuple):
    key: str
    value: str
    was: str


def log_name(result: MatchResult) -> str:
    return PurePath(result.log).name


def headline(result: MatchResult) -> str:
    error = result.left_out.energy_error_percent
    return (
        f"The fitted car uses {abs(error):.1f}% {'less' if error < 0 else 'more'} energy than the "
        f"log, on {_laps(result.left_out.laps)} left out of the fit"
    )


def verdict(result: MatchResult) -> dict[str, str]:
    """The match's errors in words, by label. Each is the model minus the log."""
    raced, facts = result.raced, {"Left out": _agreement(result.left_out)}
    if result.check is not None:
        facts["Other log"] = f"{_agreement(result.check)}, over {_laps(result.check.laps)}"
    facts["Own race"] = (
        f"lap time {raced.lap_time_error_percent:+z.1f}% ({raced.lap_time_s:.2f} s against "
        f"{raced.logged_lap_time_s:.2f}), energy {raced.energy_error_percent:+z.1f}% "
        f"({raced.lap_energy_kwh:.3f} kWh a lap against {raced.logged_lap_energy_kwh:.3f}), speed "
        f"within {KMH * raced.speed_rms_mps:.1f} km/h RMS"
    )
    return facts


def figures(result: MatchResult) -> list[FittedRow]:
    rows = []
    for key, fitted in result.fitted.items():
        value = measured(fitted)
        value += f" ({KMH * fitted.value:.1f} km/h)" if key.endswith("_mps") else ""
        rows.append(FittedRow(key, value, "none" if fitted.was is None else f"{fitted.was:g}"))
    return rows


def conditions(result: MatchResult) -> str | None:
    said = []
    if charge := result.conditions.get("start_soc"):
        said.append(f"{measured(charge, 100)}% charge")
    if temperature := result.conditions.get("start_c"):
        said.append(f"{measured(temperature)} °C")
    if not said:
        return None
    return f"The log starts at {' and '.join(said)}. That is the log's own, and not in the case."


def pace(result: MatchResult) -> str | None:
    shares = ["the driver's shares of grip"] * any(k.startswith("driver.") for k in result.fitted)
    caps = [key.partition(".")[2] for key in _CAPS if key in result.fitted]
    if not shares and not caps:
        return None
    return (
        f"The pace of a race or a sizing is the logged driver's, through what was fitted: "
        f"{', '.join(shares + caps)}. Raise them to size for a faster drive."
    )


def skipped(result: MatchResult) -> dict[str, str]:
    """The skipped stretches of the log and their laps in words, by the reason for skipping."""
    stretches = defaultdict(list)
    for stretch in result.skipped:
        stretches[stretch.why].append((stretch.start_s, stretch.end_s))
    said = {}
    for why, spans in stretches.items():
        listed = [f"{start:.0f} to {end:.0f} s" for start, end in spans[:_MOST_STRETCHES]]
        more = f" and {len(spans) - len(listed)} more" * (len(spans) > len(listed))
        laps = [str(lap.lap) for lap in result.laps if lap.why == why]
        lost = f" (lap{'s' * (len(laps) > 1)} {', '.join(laps)})" * bool(laps)
        said[sentence_case(why)] = ", ".join(listed) + more + lost
    return said


def measured(figure: Measured, scale: float = 1.0) -> str:
    """The text "value ± uncertainty", with no more digits than the uncertainty supports."""
    value, uncertainty = scale * figure.value, scale * figure.uncertainty
    if not 1e-5 < uncertainty < math.inf:
        return f"{value:.3g} ± {spread(uncertainty)}"
    digits = max(1 - math.floor(math.log10(uncertainty)), 0)
    return f"{value:.{digits}f} ± {uncertainty:.{digits}f}"


def spread(uncertainty: float) -> str:
    return f"{float(f'{uncertainty:.2g}'):g}"


def _agreement(agreement: Agreement) -> str:
    return (
        f"energy {agreement.energy_error_percent:+z.1f}% in total and within "
        f"{agreement.lap_energy_rms_percent:.1f}% RMS a lap, voltage within "
        f"{agreement.voltage_rms_v:.2f} V RMS"
    )


def _laps(count: int) -> str:
    return f"{count} lap{'s' * (count != 1)}"
