"""`jaxrace race`: find the fastest race for one pack."""

from collections.abc import Callable
from typing import Annotated

import typer

from jaxrace_cli import options
from jaxrace_cli.one_pack import race_and_show
from jaxrace_cli.running import prepare
from jaxrace_cli.terminal import JsonFlag, OutOption


def race(
    case: options.CaseArgument = "gen3",
    series: options.Series = None,
    parallel: options.Parallel = None,
    cell: options.CellOption = None,
    motors: options.Motor = None,
    number: options.RaceNumber = None,
    sensitivities: Annotated[
        bool, typer.Option("--sensitivities", help="What each figure is worth in seconds.")
    ] = False,
    strategy: Annotated[
        bool,
        typer.Option("--strategy", help="Also find the best settings for a real driver."),
    ] = False,
    model: options.Model = None,
    laps: options.Laps = None,
    track: options.TrackOption = None,
    formulation: options.Formulation = None,
    scheme: options.Scheme = None,
    step: options.Step = None,
    accuracy: options.Accuracy = None,
    settings: options.Settings = None,
    as_json: JsonFlag = False,
    out: OutOption = None,
    force: options.Force = False,
) -> None:
    """Find the fastest race for one pack."""
    from jaxrace.results.race import RaceResult

    loaded = options.case_from(
        case,
        settings,
        model=model,
        laps=laps,
        track=track,
        formulation=formulation,
        scheme=scheme,
        step=step,
        accuracy=accuracy,
    ).with_motors(options.motors_named(motors))
    label = loaded.design(cell=cell, series=series, parallel=parallel).label
    prepare(out, force, loaded.only(number), is_study=False, with_strategy=strategy)

    def work(doing: Callable[[str], None]) -> RaceResult:
        from inner import solve_race

        def show(stage: str, iterations: int) -> None:
            doing(f"{stage}, iteration {iterations}")

        if loaded.scoring is not None and number is None and not strategy:
            from outer import score_pack

            return score_pack(
                loaded,
                cell=cell,
                series=series,
                parallel=parallel,
                raise_on_failure=False,
                on_progress=show,
            )
        # The report has a table of sensitivities, and they cost no further solve.
        for_report = out is not None and loaded.solver.formulation != "convex"
        if strategy:
            from outer import plan_strategy
        return (plan_strategy if strategy else solve_race)(
            loaded,
            cell=cell,
            series=series,
            parallel=parallel,
            race=number,
            sensitivities=sensitivities or for_report,
            raise_on_failure=False,
            on_progress=show,
        )

    race_and_show(
        work, loaded, label, as_json=as_json, out=out, force=force, sensitivities=sensitivities
    )
