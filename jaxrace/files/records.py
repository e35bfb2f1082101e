"""The points of an XML log: long runs of elements that differ only in their values."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.numbers import Floats, Parser

_MOST_SPELLINGS = 4
_LONGEST_RECORD = 2000
_PLAIN = "[0-9A-Za-z.:+ -]*+"  # a value with no markup and no entity
_ATTRIBUTE = re.compile(rf"""\s([\w:.-]+)=(["'])({_PLAIN})\2""")
_LEAF = re.compile(rf"<(([\w:.-]+))>({_PLAIN})</\2>")


class Records(NamedTuple):
    """A run of XML elements with one tag. `cells` has a column for each attribute or inner tag."""

    tag: str
    cells: dict[str, list[str]]
    lines: Sequence[int]

    def column(self, name: str) -> list[str]:
        """The cells under this name, in any case and with any prefix. Missing ones are empty."""
        keys = sorted((key for key in self.cells if plain_tag(key) == name), key=len)
        cells = self.cells[keys[0]] if keys else [""] * len(self.lines)
        for key in keys[1:_MOST_SPELLINGS]:
            cells = [cell or other for cell, other in zip(cells, self.cells[key], strict=True)]
        return cells


def gather_records(
    tag: str, rows: list[dict[str, str]], lines: list[int], names: Collection[str]
) -> Records:
    """Build `Records` from a mapping for each record, keeping only these `names`."""
    keys = sorted(key for key in set().union(*rows) if plain_tag(key) in names)
    kept = keys[: _MOST_SPELLINGS * len(names)]
    return Records(tag, {key: [row.get(key, "") for row in rows] for key in kept}, lines)


def find_record(text: str, tags: Collection[str]) -> tuple[int, int] | None:
    """The span from the end of the first record in `text` to the end of the second, or None."""
    end = re.compile(rf"(?i)</(?:{'|'.join(tags)})>")
    if (first := end.search(text)) and (
        second := end.search(text, first.end(), first.end() + _LONGEST_RECORD)
    ):
        return first.end(), second.end()
    return None


def read_copies(
    template: str, row: dict[str, str], text: str
) -> tuple[dict[str, list[str]], int, int]:
    """Read the records like `template` that begin `text`: their cells, count and total length.

    A parser has read `template` as `row`. What differs from it in plain values alone is as well
    formed and as deeply nested, so a pattern may read it, several times faster.
    """
    opening = template.find(">")
    values = [*_ATTRIBUTE.finditer(template, 0, opening), *_LEAF.finditer(template, opening)]
    read = {value[1]: value[3] for value in reversed(values)}
    if not values or not read.items() <= row.items() or re.search("<[!?]", template):
        return {}, 0, 0
    bounds = [0, *(bound for value in values for bound in value.span(3)), len(template)]
    between = [re.escape(template[a:b]) for a, b in zip(bounds[::2], bounds[1::2], strict=True)]
    run = re.match(f"(?:{_PLAIN.join(between)})*+", text)
    size = run.end() if run else 0
    flat = re.split(f"({_PLAIN})".join(between), text[:size])
    count, width = len(flat) // (len(values) + 1), len(values) + 1
    cells = {key: [cell] * count for key, cell in row.items() if key not in read}
    for at, value in reversed(list(enumerate(values, start=1))):
        cells[value[1]] = flat[at::width]
    return cells, count, size


def numbers_in(cells: list[str], name: str, lines: Sequence[int], place: str) -> Floats:
    """Parse cells, with NaN for an empty one. A bad cell raises, except in a time or a speed.

    Those two are only hints, which a track can do without.
    """
    if not any(cells):
        return np.full(len(cells), np.nan)
    values, faults = Parser(times=name == "time", infinite=False).convert(cells, ".")
    wrong = [*faults, *np.flatnonzero(np.abs(values) > MAX_MAGNITUDE)[:1]]
    if wrong and name not in ("time", "speed"):
        raise InputError(
            f'{place}, line {lines[wrong[0]]}: the {name} "{cells[wrong[0]][:40]}" is missing, or '
            "is not a number."
        )
    return values


@lru_cache(maxsize=1000)
def plain_tag(tag: str) -> str:
    """A tag or an attribute in lower case, without its prefix or namespace."""
    return tag.rpartition("}")[2].rpartition(":")[2].lower()
