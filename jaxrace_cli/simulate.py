"""`jaxrace simulate`: drive one pack by fixed settings."""

from collections.abc import Callable

from jaxrace_cli import options
from jaxrace_cli.one_pack import race_and_show
from jaxrace_cli.running import prepare
from jaxrace_cli.terminal import JsonFlag, OutOption


def simulate(
    case: options.CaseArgument = "gen3",
    series: options.Series = None,
    parallel: options.Parallel = None,
    cell: options.CellOption = None,
    motors: options.Motor = None,
    number: options.RaceNumber = None,
    model: options.Model = None,
    laps: options.Laps = None,
    track: options.TrackOption = None,
    step: options.Step = None,
    accuracy: options.Accuracy = None,
    settings: options.Settings = None,
    as_json: JsonFlag = False,
    out: OutOption = None,
    force: options.Force = False,
) -> None:
    """Drive one pack by the case's [strategy], or flat out."""
    from jaxrace.results.race import RaceResult

    loaded = options.case_from(
        case, settings, model=model, laps=laps, track=track, step=step, accuracy=accuracy
    ).with_motors(options.motors_named(motors))
    label = loaded.design(cell=cell, series=series, parallel=parallel).label
    prepare(out, force, loaded.only(number), is_study=False)

    def work(doing: Callable[[str], None]) -> RaceResult:
        from inner import simulate_race

        doing("simulating the race")
        return simulate_race(
            loaded, cell=cell, series=series, parallel=parallel, race=number, raise_on_failure=False
        )

    race_and_show(work, loaded, label, as_json=as_json, out=out, force=force)
