"""The `jaxrace` command: its sub-commands and exit codes."""

import atexit
import gc
import sys

import typer

from jaxrace.errors import InfeasibleError, InputError, JaxraceError, NotConvergedError
from jaxrace_cli.cells import cells
from jaxrace_cli.fit_cell import fit_cell
from jaxrace_cli.fit_motor import fit_motor
from jaxrace_cli.init import init
from jaxrace_cli.match import match
from jaxrace_cli.race import race
from jaxrace_cli.simulate import simulate
from jaxrace_cli.size import size
from jaxrace_cli.terminal import err
from jaxrace_cli.track import track

EXIT_CODES = {InputError: 2, InfeasibleError: 3, NotConvergedError: 4}

app = typer.Typer(
    help="Find the battery pack that makes an electric car fastest over a race.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (size, race, simulate, match, init, track, cells, fit_cell, fit_motor):
    app.command()(command)


def main() -> None:
    # A name from a user's file may not fit the terminal's encoding.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # The garbage collection at exit would visit every imported object once more.
    atexit.register(gc.freeze)
    try:
        app()
    except JaxraceError as error:
        err.print(f"Error: {error}", style="red", soft_wrap=True)
        sys.exit(next(code for kind, code in EXIT_CODES.items() if isinstance(error, kind)))
