"""`jaxrace match`: fit the car to a logged run."""

from pathlib import Path
from typing import Annotated

import typer
from rich.status import Status

from jaxrace_cli import options
from jaxrace_cli.pairs import pairs
from jaxrace_cli.running import check_force, interruptibly, say_written
from jaxrace_cli.terminal import JsonFlag, OutOption, err, print_json, warn


def match(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="Speed, voltage, and current.")],
    case: Annotated[str, typer.Argument(metavar="CASE", help="The car as you would enter it.")],
    fit: Annotated[
        list[str] | None, typer.Option(metavar="KEY,KEY", help="Fit only these keys of the case.")
    ] = None,
    check: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Judge the fit on this log too.")
    ] = None,
    series: options.Series = None,
    parallel: options.Parallel = None,
    cell: options.CellOption = None,
    motors: options.Motor = None,
    number: options.RaceNumber = None,
    track: options.TrackOption = None,
    settings: options.Settings = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="Which column is what.")
    ] = None,
    units: Annotated[
        list[str] | None, typer.Option(metavar="NAME=UNIT", help="As in speed=km/h.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help='"." or ",".')] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")] = None,
    uncertain: Annotated[
        bool, typer.Option("--uncertain", help="Write the fit's uncertainties into case.toml.")
    ] = False,
    as_json: JsonFlag = False,
    out: OutOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out replace files, but not the case or a log.")
    ] = False,
) -> None:
    """Fit the car to a logged run, and say how well it then predicts."""
    from jaxrace.case.overrides import parse_setting
    from jaxrace.errors import InputError
    from jaxrace.results.match import MatchResult
    from jaxrace_cli.match_summary import print_match

    loaded = options.case_from(case, settings, track=track)
    check_force(out, force)
    if uncertain and out is None:
        raise InputError("--uncertain writes into the case.toml of --out. Give --out too.")
    folder = None
    if out is not None:
        from jaxrace.report.match.folder import MatchFolder

        typed = {} if track is None else {"race.track": track}
        typed |= dict(map(parse_setting, settings or []))
        folder = MatchFolder(out, force, typed, () if check is None else (check,))
        folder.check(loaded, log)

    def work(status: Status) -> MatchResult:
        from outer import match_log

        return match_log(
            log,
            loaded,
            fit=None if fit is None else ",".join(fit),
            check=check,
            series=series,
            parallel=parallel,
            cell=cell,
            motor=options.motors_named(motors),
            race=number,
            uncertain=uncertain,
            columns=pairs("--columns", columns, "speed"),
            units=pairs("--units", units, "speed"),
            decimal=decimal,
            sheet=sheet,
            on_progress=lambda doing: status.update(doing.capitalize()),
        )

    result = interruptibly(work, lambda: err.print("Interrupted, with no fit yet."))
    # The match is saved even if the reader of a pipe has gone.
    try:
        if as_json:
            print_json(result.to_dict())
        else:
            print_match(result, is_saved=out is not None)
        warn(*(warning for warning in result.warnings if warning not in loaded.doubts))
    finally:
        if folder is not None:
            say_written(folder.path, folder.save(result))
