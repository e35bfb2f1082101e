"""The `jaxrace` command: its sub-commands and exit codes."""

import importlib
import sys

import typer

from jaxrace.errors import InfeasibleError, InputError, JaxraceError, NotConvergedError
from jaxrace_cli.terminal import err

EXIT_CODES = {InputError: 2, InfeasibleError: 3, NotConvergedError: 4}

app = typer.Typer(
    help="Find the battery pack that makes an electric car fastest over a race.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
for name in ("size", "race", "init", "track", "fit_cell"):
    try:
        module = importlib.import_module(f"jaxrace_cli.{name}")
    except ModuleNotFoundError:
        continue
    app.command(name.replace("_", "-"))(getattr(module, name))


def main() -> None:
    try:
        app()
    except JaxraceError as error:
        err.print(f"Error: {error}", style="red", soft_wrap=True)
        sys.exit(next(code for kind, code in EXIT_CODES.items() if isinstance(error, kind)))
