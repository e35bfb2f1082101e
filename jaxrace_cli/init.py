"""`jaxrace init`: write a case file to edit."""

import re
from pathlib import Path
from typing import Annotated

import typer

from jaxrace_cli.terminal import out


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]", help="The file to write. A built-in name copies that case."
        ),
    ] = "case",
    like: Annotated[
        str | None,
        typer.Option(metavar="CASE", help="gen3 (the default), student, fsae or formula-e."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file of that name.")] = False,
) -> None:
    """Write a commented case file to edit."""
    from jaxrace.case.load import builtin_cases
    from jaxrace.errors import InputError, suggest
    from jaxrace.files.writing import write_sparing

    path, cases = Path(name if name.lower().endswith(".toml") else f"{name}.toml"), builtin_cases()
    template = (like or (path.stem if path.stem.lower() in cases else "gen3")).lower()
    if template not in cases:
        raise InputError(f'There is no built-in case "{like}". {suggest(template, cases)}')
    # The built-in cases keep the models and the ideal driver of their published figures.
    text = re.sub(
        r'(?m)^model = "\S+" *', 'model = "auto"'.ljust(28), cases[template].read_text("utf-8")
    )
    write_sparing(path, text.replace("strategy = false", "strategy = true "), force=force)
    out.print(f"Wrote {path}. Edit it, then run: jaxrace size {path}", soft_wrap=True)
