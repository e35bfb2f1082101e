"""Choosing the sheet to read, and the columns to read where some are empty."""

from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError, suggest
from jaxrace.files.body import RowNumbers, read_body
from jaxrace.files.columns import Column
from jaxrace.files.header import Header, find_header, no_header, no_numbers
from jaxrace.files.numbers import is_gap
from jaxrace.files.rows import Sheet
from jaxrace.files.vocabulary import Layout, plain

_MOST_LISTED = 20


def sheets_named(wanted: str, sheets: list[Sheet], place: str) -> list[Sheet]:
    """The sheets of a workbook, or variables of a MATLAB file, with the name that the user gave."""
    exact = [sheet for sheet in sheets if sheet.name == wanted]
    if found := exact or [sheet for sheet in sheets if plain(sheet.name) == plain(wanted)]:
        return found
    names = [sheet.name for sheet in sheets if sheet.name]
    advice = suggest(wanted, names) if names else "It is not a workbook."
    raise InputError(f'{place} has no sheet "{wanted}". {advice}')


def only_header(sheets: list[Sheet], layout: Layout, place: str) -> tuple[Sheet, Header]:
    if layout.sheet is not None:
        sheets = sheets_named(layout.sheet, sheets, place)
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet, layout))]
    found = [pair for pair in found if pair[1].named] or found
    if not found:
        raise no_header(sheets, layout, place)
    if len(found) > 1:
        listed = ", ".join(f'"{sheet.name}"' for sheet, _ in found[:_MOST_LISTED])
        listed += f" and {len(found) - _MOST_LISTED} more" * (len(found) > _MOST_LISTED)
        raise InputError(f"{place} has tables on {listed}. Choose with {layout.option('sheet')}.")
    return found[0]


def filled_columns(
    sheet: Sheet, header: Header, layout: Layout
) -> tuple[Header, RowNumbers, dict[str, Column]]:
    """Read the rows of values, and return the header as used, the row numbers and the columns.

    An empty column is replaced by its twin, which is another column of the same quantity, or is
    left out if the layout does not need it.
    """
    for name, wanted in layout.columns.items():
        if name not in header.headings and plain(str(wanted)) != "none":
            option = layout.option("columns")
            raise InputError(f'{sheet.place} has no column "{wanted}", which {option} names.')
    rows, columns = read_body(sheet, header, layout)
    empty = {c.heading.position for c in columns.values() if _is_empty(c)}
    if empty and header.named:
        headings = header.without(empty, layout)
        if not headings.items() <= header.headings.items():  # a twin, which may be empty too
            headings = header.without(_empty_positions(sheet, header, empty), layout)
        if not layout.is_met(headings):
            headings = header.headings | headings
        same = headings.items() <= header.headings.items()
        header = replace(header, headings=headings)
        if not same:
            rows, columns = read_body(sheet, header, layout)
    if not len(rows):
        raise no_numbers(sheet, header.start)
    return header, rows, {name: columns[name] for name in header.headings}


def _is_empty(column: Column) -> bool:
    return bool(
        np.isnan(column.values).all() and not any(column.words) and not column.unreadable.any()
    )


def _empty_positions(sheet: Sheet, header: Header, known: set[int]) -> set[int]:
    """The positions of the columns that are empty in every row, however late a channel begins."""
    empty, done = set(range(header.width)) - known, 0
    for block in sheet.blocks(header.separator):
        for row in block[max(header.start - done, 0) :]:
            if row != header.cells:
                empty = {at for at in empty if at >= len(row) or is_gap(row[at])}
        done += len(block)
    return empty | known
