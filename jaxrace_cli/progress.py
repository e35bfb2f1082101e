"""A study's progress: on the status line, and now and then in a log."""

import time
from typing import TYPE_CHECKING

from rich.status import Status

from jaxrace_cli.terminal import err

if TYPE_CHECKING:
    from outer.progress import Progress

_EVERY_S = 30


class ProgressLine:
    """Updates the status line. With no terminal, a `logged` study prints it now and then."""

    def __init__(self, status: Status, logged: bool) -> None:
        self.status, self.logged = status, logged and not err.is_terminal
        self._printed = ("", 0.0)

    def __call__(self, progress: "Progress") -> None:
        line = f"{progress.stage.capitalize()}: {progress.solves} solves so far"
        if (left := progress.seconds_left) is not None:
            line += (
                f", about {left / 60:.0f} min left" if left > 90 else f", about {left:.0f} s left"
            )
        self.status.update(line)
        stage, when = self._printed
        is_due = stage != progress.stage or time.monotonic() > when + _EVERY_S
        if self.logged and left is not None and is_due:
            err.print(line, style="dim", soft_wrap=True)
            self._printed = (progress.stage, time.monotonic())
