"""The options that `size`, `race` and `simulate` share, and the case that they make."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxrace_cli.pairs import pairs
from jaxrace_cli.terminal import warn

if TYPE_CHECKING:
    from jaxrace import Case


def option(metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words, show_default=False)


CaseArgument = Annotated[
    str,
    typer.Argument(
        metavar="[CASE]", help="A TOML file, or built in: gen3, student, fsae, formula-e."
    ),
]
Series = Annotated[int | None, option("N", "Cells in series.")]
Parallel = Annotated[int | None, option("N", "Cells in parallel.")]
CellOption = Annotated[str | None, option("NAME", "One of the case's cells.")]
Motor = Annotated[
    list[str] | None, option("NAME", "One of the case's motors; or AXLE=NAME.", "--motor")
]
RaceNumber = Annotated[int | None, option("N", "One race of a season, from 1.", "--race")]
Model = Annotated[str | None, option("NAME", "The battery: auto, vn-r, vsoc-r or vsoc-rc.")]
Laps = Annotated[int | None, option("N", "Laps in the race.")]
TrackOption = Annotated[str | None, option("FILE", "A track file, or monaco or autocross.")]
Formulation = Annotated[str | None, option("NAME", "nonconvex (IPOPT) or convex (Clarabel).")]
Scheme = Annotated[str | None, option("NAME", "balanced, or paper: the paper's transcription.")]
Step = Annotated[float | None, option("M", "Uniform steps of this length, not the graded mesh.")]
Accuracy = Annotated[float | None, option("PERCENT", "Refine the mesh until its error is below.")]
Settings = Annotated[
    list[str] | None, option("SECTION.KEY=VALUE", "Change one key of the case.", "--set")
]
Force = Annotated[
    bool, typer.Option("--force", help="Let --out replace a study, and files that you wrote.")
]

_KEYS = {
    "model": "pack.model",
    "laps": "race.laps",
    "track": "race.track",
    "formulation": "solver.formulation",
    "scheme": "solver.scheme",
    "step": "solver.step_m",
    "accuracy": "solver.accuracy_percent",
}


def motors_named(given: list[str] | None) -> str | dict[str, str]:
    """The values of `--motor`, as one bare name or as a name for each axle."""
    if given and len(given) == 1 and "=" not in given[0]:
        return given[0]
    return pairs("--motor", given, "rear")


def case_from(source: str, settings: list[str] | None, **flags: Any) -> "Case":
    """Load the case. `--set` applies last, so that it can add to a flag such as `--track`."""
    from jaxrace import InputError, load_case
    from jaxrace.case.overrides import parse_setting

    if flags.get("step") is not None and flags.get("accuracy") is not None:
        raise InputError("--step fixes the mesh and --accuracy refines it. Give one of them.")
    overrides = {_KEYS[flag]: value for flag, value in flags.items() if value is not None}
    case = load_case(source, overrides | dict(map(parse_setting, settings or [])))
    # Warn at once, since a wrong unit may be why the work then fails, or never ends.
    warn(*case.doubts)
    return case
