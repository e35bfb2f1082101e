"""The errors that jaxrace raises on purpose. Each names the place, the cause and the way out."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class JaxraceError(Exception):
    """Base of every error that is not a bug."""


class InputError(JaxraceError):
    """A file, value or option cannot be used."""


class InfeasibleError(JaxraceError):
    """No way of driving finishes the race within the limits."""


class NotConvergedError(JaxraceError):
    """The solver stopped without an answer."""


class StudyInterruptedError(JaxraceError):
    """A study lost its workers, or refused one. `result` has the packs so far, and no best."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def and_list(items: Iterable[str]) -> str:
    """The items as a sentence lists them: "a", "a and b", or "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown word": the nearest choice, or else all of them."""
    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f'Did you mean "{close[0]}"?'
    return f"Choose from: {', '.join(known)}."
