"""A TOML file's lines as statements, each with the place in the tables that it stands for."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field

import tomlkit

from jaxrace.files.text import printable

# The path to a value: keys in lower case, and indices into lists.
Place = tuple[str | int, ...]
WORD = r"""(?:[\w-]+|"(?:\\.|[^"\\])*"|'[^']*')"""
_KEY = re.compile(rf"(\s*{WORD}(?:\s*\.\s*{WORD})*)(\s*=\s*)")


@dataclass(eq=False)
class Statement:
    """One `key = value  # tail`. A heading has no `key`, and a comment no `place` either."""

    tail: str
    place: Place | None = None
    key: str = ""
    equals: str = ""
    value: str = ""
    marks: dict[Place, str] = field(default_factory=dict)

    def __str__(self) -> str:
        line = self.key + self.equals + self.value + self.tail
        depth = len(self.place or ())
        said = [f"{dotted(place[depth:])} {mark}".lstrip() for place, mark in self.marks.items()]
        return f"{line.rstrip()}  # {printable('; '.join(said), keep='')}" if said else line


def statements(text: str) -> Iterator[Statement]:
    table: Place = ()
    counts: dict[Place, int] = {}
    for chunk in _chunks(text):
        if key := _KEY.match(chunk):
            rest = chunk[key.end() :]
            value = tomlkit.parse(f"v = {rest}").body[0][1].as_string()
            place = (*table, *keys_of(f"{key[1]} = 0"))
            yield Statement(rest[len(value) :], place, key[1], key[2], value)
        elif chunk.lstrip().startswith("["):
            *parents, last = keys_of(chunk)
            table = ()
            for word in parents:
                table += (word,)
                table += (counts[table],) if table in counts else ()
            table += (last,)
            if chunk.lstrip().startswith("[["):
                counts[table] = counts.get(table, -1) + 1
                table += (counts[table],)
            yield Statement(chunk, table)
        else:
            yield Statement(chunk)


def _chunks(text: str) -> Iterator[str]:
    """The text of each statement, which ends on the first line that makes it valid TOML."""
    tomllib.loads(text)
    lines: list[str] = []
    for line in text.removesuffix("\n").split("\n"):
        lines.append(line)
        if len(lines) == 1 or re.search("[]}\"']", line):
            try:
                tomllib.loads("\n".join(lines))
            except tomllib.TOMLDecodeError:
                continue
            yield "\n".join(lines)
            lines = []


def keys_of(statement: str) -> tuple[str, ...]:
    node, keys = tomllib.loads(statement), []
    while isinstance(node, dict) and node:
        [(key, node)] = node.items()
        keys.append(key.lower())
    return tuple(keys)


def dotted(place: Place) -> str:
    return ".".join(map(str, place))
