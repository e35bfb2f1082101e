"""JSON and XML, within the limits on nesting, and with no XML entities."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, NoReturn, TextIO, cast
from xml.parsers import expat

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_JSON_CONTAINERS, MAX_NESTING
from jaxrace.files.records import Records, find_record, gather_records, plain_tag, read_copies

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*+(```|//).*")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BLOCK = 2**17


class Element(NamedTuple):
    """An XML element. `text` is what follows its last child.

    `path` is the tags from the root down to this one, in lower case and without prefixes.
    """

    path: tuple[str, ...]
    attributes: dict[str, str]
    text: str
    line: int


def without_comments(text: str) -> str:
    """Blank Markdown's fences and // comments, which documents gain when they are passed around."""
    return _COMMENT_LINE.sub("", text) if "```" in text or "//" in text else text


def parse_json(text: str, place: str) -> Any:
    text = without_comments(text)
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
    """Yield each element as it closes, children first. No tree is built, so memory stays flat."""
    return cast(Iterator[Element], walk_records(stream, place, (), ()))


def walk_records(
    stream: TextIO, place: str, tags: Collection[str], names: Collection[str]
) -> Iterator[Element | Records]:
    """Like `walk_xml`, but yield runs of these `tags` as `Records` with at least these `names`."""
    walk = _Walk(place, tags, names)
    try:
        block = stream.read(_BLOCK).lstrip()
        while block:
            before = walk.parser.CurrentByteIndex
            yield from walk.feed(block)
            # Read larger blocks within a long token, or expat would scan it again and again.
            moved = walk.parser.CurrentByteIndex > before
            block = stream.read(_BLOCK if moved else 2 * len(block) + _BLOCK)
        yield from walk.feed("")
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{place}, line {error.lineno}: not valid XML ({cause}).") from error


class _Walk:
    def __init__(self, place: str, tags: Collection[str], names: Collection[str]) -> None:
        self._place, self._tags, self._names = place, tags, names
        self._opened: list[tuple[tuple[str, ...], dict[str, str], int]] = [((), {}, 0)]
        self._closed: list[Element | Records] = []
        self._pieces: list[str] = []
        # The open record's tag and line, and how many levels deep the parser is in it.
        self._tag, self._line, self._depth = "", 0, 0
        self._record: dict[str, str] = {}
        self._rows: list[dict[str, str]] = []
        self._lines: list[int] = []
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse

    def feed(self, text: str) -> list[Element | Records]:
        """Parse more text, and return the elements that close in it. Empty text ends the file."""
        last = not text
        if self._tags and (span := find_record(text, self._tags)):
            self.parser.Parse(text[: span[0]], False)
            template, text = text[span[0] : span[1]], text[span[1] :]
            text = text[self._take_copies(template, text) :]
        self.parser.Parse(text, last)
        self._end_run()
        closed, self._closed = self._closed, []
        return closed

    def _take_copies(self, template: str, text: str) -> int:
        """Parse `template`, and if it is exactly one record, the copies of it that begin `text`.

        Returns the number of characters of `text` that were read.
        """
        before = self._depth, len(self._closed), len(self._opened), len(self._rows) + 1
        self.parser.Parse(template, False)
        if before != (0, len(self._closed), len(self._opened), len(self._rows)) or self._depth:
            return 0
        cells, count, size = read_copies(template, self._record, text)
        if count:
            self._end_run()
            step = template.count("\n")
            lines = (self._line + step * np.arange(1, count + 1)).tolist()
            self._closed.append(Records(self._tag, cells, lines))
            self.parser.Parse("\n" * (step * count), False)  # to keep its count of lines
        return size

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._pieces.clear()
        if len(self._opened) + self._depth > MAX_NESTING:
            raise too_deep(self._place)
        if self._depth:
            self._depth += 1
        elif (name := plain_tag(tag)) in self._tags:
            if name != self._tag:
                self._end_run()
            self._tag, self._line = name, self.parser.CurrentLineNumber
            self._record, self._depth = attributes, 1
        else:
            path = (*self._opened[-1][0], name)
            self._opened.append((path, attributes, self.parser.CurrentLineNumber))

    def _end(self, tag: str) -> None:
        if self._depth > 1:
            self._depth -= 1
            self._record.setdefault(tag, "".join(self._pieces))
        elif self._depth:
            self._depth = 0
            self._rows.append(self._record)
            self._lines.append(self._line)
        else:
            self._end_run()
            path, attributes, line = self._opened.pop()
            self._closed.append(Element(path, attributes, "".join(self._pieces), line))
        self._pieces.clear()

    def _end_run(self) -> None:
        if self._rows:
            self._closed.append(gather_records(self._tag, self._rows, self._lines, self._names))
            self._rows, self._lines = [], []

    def _refuse(self, *_: object) -> NoReturn:
        raise InputError(
            f"{self._place}, line {self.parser.CurrentLineNumber}: declares XML entities or "
            "defaults, which are never expanded. Delete the DOCTYPE."
        )


def root_tag(stream: TextIO, place: str) -> str:
    return next(walk_xml(stream, place)).path[0]


def too_deep(place: str) -> InputError:
    return InputError(f"{place} is nested deeper than the limit of {MAX_NESTING} levels.")
