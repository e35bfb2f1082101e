"""`jaxrace race`."""

from typing import Annotated

import typer
from rich.status import Status

from jaxrace_cli import options
from jaxrace_cli.running import interruptibly, prepare, then_saved
from jaxrace_cli.terminal import JsonFlag, OutOption, err, print_json, warn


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
        typer.Option("--strategy", help="The best caps on power and speed for driving flat out."),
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
    from jaxrace.results import records
    from jaxrace.results.race import RaceResult
    from jaxrace_cli.summary import print_race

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
    prepare(out, force, loaded.only(number), is_study=False)
    doing = "starting"

    def work(status: Status) -> RaceResult:
        from inner import solve_race

        def show(stage: str, iterations: int) -> None:
            nonlocal doing
            doing = f"{stage}, iteration {iterations}"
            status.update(f"{label}: {doing}")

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
        # The report has a place for them, and they cost no further solve.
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

    def interrupted() -> None:
        err.print(f"Interrupted while {doing}. There is no answer for {label} yet.", soft_wrap=True)
        if as_json:
            head = {"format_version": records.FORMAT_VERSION, "status": "interrupted"}
            print_json(head | {"race_time_s": None})

    result = interruptibly(work, interrupted)
    with then_saved(result, out, force):
        if as_json:
            print_json(result.to_dict())
        elif result.status == records.Status.OPTIMAL:
            print_race(result, sensitivities)
        warn(*(warning for warning in result.warnings if warning not in loaded.doubts))
    result.raise_if_failed()
