"""`jaxrace size`: find the best pack."""

from pathlib import Path
from typing import Annotated

import typer
from rich.status import Status

from jaxrace_cli import options
from jaxrace_cli.progress import ProgressLine
from jaxrace_cli.running import WORKERS_LOST, interruptibly, prepare, then_saved
from jaxrace_cli.terminal import JsonFlag, OutOption, err, print_json, warn


def size(
    case: options.CaseArgument = "gen3",
    search: Annotated[
        str | None, typer.Option(metavar="NAME", help="bayes (the default), grid or random.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the search.")] = None,
    strategy: Annotated[
        bool | None,
        typer.Option("--strategy/--ideal", help="Size for a driver who follows settings."),
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Solve on this many processes.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    wait: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How long a lost cluster has to come back: 60."),
    ] = None,
    store: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep each solve here, and reuse it.")
    ] = None,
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
    """Find the pack that makes the car fastest, or that scores most points."""
    from jaxrace.results.records import FORMAT_VERSION
    from jaxrace.results.sizing import Evaluation, SizingResult
    from jaxrace_cli.summary import evaluation_line, print_evaluations, print_sizing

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
    )
    known: dict[str, Evaluation] = {}

    def work(status: Status) -> SizingResult:
        from outer.sizing import size_pack, with_search

        searched = with_search(loaded, search, seed, strategy)
        prepare(out, force, searched, is_study=True)

        def show(evaluation: Evaluation) -> None:
            known[evaluation.name] = evaluation
            err.print(evaluation_line(evaluation), style="dim", soft_wrap=True)

        return size_pack(
            searched,
            workers=workers,
            scheduler=scheduler,
            wait_s=wait,
            store=store,
            raise_on_failure=False,
            on_evaluation=show,
            on_progress=ProgressLine(status, logged=bool(loaded.moved_keys)),
        )

    def interrupted() -> None:
        packs = list(known.values())
        kept = "" if store is None else f" Run it again to go on from {store}."
        err.print(
            f"Interrupted after {len(packs)} packs, with no winner yet.{kept}", soft_wrap=True
        )
        if as_json:
            head = {"format_version": FORMAT_VERSION, "status": "interrupted", "best": None}
            print_json(head | {"evaluations": [pack.model_dump(mode="json") for pack in packs]})
        elif packs:
            print_evaluations("Raced so far", packs)

    result = interruptibly(work, interrupted)
    with then_saved(result, out, force):
        if as_json:
            print_json(result.to_dict())
        elif result.best is not None:
            print_sizing(result)
        else:
            if result.interruption is not None and result.evaluations:
                print_evaluations("Raced so far", result.evaluations)
            for note in result.notes:
                err.print(note, soft_wrap=True)
        warn(*(warning for warning in result.warnings if warning not in loaded.doubts))
    if result.interruption is not None:
        err.print(f"Error: {result.interruption}", style="red", soft_wrap=True)
        raise typer.Exit(WORKERS_LOST)
    result.raise_if_failed()
