"""Applies a design's choices to its case, and checks the ranges over which a study moves keys."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from jaxrace.case.case import Case
from jaxrace.case.design import Design
from jaxrace.case.keys import own_figures, with_figures
from jaxrace.case.ranges import SIGMAS
from jaxrace.errors import InputError

_MOST_CORNERS = 64
_VARY, _UNCERTAIN = "[search.vary]", "[uncertain]"


def settled(case: Case, design: Design) -> tuple[Case, Design]:
    """The case and the pack, with the design's motors and `changes` applied to both."""
    if design.motors:
        case = case.with_motors(dict(design.motors))
    if not design.changes:
        return case, design
    case = with_figures(replace(case, cells=(design.cell,)), dict(design.changes))
    pack = case.pack_of(case.cell, design.series, design.parallel)
    return case, replace(pack, motors=design.motors, changes=design.changes)


def alone(case: Case, design: Design) -> Case:
    """The case with only this design's cell and motors, so that each key has one value."""
    return replace(case.with_motors(dict(design.motors)), cells=(design.cell,))


def own_figure(case: Case, key: str) -> float | None:
    """The key's value in a case with one cell and one choice of motors, as `alone` gives."""
    (value,) = own_figures(case, key)
    return value


def varied(case: Case, values: Mapping[str, float]) -> dict[str, float]:
    """The variables' `values`, plus the new value of each key that their costs move."""
    changes = dict(values)
    for key, variable in (case.search.vary or {}).items():
        for other, cost in (variable.costs or {}).items():
            before = changes.get(other, own_figure(case, other) or 0.0)
            changes[other] = before + cost * (values[key] - (own_figure(case, key) or 0.0))
    return changes


def check_keys(case: Case) -> None:
    """Raise unless each varied or uncertain key is continuous, and has a value if needed."""
    vary, uncertain = case.search.vary or {}, case.uncertain or {}
    for single in _each_alone(case) if vary or uncertain else ():
        for key, variable in vary.items():
            _check_key(single, key, _VARY, needs_value=bool(variable.costs))
            for other in variable.costs or ():
                _check_key(single, other, f'{_VARY} the costs of "{key}":', needs_value=True)
                if other in vary:
                    raise InputError(f'{_VARY} "{other}" is a variable, and cannot be a cost too.')
        for key, spread in uncertain.items():
            _check_key(single, key, _UNCERTAIN, needs_value=True)
            if key in vary:
                raise InputError(f'"{key}" is in {_VARY} and in {_UNCERTAIN}. Keep one.')
            if spread.sd_percent and not own_figure(single, key):
                raise InputError(f'{_UNCERTAIN} "{key}" is 0, so give sd and not sd_percent.')


def check_ranges(case: Case) -> list[str]:
    """Raise if the ranges' ends, alone or together, are impossible; warn of unusual ones."""
    vary, uncertain, warnings = case.search.vary or {}, case.uncertain or {}, []
    for single in _each_alone(case) if vary or uncertain else ():
        ends = {key: (each.min, each.max) for key, each in vary.items()}
        ends |= {key: each.ends(own_figure(single, key) or 0.0) for key, each in uncertain.items()}
        for key, end in ((key, end) for key, both in ends.items() for end in both):
            warnings += [
                f"{_end_in_words(case, key, end)}, where {warning}"
                for warning in _case_at(single, {key: end}, _end_in_words(case, key, end)).doubts
                if warning not in single.doubts and key in vary
            ]
        for corner in _corners(ends):
            listed = ", ".join(f"{key} = {value:.4g}" for key, value in corner.items())
            _case_at(single, corner, f"The ranges together reach {listed}")
    return list(dict.fromkeys(warnings))


def _each_alone(case: Case) -> Iterator[Case]:
    for cell, motors in product(case.cells, case.motor_choices or [case.motor]):
        yield replace(case, cells=(cell,), motor=motors, motor_choices=())


def _check_key(case: Case, key: str, place: str, *, needs_value: bool) -> None:
    try:
        figures = own_figures(case, key)
    except InputError as error:
        of_cell = f" for the cell {case.cell.name}," if key.startswith("cell.") else ""
        raise InputError(f"{place}{of_cell} {error}") from None
    if len(figures) > 1:
        named = key.replace("race.", f"race.{case.race.name.lower()}.", 1)
        raise InputError(f'{place} "{key}" differs between the races. Name one: "{named}".')
    if needs_value and None in figures:
        raise InputError(f'{place} "{key}" is counted from the case\'s own figure. Give it one.')


def _end_in_words(case: Case, key: str, end: float) -> str:
    spread = (case.uncertain or {}).get(key)
    how = f" at {SIGMAS:g} standard deviations" if spread and spread.is_normal else ""
    return f'{_UNCERTAIN if spread else _VARY} "{key}" reaches {end:.4g}{how}'


def _case_at(case: Case, figures: dict[str, float], where: str) -> Case:
    """The case with these values, and each other variable at its `start_of`."""
    vary = case.search.vary or {}
    drawn = {key: value for key, value in figures.items() if key not in vary}
    values = {key: figures.get(key, start_of(case, key)) for key in vary}
    try:
        case = with_figures(case, drawn)
        return with_figures(case, varied(case, values))
    except InputError as error:
        raise InputError(f"{where}, which is impossible: {error} Narrow the range.") from None


def start_of(case: Case, key: str) -> float:
    """The value at which the search for a variable begins."""
    variable, own = (case.search.vary or {})[key], own_figure(case, key)
    if own is None:
        return (variable.min + variable.max) / 2
    return min(max(own, variable.min), variable.max)


def _corners(ends: dict[str, tuple[float, float]]) -> Iterator[dict[str, float]]:
    if 2 ** len(ends) <= _MOST_CORNERS:
        yield from (dict(zip(ends, corner, strict=True)) for corner in product(*ends.values()))
        return
    seeded = random.Random(0)
    yield from ({k: seeded.choice(both) for k, both in ends.items()} for _ in range(_MOST_CORNERS))
