"""What `race` and `simulate` share: the work on one pack, and then its answer."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from rich.status import Status

from jaxrace_cli.running import interruptibly, then_saved
from jaxrace_cli.terminal import err, print_json, warn

if TYPE_CHECKING:
    from jaxrace import Case
    from jaxrace.results.race import RaceResult


def race_and_show(
    work: Callable[[Callable[[str], None]], "RaceResult"],
    case: "Case",
    label: str,
    *,
    as_json: bool,
    out: Path | None,
    force: bool,
    sensitivities: bool = False,
) -> None:
    """Run `work`, print and save its result, and raise its failure. `work` reports each stage."""
    from jaxrace.results import records
    from jaxrace_cli.summary import print_race

    stage = "starting"

    def run(status: Status) -> "RaceResult":
        def doing(words: str) -> None:
            nonlocal stage
            stage = words
            status.update(f"{label}: {stage}")

        return work(doing)

    def interrupted() -> None:
        err.print(f"Interrupted while {stage}. There is no answer for {label} yet.", soft_wrap=True)
        if as_json:
            head = {"format_version": records.FORMAT_VERSION, "status": "interrupted"}
            print_json(head | {"race_time_s": None})

    result = interruptibly(run, interrupted)
    with then_saved(result, out, force):
        if as_json:
            print_json(result.to_dict())
        elif result.status == records.Status.OPTIMAL:
            print_race(result, sensitivities)
        warn(*(warning for warning in result.warnings if warning not in case.doubts))
    result.raise_if_failed()
