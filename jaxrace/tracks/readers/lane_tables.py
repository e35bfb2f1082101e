"""Finding cones, or two edges, in the columns of a table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.header import Header, find_header
from jaxrace.files.limits import HEADER_ROWS
from jaxrace.files.sheets import Sheet
from jaxrace.files.table import Layout, find_table, only_table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels, filled
from jaxrace.tracks.options import TrackOptions, option
from jaxrace.tracks.readers.lane_columns import (
    EDGE_NEEDS,
    edge_labels,
    lane_layout,
    sniff_columns,
    twin_columns,
)
from jaxrace.tracks.readers.marks import (
    MAX_EDGE_POINTS,
    MAX_TRIED_POINTS,
    LaneMarks,
    MarkKind,
    mark_kind,
    too_many_points,
)
from jaxrace.tracks.survey import ImportContext
from jaxrace.tracks.track import Floats, Points

_LINE_COLUMNS = {"speed", "lap", "curvature", "radius", "left", "right", "width"}
_TRIED_SHEET_ROWS = 2000  # fewer than of a text file, as a workbook is slow to read twice


class Claim(Enum):
    """What a table says of its points."""

    EDGES = auto()  # each edge has its own columns
    SIDES = auto()  # a column gives each row's colour or side
    CODES = auto()  # a column has a few values, which may be colours
    TWINS = auto()  # two pairs of columns, with nothing to say what they are
    NONE = auto()


class FoundMarks(NamedTuple):
    marks: LaneMarks
    claim: Claim
    summary: str
    warnings: list[str]


def without_colour(options: TrackOptions) -> TrackOptions:
    """The options without a column of colour, for a table that is not a cone map."""
    kept = {k: v for k, v in options.columns.items() if k.lower() not in ("colour", "color")}
    return options.model_copy(update={"columns": kept})


def marks_in_sheets(sheets: list[Sheet], reading: ImportContext) -> FoundMarks | None:
    layout = lane_layout(reading.options)
    chosen = [s for s in sheets if layout.sheet is None or plain(s.name) == plain(layout.sheet)]
    headers = [(sheet, header) for sheet in chosen if (header := find_header(sheet, layout))]
    if len(headers) > 1:
        if any(_claim(*pair, layout, reading)[0] in (Claim.EDGES, Claim.SIDES) for pair in headers):
            only_table(chosen, layout, reading.place)  # asks which sheet
        return None
    tried: Sequence[tuple[Sheet, Header | None]] = headers or [(sheet, None) for sheet in chosen]
    for sheet, header in tried:
        claim, columns = _claim(sheet, header, layout, reading)
        guessed = replace(layout, columns={**columns, **layout.columns})
        if claim in (Claim.EDGES, Claim.SIDES):
            return _found(sheet, guessed, claim, MAX_EDGE_POINTS, reading)
        if claim:
            with suppress(InputError):  # the reader of ordinary tables has the last word
                most = _TRIED_SHEET_ROWS if sheet.name else MAX_TRIED_POINTS
                return _found(sheet, guessed, claim, most, reading)
    if named := _named_for_a_lane(layout):
        only_table(chosen, layout, reading.place)
        raise reading.error(
            f"{option('columns')} names {named[0]}, but a lane also needs x "
            f"and y, or latitude and longitude, of its cones or of both edges."
        )
    return None


def _named_for_a_lane(layout: Layout) -> list[str]:
    given = {name for name, column in layout.columns.items() if plain(str(column)) != "none"}
    return sorted(given & {"colour", *EDGE_NEEDS[0], *EDGE_NEEDS[1]})


def _claim(
    sheet: Sheet, header: Header | None, layout: Layout, reading: ImportContext
) -> tuple[Claim | None, dict[str, int]]:
    """What the first rows suggest the table is, and the numbers of columns with no heading."""
    names, asked = set(header.headings if header else ()), set(layout.columns)
    placed = names >= {"x", "y"} or names >= {"latitude", "longitude"}
    if any(names >= set(need) for need in EDGE_NEEDS):
        # A line of the table's own comes first, unless the edges are all that gives it a width.
        widths = reading.options.racing_line and not reading.options.width_m
        needed = widths and not names & {"left", "width"} and not asked & {"x", "latitude"}
        if not placed or needed or any(asked & set(need) for need in EDGE_NEEDS):
            return Claim.EDGES, {}
    if header and (wanted := _named_for_a_lane(layout)):
        return (Claim.SIDES if placed and wanted == ["colour"] else None), {}
    if header and (not placed or names & _LINE_COLUMNS):
        return None, {}
    columns, worded = sniff_columns(sheet, header)
    if "colour" in asked and header:
        columns, worded = {}, False
    if worded:
        return Claim.SIDES, columns
    if "colour" in columns or "colour" in names:
        return Claim.CODES, columns
    if not asked and (twins := twin_columns(header, columns)):
        return Claim.TWINS, twins
    return (Claim.NONE if (placed or columns) and "time" not in names else None), columns


def _found(
    sheet: Sheet, layout: Layout, claim: Claim, most: int, reading: ImportContext
) -> FoundMarks | None:
    if (header := find_header(sheet, layout)) is None:
        return None
    blocks = list(islice(sheet.blocks(header.separator), most // HEADER_ROWS + 2))
    if sum(map(len, blocks)) - header.start > most:
        if most == MAX_EDGE_POINTS:
            raise too_many_points(reading)
        return None
    held = replace(sheet, separators=(header.separator,), blocks=lambda _: iter(blocks))
    if (table := find_table(held, layout)) is None:
        return None
    channels = Channels(table, [])
    if not any(
        channels.has(*need) for need in (("x", "y"), ("latitude", "longitude"), *EDGE_NEEDS)
    ):
        return None
    if claim in (Claim.EDGES, Claim.TWINS):
        marks = _edges(channels, edge_labels(header, layout, claim is Claim.EDGES))
    else:
        marks = _cones(channels, claim)
    marks.check(reading)
    warnings = [
        f"{option('columns')} names {name}, which the lane is not read from."
        for name in channels.unread()
        if name in map(str.lower, reading.options.columns)
    ]
    if not header.named and not reading.options.columns:
        taken = ", ".join(f"{n}={heading.position + 1}" for n, heading in header.headings.items())
        warnings.append(
            f"The table has no header, so its columns are taken as {taken}. If not, name them "
            f"with {option('columns')}."
        )
    return FoundMarks(marks, claim, channels.summary(), warnings)


def _cones(channels: Channels, claim: Claim) -> LaneMarks:
    degrees = not channels.has("x", "y")
    places, heights = _places(channels, "", degrees, gaps=False)
    if claim is Claim.NONE or not channels.has("colour"):
        return LaneMarks(places, np.full(len(places), ""), heights, degrees)
    labels = np.array([word[:60].lower() for word in channels.words("colour")])
    cars = [at for at, label in enumerate(labels) if mark_kind(label) == MarkKind.CAR]
    headings = channels.hint("heading") if cars else None
    heading = None if headings is None else float(headings[cars[0]])
    return LaneMarks(places, labels, heights, degrees, heading)


def _edges(channels: Channels, labels: tuple[str, str]) -> LaneMarks:
    degrees = not channels.has("left_x", "left_y", "right_x", "right_y")
    sides = [_places(channels, side, degrees, gaps=True) for side in ("left_", "right_")]
    places, heights = (np.concatenate(columns) for columns in zip(*sides, strict=True))
    # A shorter edge leaves its last cells empty, or fills them with zeros.
    known = np.concatenate([_before_padding(side) & ~np.isnan(side) for side, _ in sides])
    return LaneMarks(
        places[known], np.repeat(labels, len(channels.table))[known], heights[known], degrees
    )


def _before_padding(places: Points) -> np.ndarray:
    padding = np.cumsum(np.nan_to_num(places[::-1]) != 0)[::-1] == 0
    return ~padding | (np.sum(padding & (places == 0)) < 2)


def _places(channels: Channels, side: str, degrees: bool, gaps: bool) -> tuple[Points, Floats]:
    """Places and heights. A unit that is given for one coordinate serves those that have none."""
    table, layout = channels.table, channels.table.layout
    axes = ("longitude", "latitude") if degrees else ("x", "y")
    given = [layout.units.get(axis) for axis in axes]
    given += [table.unit(n + a) for n in (side, "left_", "right_") for a in axes if n + a in table]
    shared = layout.vocabulary[axes[0]].factors.get(plain(next(filter(None, given), "")), 1.0)
    east, north = (
        channels.numbers(side + axis, gaps=gaps) * (1 if table.unit(side + axis) else shared)
        for axis in axes
    )
    if (half := np.isnan(east) != np.isnan(north)).any():
        raise table.error(int(half.argmax()), "a point has one coordinate. Fill in the other.")
    name = f"{side}elevation"
    heights = filled(channels.numbers(name, gaps=True)) if name in table else None
    if heights is None:
        return east + 1j * north, np.zeros(len(east))
    return east + 1j * north, heights * (1 if degrees or table.unit(name) else shared)
