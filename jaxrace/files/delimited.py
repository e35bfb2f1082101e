"""Delimited text as a sheet."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from jaxrace.errors import InputError
from jaxrace.files.limits import HEADER_ROWS, MAX_LINE_CHARS
from jaxrace.files.rows import Row, Sheet
from jaxrace.files.text import open_text

_SEPARATORS = ("\t", ";", ",", "|", " ")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\s\])]*[\])])?)')  # "x [m]" is one heading
# A spreadsheet that took each line for one cell may add its own separators after it.
_QUOTED_WHOLE = re.compile(r'"((?:[^"]|"")*+)"[;,\s]*')
_NUMBER = re.compile(r'(?:^|[",;|\s])[+-]?\.?\d')


def text_sheet(data: bytes, place: str) -> Sheet:
    return Sheet(place, "", _SEPARATORS, partial(_text_blocks, data, place))


def _text_blocks(data: bytes, place: str, separator: str) -> Iterator[list[Row]]:
    stream = open_text(data, place)
    lines = iter(partial(stream.readline, MAX_LINE_CHARS), "")
    done, quoted = 0, False
    while block := list(islice(lines, HEADER_ROWS)):
        longest = max(block, key=len)
        if len(longest) >= MAX_LINE_CHARS:
            raise InputError(
                f"{place}, row {done + block.index(longest) + 1}: over the limit of "
                f"{MAX_LINE_CHARS:,} characters in a row."
            )
        quoted = quoted if done else _is_quoted_whole(block)
        block = list(map(_unquoted, block)) if quoted else block
        yield _split_on_spaces(block) if separator == " " else _split(block, separator)
        done += len(block)


def _is_quoted_whole(lines: list[str]) -> bool:
    """Whether the lines of numbers are each in one pair of quotes, and not only a title."""
    numbers = [line for line in lines[-100:] if _NUMBER.search(line)]
    return 2 * sum(_unquoted(line) != line for line in numbers) > len(numbers)


def _unquoted(line: str) -> str:
    whole = _QUOTED_WHOLE.fullmatch(line)
    return whole[1].replace('""', '"') + "\n" if whole else line


def _split_on_spaces(lines: list[str]) -> list[Row]:
    def cells(line: str) -> Row:
        line = line.strip()
        if line.startswith(("# ", "% ")):
            line = line[0] + line[1:].lstrip()
        if '"' in line or "[" in line or "(" in line:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return line.split()

    return [cells(line) for line in lines]


def _split(lines: list[str], separator: str) -> list[Row]:
    """Split the lines into one row each, so that messages count rows as an editor does."""
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader(lines))
        if len(rows) == len(lines):
            return rows
    except csv.Error:
        pass
    # A quote spans lines: either a cell with a line break, or a stray that must not swallow rows.
    rows = []
    while len(rows) < len(lines):
        near = lines[len(rows) : len(rows) + 4]
        try:
            attempt = reader(near, strict=True)
            rows += [next(attempt)] + [[] for _ in range(attempt.line_num - 1)]
        except csv.Error:
            rows.append([cell.strip('"\n') for cell in near[0].split(separator)])
    return rows
