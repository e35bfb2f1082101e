"""Finding the separator, the header, the units and the first row of values in a sheet."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from jaxrace.errors import InputError
from jaxrace.files.numbers import is_error_value, is_gap, is_value, stands_for_value
from jaxrace.files.rows import Row, Sheet, filled_width
from jaxrace.files.vocabulary import Heading, Layout, plain

_COMMENT = re.compile(r"\s*(#|//|%|```)")
_LETTER = re.compile(r"[^\W\d_eE]")
_ROWS_UNDER_HEADER = 4  # units, sources and the like


@dataclass(frozen=True)
class Header:
    """A table's header, and where its values begin.

    `start` is the number of rows before the values. `cells` is the header as written, and is empty
    if the table has none. `titles` are the rows above it, and `under` those between it and the
    values.
    """

    separator: str
    headings: dict[str, Heading]
    width: int
    start: int
    titles: list[Row]
    cells: Row
    under: list[Row]

    @property
    def named(self) -> bool:
        return bool(self.cells)

    def without(self, empty: Collection[int], layout: Layout) -> dict[str, Heading]:
        """The headings that are chosen if the columns at the `empty` positions are passed over."""
        return _with_units(layout.match(self.cells, empty), self.under, layout)


def is_comment(row: Row) -> bool:
    return bool(row and _COMMENT.match(row[0]) and not is_error_value(row[0]))


def find_header(sheet: Sheet, layout: Layout) -> Header | None:
    """The header that meets the layout, or else the columns of a table that has none."""
    first_blocks = {}
    for separator in sheet.separators:
        first_blocks[separator] = next(sheet.blocks(separator), [])
        header = _named_header(first_blocks[separator], separator, layout)
        if header and not (separator == " " and _is_one_label(header, first_blocks)):
            return header
    for separator, rows in first_blocks.items():
        if header := _unnamed_header(rows, separator, layout):
            return header
    return None


def no_header(sheets: list[Sheet], layout: Layout, place: str) -> InputError:
    """The error for a file in which no table meets the layout."""
    wanted = "; or ".join(" and ".join(need) for need in layout.needs)
    advice = (
        f"It needs columns of {wanted}. Name them, by heading or by number, with "
        f"{layout.option('columns')}."
    )
    advice = " ".join([advice, *{sheet.left_out for sheet in sheets} - {""}])
    for sheet in sheets:
        for separator in sheet.separators:
            rows = next(sheet.blocks(separator), [])
            start = _first_numbers(rows)
            above = [at for at in range(len(rows) if start is None else start) if _filled(rows[at])]
            best = max(above[::-1], key=lambda at: len(layout.match(rows[at])), default=0)
            if above and layout.is_met(layout.match(rows[best])):
                return no_numbers(sheet, best)
            if start is not None and above and len(names := _filled(rows[best])) > 1:
                shown = ", ".join(f'"{name[:30]}"' for name in names[:30])
                return InputError(f"{sheet.where(best)}: has {shown}. {advice}")
            if start is not None:
                return InputError(f"{sheet.where(start)}: no header above it. {advice}")
    return InputError(f"{place} holds no table of numbers. {advice}")


def no_numbers(sheet: Sheet, index: int) -> InputError:
    return InputError(f"{sheet.where(index)}: no numbers follow the header.")


def _filled(row: Row) -> Row:
    return [cell.strip() for cell in row if cell.strip()]


def _named_header(rows: list[Row], separator: str, layout: Layout) -> Header | None:
    best: Header | None = None
    for at, row in enumerate(rows):
        if best and at >= best.start + _ROWS_UNDER_HEADER:
            break
        if len(row) < 2 or not _LETTER.search("".join(row)):
            continue
        found = layout.match(row)
        if not layout.is_met(found) or any(is_value(h.text) for h in found.values()):
            continue
        if best and len(found) < len(best.headings):
            continue
        if best and at >= best.start and (layout.numbered or row == best.cells):
            break
        below = (k for k in range(at + 1, len(rows)) if _filled(rows[k]))
        between: list[Row] = []
        candidates = (k for k in below if k == at + 1 or not is_comment(rows[k]))
        for k in islice(candidates, _ROWS_UNDER_HEADER + 1):
            if not is_comment(rows[k]) and _has_values(rows[k], row, found, layout):
                headings = _with_units(found, between, layout)
                # With columns given by number, a units row passes for a header too.
                if not (best and best.start == k and _are_units(row, found, layout)):
                    best = Header(separator, headings, len(row), k, rows[:at], row, between)
                break
            between.append(rows[k])
    return best


def _is_one_label(header: Header, first_blocks: dict[str, list[Row]]) -> bool:
    """Whether a header split on spaces is really one cell of a row with another separator.

    The label in the corner of a grid is such a cell.
    """
    others = (rows for separator, rows in first_blocks.items() if separator != " ")
    return any(len(rows[len(header.titles)]) == len(rows[header.start]) > 2 for rows in others)


def _has_values(row: Row, header: Row, found: dict[str, Heading], layout: Layout) -> bool:
    """Whether a row has a value under one of these headings, or under the twin of an empty one."""

    def under(headings: dict[str, Heading]) -> bool:
        return any(
            stands_for_value(layout.without_unit(row[heading.position], name, heading))
            for name, heading in headings.items()
            if layout.vocabulary[name].kind != "text" and heading.position < len(row)
        )

    if under(found):
        return True
    empty = {at for at in range(len(header)) if at >= len(row) or is_gap(row[at])}
    return any(map(is_value, row)) and under(layout.match(header, empty))


def _are_units(row: Row, found: dict[str, Heading], layout: Layout) -> bool:
    return any(
        plain(row[heading.position]) in layout.vocabulary[name].factors
        for name, heading in found.items()
        if heading.position < len(row)
    )


def _with_units(found: dict[str, Heading], rows: list[Row], layout: Layout) -> dict[str, Heading]:
    """The headings, with the units that a row under them gives."""
    # A lone row of short words is taken for units even if none is known, so that they are refused.
    short = [
        row
        for row in rows
        if len(_filled(row)) > 1 and not is_comment(row) and max(map(len, _filled(row))) <= 10
    ]
    known = [row for row in rows if _are_units(row, found, layout)]
    units = next(iter(known + [row for row in short if not layout.match(row)]), [])
    return {
        name: heading._replace(unit=units[heading.position].strip("#[]() \n"))
        if heading.unit is None and heading.position < len(units) and plain(units[heading.position])
        else heading
        for name, heading in found.items()
    }


def _first_numbers(rows: list[Row]) -> int | None:
    """The index of the row that begins the first run of rows with two numbers or more."""
    live = [at for at, row in enumerate(rows) if _filled(row) and not is_comment(row)]
    run: list[int] = []
    for at in live:
        run = [*run, at] if sum(map(stands_for_value, rows[at][:50])) >= 2 else []
        if len(run) == min(3, max(2, len(live) - 1)):
            return run[0]
    return None


def _unnamed_header(rows: list[Row], separator: str, layout: Layout) -> Header | None:
    start = _first_numbers(rows)
    if start is None:
        return None
    filled = [at for at, cell in enumerate(rows[start]) if cell.strip()]
    positions = {n: at for n, at in layout.numbered.items() if 0 <= at < len(rows[start])}
    if not layout.columns:
        above = [row for row in rows[:start] if _filled(row)]
        if above and len(_filled(above[-1])) == len(filled):
            return None  # a header, in words that may mean something else
        order = next((order for order in layout.headerless if len(order) == len(filled)), ())
        positions = dict(zip(order, filled, strict=False))
    found = {name: Heading(at, f"column {at + 1}", None) for name, at in positions.items()}
    if not layout.is_met(found):
        return None
    width = len(rows[start]) if layout.columns else filled_width(rows[start])
    return Header(separator, found, width, start, rows[:start], [], [])
