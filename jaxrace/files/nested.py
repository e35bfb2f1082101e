"""Exports whose rows nest, as a cycler's cycles, steps and records do.

Each level has a header row of its own, and is indented by one more empty cell than the last:

    Cycle,Charge (Ah)
    ,Step,Step Type
    ,,Record,Time,Current
    1,3.6
    ,1,Rest
    ,,1,0:00:00,0.0
"""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import chain, zip_longest

from jaxrace.files.numbers import is_value
from jaxrace.files.rows import Row, Sheet, filled_width

_DEEPEST = 8


def flattened(sheet: Sheet) -> Sheet:
    """The sheet with only its innermost rows, and the outer levels' text added at their right."""

    def blocks(separator: str) -> Iterator[list[Row]]:
        given = sheet.blocks(separator)
        if head := next(given, []):
            nesting = _nesting(head)
            for block in chain([head], given):
                yield list(map(nesting.flat, block)) if nesting else block

    return replace(sheet, blocks=blocks)


@dataclass
class _Level:
    """An outer level of nesting. `texts` holds its latest row's text cells, by position."""

    header: Row
    numbered: bool
    texts: dict[int, str]


@dataclass
class _Nesting:
    header: Row
    levels: dict[int, _Level]
    begun: bool = False

    def flat(self, row: Row) -> Row:
        indent, levels = _indent(row), self.levels.values()
        if indent == len(row):
            return row
        if row == self.header:
            self.begun = True
            return self._extend(row, [level.header[at] for level in levels for at in level.texts])
        if level := self.levels.get(indent):
            if row == level.header:
                return []
            # A remark in the margin of a record does not make it a step.
            if is_value(row[indent]) or not level.numbered:
                self._enter(row, indent)
                return []
        if not self.begun:
            return row
        return self._extend(row, [text for level in levels for text in level.texts.values()])

    def _enter(self, row: Row, indent: int) -> None:
        level = self.levels[indent]
        level.texts = {at: row[at] if at < len(row) else "" for at in level.texts}
        if inner := _inner_row(row, level.header, indent, self.levels):
            self._enter(inner, indent + 1)

    def _extend(self, row: Row, texts: Row) -> Row:
        width = filled_width(self.header)
        return row[:width] + [""] * (width - len(row)) + texts + row[width : filled_width(row)]


def _indent(row: Row) -> int:
    return next((at for at, cell in enumerate(row) if cell.strip()), len(row))


def _inner_row(row: Row, header: Row, indent: int, levels: Container[int]) -> Row:
    """The next level's row, where it shares a line with this one, as a cycle's first step may."""
    rest = row[filled_width(header) :]
    return [""] * (indent + 1) + rest if indent + 1 in levels and filled_width(rest) > 1 else []


def _nesting(rows: list[Row]) -> _Nesting | None:
    """The sheet's nesting, or None unless indented records follow a row of an outer level."""
    filled = [(indent, row) for row in rows if (indent := _indent(row)) < len(row)]
    counts = Counter(indent for indent, _ in filled)
    depth = max((indent for indent in counts if counts[indent] > len(filled) / 4), default=0)
    if not 0 < depth <= _DEEPEST:
        return None
    headers: dict[int, Row] = {}
    firsts: dict[int, Row] = {}
    for indent, row in filled:
        if not any(map(is_value, row)):
            headers[indent] = row
            firsts.pop(indent, None)
        elif indent >= depth:
            break
        elif indent in headers:
            firsts.setdefault(indent, row)
            if inner := _inner_row(row, headers[indent], indent, headers):
                firsts.setdefault(indent + 1, inner)
    firsts.pop(depth, None)
    if depth not in headers or depth - 1 not in firsts:
        return None
    if len(firsts) == 1 and not _is_level(
        headers[depth - 1], firsts[depth - 1], headers[depth], rows
    ):
        return None
    levels = {at: _level(headers[at], firsts[at], at) for at in sorted(firsts, reverse=True)}
    return _Nesting(headers[depth], levels)


def _is_level(header: Row, first: Row, inner: Row, rows: list[Row]) -> bool:
    """Whether a lone outer level is real, and not a title over a table with marks in its margin."""
    cells = zip_longest(header, first, fillvalue="")
    headed = [bool(heading.strip()) for heading, cell in cells if cell.strip()]
    among_records = rows.index(first) > rows.index(inner) or rows.count(inner) > 1
    return len(headed) > 1 and all(headed) and among_records


def _level(header: Row, first: Row, indent: int) -> _Level:
    texts = {
        at: ""
        for at, (heading, cell) in enumerate(zip(header, first, strict=False))
        if heading.strip() and any(map(str.isalpha, cell)) and not is_value(cell)
    }
    return _Level(header, is_value(first[indent]), texts)
