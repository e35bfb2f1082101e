"""A match's uncertainties as the case's `[uncertain]`."""

from collections.abc import Mapping
from dataclasses import replace

from jaxrace.case import Case
from jaxrace.case.keys import with_figures
from jaxrace.case.ranges import Spread
from jaxrace.case.variation import check_keys, check_ranges
from jaxrace.errors import InputError
from jaxrace.results.match import Fitted

# Where a normal distribution would reach impossible values, a uniform one spans this many sigmas.
_SIGMAS = 2.0


def with_spreads(case: Case, fitted: Mapping[str, Fitted]) -> tuple[Case, list[str]]:
    """The case with each fitted key's spread in place of any that it had, and notes."""
    notes = [
        "[uncertain] holds the fit's standard deviations. It takes them as independent, though "
        "fitted figures trade against each other, and it knows nothing of what the model lacks."
    ]
    for key, result in fitted.items():
        for spread in _spreads(case, key, result):
            tried = replace(case, uncertain=(case.uncertain or {}) | {key: spread})
            try:
                check_keys(tried)
                check_ranges(tried)
            except InputError as error:
                reason = str(error)
            else:
                case = tried
                break
        else:
            notes.append(f"{key} has no spread. {reason}")
    if len(case.cells) > 1 or case.motor_choices:
        notes.append("The spreads of the logged cell and motor apply to the other candidates too.")
    return case, notes


def _spreads(case: Case, key: str, result: Fitted) -> list[Spread]:
    sd = float(f"{max(result.uncertainty, 1e-6 * abs(result.value), 1e-12):.2g}")
    if (key.startswith("cell.") and len(case.cells) > 1) or (
        key.startswith("motor.") and case.motor_choices
    ):
        return [Spread(sd_percent=float(f"{100 * sd / (abs(result.value) or sd):.2g}"))]
    low, high = (_farthest(case, key, result.value, way * _SIGMAS * sd) for way in (-1, 1))
    return [Spread(sd=sd), *([Spread(min=low, max=high)] if low < high else [])]


def _farthest(case: Case, key: str, value: float, offset: float) -> float:
    """The valid value nearest to `value + offset`, tried in tenths of the way."""
    for tenths in range(10, 0, -1):
        try:
            with_figures(case, {key: (end := float(f"{value + offset * tenths / 10:.5g}"))})
        except InputError:
            continue
        return end
    return value
