"""Long work that Ctrl-C stops at once, and the files that it leaves."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rich.status import Status

from jaxrace.errors import InputError
from jaxrace_cli.terminal import err

if TYPE_CHECKING:
    from jaxrace import Case
    from jaxrace.results.saving import Result

Outcome = TypeVar("Outcome")
INTERRUPTED, WORKERS_LOST = 130, 5


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(record.getMessage(), style="yellow", soft_wrap=True)


logging.getLogger("jaxrace").addHandler(_Notices())


def interruptibly(work: Callable[[Status], Outcome], on_interrupt: Callable[[], None]) -> Outcome:
    """Run `work` in a thread, so that Ctrl-C exits even while a solver or compiler ignores it."""
    outcome: Future[Outcome] = Future()
    # Silence multiprocessing's resource tracker, which warns of what an abrupt exit leaves behind.
    sys.warnoptions.append("ignore:resource_tracker")

    def run(status: Status) -> None:
        try:
            outcome.set_result(work(status))
        except BaseException as error:
            outcome.set_exception(error)

    try:
        with err.status("Starting", refresh_per_second=4) as status:
            # The compiler recurses deeper than a thread's default stack allows on some systems.
            threading.stack_size(16 * 2**20)
            threading.Thread(target=run, args=[status], daemon=True).start()
            while not wait([outcome], timeout=0.2).done:
                pass
    except KeyboardInterrupt:
        on_interrupt()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(INTERRUPTED)
    return outcome.result()


def prepare(
    folder: Path | None, force: bool, case: "Case", *, is_study: bool, with_strategy: bool = False
) -> None:
    """Raise before the work, not after it, if the result could not be written."""
    if folder is not None:
        from jaxrace.report.folder import check_folder

        check_folder(folder, case, is_study=is_study, with_strategy=with_strategy, force=force)
    check_force(folder, force)


def check_force(folder: Path | None, force: bool) -> None:
    if force and folder is None:
        raise InputError("--force replaces files in the folder of --out. Give --out too.")


@contextmanager
def then_saved(result: "Result", folder: Path | None, force: bool) -> Iterator[None]:
    """Save the result after the block has printed it, even if the reader of a pipe has gone."""
    try:
        yield
    finally:
        if folder is not None:
            from jaxrace.report.folder import save_folder

            say_written(folder, save_folder(result, folder, force))


def say_written(folder: Path, paths: list[Path]) -> None:
    err.print(f"Wrote to {folder}: {', '.join(path.name for path in paths)}", soft_wrap=True)
