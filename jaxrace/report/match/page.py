"""A match as HTML: the whole report, and the verdict with its picture for a notebook."""

from typing import Any

import numpy as np
from markupsafe import Markup

from jaxrace.drawing import palette
from jaxrace.drawing.figure import MAKER, render
from jaxrace.files.numbers import Floats
from jaxrace.report.match import overlays, words
from jaxrace.report.page import data_uri, filled
from jaxrace.results.match import MatchResult
from jaxrace.results.saving import versions


def report_html(result: MatchResult, case_text: str) -> str:
    from plotly.offline import get_plotlyjs

    charts = {
        "lap": _panels(overlays.along_lap(result.traces)),
        "log": _panels(overlays.over_time(result.traces)),
        "skipped": [[stretch.start_s, stretch.end_s] for stretch in result.skipped],
        "laps": [lap.model_dump(mode="json") for lap in result.laps],
        "roles": [[role, *drawn] for role, drawn in overlays.ROLES.items()],
        "colours": overlays.COLOURS | {"edge": overlays.EDGE, "skipped": overlays.SKIPPED},
        "ink": palette.INK,
        "faint": palette.FAINT,
    }
    return filled(
        "match.html",
        result=result,
        said=words,
        energy=_lap_energy(result),
        charts=charts,
        plotly=Markup(get_plotlyjs()),
        case_text=case_text.replace("\r\n", "\n").expandtabs(4),
        versions=versions(),
        maker=MAKER,
    )


def notebook_html(result: MatchResult) -> str:
    picture = data_uri(render(result.plot()), "png")
    return filled("match_notebook.html", result=result, said=words, picture=picture)


def _lap_energy(result: MatchResult) -> dict[str, tuple[float | None, float | None]]:
    """Each use of a lap's energy in kWh, along the log and in the car's race, largest first."""
    race, logged = result.race, result.energy_kwh
    whole = race.check.energy_kwh.model_dump() if race.check else {}
    raced = {use: kwh / race.case.race.laps for use, kwh in whole.items()}
    uses = sorted(logged | raced, key=lambda use: -logged.get(use, 0.0))
    rows = {use: (logged.get(use), raced.get(use)) for use in uses}
    return {use: row for use, row in rows.items() if any(abs(kwh or 0) >= 5e-5 for kwh in row)}


def _panels(panels: dict[str, list[overlays.Line]]) -> list[dict[str, Any]]:
    return [
        {"label": label, "lines": [{"name": n, "x": _json(x), "y": _json(y)} for n, x, y in lines]}
        for label, lines in panels.items()
    ]


def _json(values: Floats) -> list[float | None]:
    """The values rounded for JSON, with null in each gap so that a chart breaks its line."""
    return [value if np.isfinite(value) else None for value in values.round(2).tolist()]
