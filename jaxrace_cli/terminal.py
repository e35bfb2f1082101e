"""Where words go: the answer to standard output, everything else to standard error."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

# Markup is off because names come from users' files.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write files and pictures here.")
]


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def warn(*messages: str) -> None:
    for message in messages:
        err.print(f"Warning: {message}", style="yellow", soft_wrap=True)
