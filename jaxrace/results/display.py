"""The only way by which a result's methods call the report package, a layer above them.

Each import waits for its call, since the report imports the results and loads matplotlib.
"""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxrace.results.match import MatchResult
    from jaxrace.results.race import RaceResult
    from jaxrace.results.sizing import SizingResult


def save_folder(
    result: "RaceResult | SizingResult", folder: Path, force: bool = False
) -> list[Path]:
    from jaxrace.report.folder import save_folder

    return save_folder(result, folder, force)


def plot_race(result: "RaceResult", lap: int | None) -> "Figure":
    from jaxrace.report.plots.race import plot_race

    return plot_race(result, lap)


def plot_sizing(result: "SizingResult") -> "Figure":
    from jaxrace.report.plots.sizing import plot_sizing

    return plot_sizing(result)


def plot_variables(result: "SizingResult") -> "Figure":
    from jaxrace.report.plots.variables import plot_variables

    return plot_variables(result)


def plot_uncertainty(result: "SizingResult") -> "Figure":
    from jaxrace.report.plots.certainty import plot_uncertainty

    return plot_uncertainty(result)


def notebook_html(result: "RaceResult | SizingResult") -> str:
    from jaxrace.report.page import notebook_html

    return notebook_html(result)


def save_match(result: "MatchResult", folder: Path, force: bool) -> list[Path]:
    from jaxrace.report.match.folder import MatchFolder

    return MatchFolder(folder, force).save(result)


def plot_match(result: "MatchResult") -> "Figure":
    from jaxrace.report.match.plot import plot_match

    return plot_match(result)


def match_html(result: "MatchResult") -> str:
    from jaxrace.report.match.page import notebook_html

    return notebook_html(result)
