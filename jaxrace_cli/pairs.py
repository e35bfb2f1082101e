"""Options that take KEY=VALUE."""

import re

from jaxrace.errors import InputError


def pairs(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    """The pairs of a repeated option, each of which may list several. `example` is a key."""
    found = {}
    for item in (part for text in given or () for part in re.split(r",(?=\s*\w+\s*=)", text)):
        key, _, value = item.partition("=")
        if not value.strip():
            raise InputError(f'{option} takes KEY=VALUE, as in {example}=..., not "{item}".')
        found[key.strip().lower()] = value.strip()
    return found
