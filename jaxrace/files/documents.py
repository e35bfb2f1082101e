"""JSON and XML, within the limits on nesting, and with no XML entities."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn, TextIO
from xml.parsers import expat

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_JSON_CONTAINERS, MAX_NESTING

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Element(NamedTuple):
    """`path` is the tags from the root down to this one, in lower case and without prefixes.

    `text` is what follows its last child.
    """

    path: tuple[str, ...]
    attributes: dict[str, str]
    text: str
    line: int


def parse_json(text: str, place: str) -> Any:
    brackets = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    if len(brackets) > 2 * MAX_JSON_CONTAINERS:
        raise InputError(f"{place} is over the limit of {MAX_JSON_CONTAINERS:,} lists and objects.")
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    if np.cumsum(np.where(opens, 1, -1)).max(initial=0) > MAX_NESTING:
        raise too_deep(place)
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        where = f"{place}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg}).") from error


def walk_xml(stream: TextIO, place: str) -> Iterator[Element]:
    """Each element as it closes, children first. No tree is built, so memory stays flat."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    opened: list[tuple[tuple[str, ...], dict[str, str], int]] = [((), {}, 0)]
    closed: list[Element] = []
    pieces: list[str] = []
    plain_tag = lru_cache(maxsize=1000)(lambda tag: (tag.rpartition(":")[2].lower(),))

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_NESTING:
            raise too_deep(place)
        opened.append((opened[-1][0] + plain_tag(tag), attributes, parser.CurrentLineNumber))
        pieces.clear()

    def end(_tag: str) -> None:
        path, attributes, line = opened.pop()
        closed.append(tuple.__new__(Element, (path, attributes, "".join(pieces), line)))
        pieces.clear()

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"{place}, line {parser.CurrentLineNumber}: declares XML entities or defaults, which "
            "are never expanded. Delete the DOCTYPE."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        block = stream.read(2**16).lstrip()
        while block:
            parser.Parse(block, False)
            # Larger blocks while nothing closes, or expat would scan a long token again and again.
            size = 2**16 if closed else 2 * len(block) + 2**16
            yield from closed
            closed.clear()
            block = stream.read(size)
        parser.Parse("", True)
        yield from closed
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{place}, line {error.lineno}: not valid XML ({cause}).") from error


def too_deep(place: str) -> InputError:
    return InputError(f"{place} is nested deeper than the limit of {MAX_NESTING} levels.")
