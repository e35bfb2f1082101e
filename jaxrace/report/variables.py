"""A study's variables in plain words, for the terminal and the report alike."""

import shlex
from itertools import groupby

from jaxrace.results.sizing import SizingResult
from jaxrace.results.variables import Chosen

COLUMNS = ("Figure", "Best", "Within the margin", "Remark")


def rows(result: SizingResult) -> list[tuple[str, ...]]:
    return [
        (each.key, f"{each.value:.4g}", _span(*each.within_margin), _remark(each))
        for each in result.variables or ()
    ]


def _span(low: float, high: float) -> str:
    return f"{low:.3g} to {high:.3g}"


def _remark(variable: Chosen) -> str:
    whole = _span(variable.min, variable.max)
    if variable.is_flat:
        return f"flat from {whole}"
    if variable.bound is not None:
        return f"on its {variable.bound}; searched from {whole}"
    return f"searched from {whole}"


def best_packs(variable: Chosen) -> str | None:
    """A sentence on which pack is best along the variable, or None if one pack always is."""
    known = [(each.best_pack.name, each.value) for each in variable.stations if each.best_pack]
    runs = [(name, [value for _, value in run]) for name, run in groupby(known, lambda at: at[0])]
    places = (
        f"{name} at {values[0]:.3g}" + (f" to {values[-1]:.3g}" if values[1:] else "")
        for name, values in runs
    )
    return f"The best pack along {variable.key}: {'; '.join(places)}." if runs[1:] else None


def costs(result: SizingResult) -> str | None:
    moved = (result.best and result.best.costs) or {}
    listed = ", ".join(f"{key} = {value:.4g}" for key, value in moved.items())
    return f"With their costs, {listed}." if moved else None


def options(result: SizingResult) -> str | None:
    """The options of `jaxrace race` that race the winner. `--set` names a race by its number."""
    best = result.best
    if best is None or not (figures := (best.figures or {}) | (best.costs or {})):
        return None
    names = {race.name.lower(): k for k, race in enumerate(result.case.races)}
    names |= {race.event: k for k, race in enumerate(result.case.races) if race.event}
    words = ["--cell", best.cell, "--series", str(best.series), "--parallel", str(best.parallel)]
    for axle, motor in (best.motors or {}).items():
        words += ["--motor", f"{axle}={motor}"]
    for key, value in figures.items():
        for name, number in names.items():
            if key.startswith(f"race.{name}."):
                key = f"race.{number}.{key.removeprefix(f'race.{name}.')}"
        words += ["--set", f"{key}={value:.10g}"]
    return shlex.join(words)
