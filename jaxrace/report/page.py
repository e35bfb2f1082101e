"""A result as HTML: the whole report, and the answer alone for a notebook."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from jaxrace.drawing import palette
from jaxrace.drawing.figure import MAKER, render
from jaxrace.files.text import printable
from jaxrace.report import accumulator, certainty, plan, points, settings, variables, why, words
from jaxrace.report.case_text import case_toml
from jaxrace.report.plots.operating import plot_operating
from jaxrace.report.plots.pace import plot_pace
from jaxrace.report.traces import PAGE_POINTS, race_charts
from jaxrace.report.worth import points_table, worth_table
from jaxrace.results.profile import MODES
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind, Status
from jaxrace.results.saving import Result, versions
from jaxrace.results.sizing import SizingResult

# At most this many races get a plot of their operating points, to keep the page small.
_MOST_OPERATING = 6


def report_html(result: Result) -> str:
    """The report as one page that needs no network. A failed result raises its error."""
    from plotly.offline import get_plotlyjs

    result.raise_if_failed()
    subject = _subject(result)
    first = subject["races"][0]
    charted = [*subject["races"], *filter(None, [first.strategy_race])]
    shades = colormaps[palette.SCALE].resampled(9)
    charts = {
        "races": [race_charts(race, PAGE_POINTS // len(charted)) for race in charted],
        "modes": [{"name": mode, "colour": palette.MODE_COLOURS[mode]} for mode in MODES],
        "scale": [[k / (shades.N - 1), to_hex(shades(k))] for k in range(shades.N)],
        "ink": palette.INK,
        "faint": palette.FAINT,
        "boost": palette.YELLOW,
    }
    figures = study_pictures(result) if isinstance(result, SizingResult) else {}
    figures |= {"pace": plot_pace(first)} if first.pace else {}
    drawn = enumerate(charted[:_MOST_OPERATING], start=1)
    figures |= {f"operating{number}": plot_operating(race) for number, race in drawn}
    return filled(
        "report.html",
        **subject,
        pictures={name: data_uri(render(each, "svg"), "svg+xml") for name, each in figures.items()},
        charted=charted,
        charts=charts,
        plotly=Markup(get_plotlyjs()),
        case_text=case_toml(result.case),
        versions=versions(),
        maker=MAKER,
    )


def study_pictures(result: SizingResult) -> dict[str, Figure]:
    """A study's figures, by the stems of their file names."""
    plots = {
        "sizing": result.plot,
        "variables": result.variables and result.plot_variables,
        "uncertainty": result.uncertainty and result.plot_uncertainty,
    }
    return {name: plot() for name, plot in plots.items() if callable(plot)}


def notebook_html(result: Result) -> str:
    """The answer and its picture, with no script, and no style that reaches other cells."""
    picture = data_uri(render(result.plot()), "png") if result.status == Status.OPTIMAL else None
    return filled("notebook.html", **_subject(result), picture=picture)


def _subject(result: Result) -> dict[str, Any]:
    sizing = result if isinstance(result, SizingResult) else None
    races = points.shown_races(result)
    warnings = _without_failed_checks(result.warnings, races)
    return {"result": result, "sizing": sizing, "races": races, "warnings": warnings}


def _without_failed_checks(warnings: Sequence[str], races: Sequence[RaceResult]) -> list[str]:
    """The warnings, less those that repeat the alert of a failed replay check.

    Saved results hold warnings as bare text, so only the violation that one quotes can tell.
    """
    alerted = [str(race.check.worst) for race in races if race.check and not race.check.holds]
    return [warning for warning in warnings if not any(worst in warning for worst in alerted)]


def data_uri(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def filled(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("jaxrace.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words, worth_table=worth_table, palette=palette)
    environment.globals.update(plan=plan, points=points, points_table=points_table)
    environment.globals.update(Kind=Kind, Status=Status, variables=variables, certainty=certainty)
    environment.globals.update(accumulator=accumulator, why=why, settings=settings)
    environment.filters["best_packs"] = variables.best_packs
    environment.tests["priced"] = words.is_priced
    environment.filters["number"] = lambda value, form: "" if value is None else f"{value:{form}}"
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
