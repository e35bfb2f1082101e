"""The headings of cone maps and of edges, and guessing the columns that have no heading."""

import re
from dataclasses import replace

from jaxrace.files.header import Header
from jaxrace.files.numbers import is_value
from jaxrace.files.sheets import Row, Sheet
from jaxrace.files.table import ColumnSpec, Layout
from jaxrace.files.vocabulary import plain
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.readers.columns import VOCABULARY, track_layout
from jaxrace.tracks.readers.marks import SIDES, MarkKind, mark_kind

_SAMPLE_ROWS = 40
_MOST_COLUMNS = 30
_NO_SIDE = (MarkKind.UNCOLOURED, MarkKind.ORANGE)
_SIDE_WORDS = {
    "left": ("left", "blue", "inner", "inside", "in", "l", "i", "1"),
    "right": ("right", "yellow", "outer", "outside", "out", "r", "o", "2"),
}
_AXES = {
    "x": ("x",),
    "y": ("y",),
    "elevation": ("z", "elevation", "alt"),
    "latitude": ("lat", "latitude"),
    "longitude": ("lon", "long", "lng", "longitude"),
}
_COLOUR = "colour, color, cone colour, cone color, cone type, cone class, cone, tag, side, class, "
_COLOUR += "colour id, color id, label, edge, boundary, type"
EDGE_NEEDS = [
    tuple(f"{side}_{axis}" for side in _SIDE_WORDS for axis in axes)
    for axes in (("x", "y"), ("latitude", "longitude"))
]


def _edge_names(words: tuple[str, ...], axes: tuple[str, ...]) -> list[str]:
    nouns = ("edge", "bound", "boundary", "border", "cone", "cones")
    longer = [both for word in words[:3] for noun in nouns for both in (word + noun, noun + word)]
    return [name for side in (*words, *longer) for a in axes for name in (side + a, a + side)]


_VOCABULARY = {
    **VOCABULARY,
    **{
        axis: replace(VOCABULARY[axis], names=[*VOCABULARY[axis].names, f"cone {axis}"])
        for axis in ("x", "y")
    },
    "colour": ColumnSpec(_COLOUR.split(", "), kind="text"),
    "heading": ColumnSpec(["direction", "heading", "yaw"], VOCABULARY["angle"].units),
    **{
        f"{side}_{axis}": ColumnSpec(_edge_names(words, spellings), VOCABULARY[axis].units)
        for side, words in _SIDE_WORDS.items()
        for axis, spellings in _AXES.items()
    },
}


def lane_layout(options: TrackOptions) -> Layout:
    """The layout of cones and edges. It includes a track's, whose header also ends the search."""
    usual = track_layout(options.model_copy(update={"columns": {}, "units": {}}))
    columns = {name.lower().replace("color", "colour"): v for name, v in options.columns.items()}
    return replace(
        usual,
        vocabulary=_VOCABULARY,
        needs=[*usual.needs, *EDGE_NEEDS],
        headerless=(),
        columns=columns,
        units={name.lower(): unit for name, unit in options.units.items()},
    )


def edge_labels(header: Header, layout: Layout, named: bool) -> tuple[str, str]:
    """The labels of the two edges, as their headings call them."""
    name, _, other, _ = next(need for need in EDGE_NEEDS if set(need) <= set(header.headings))
    text = plain(header.headings[name].text)
    if named and "blue" in text:
        return "blue", "yellow"
    if named and (name in layout.columns or re.search("left|^l(x|lat)|(x|lat|latitude)l", text)):
        return "left", "right"
    swapped = header.headings[other].position < header.headings[name].position
    return ("second", "first") if swapped else ("first", "second")


def sniff_columns(sheet: Sheet, header: Header | None) -> tuple[dict[str, int], bool]:
    """Column numbers guessed from the cells, and whether one gives colours or sides in words."""
    columns = _sample(sheet, header)
    kinds = [[mark_kind(cell) for cell in column] for column in columns]
    found, worded = {}, False
    for pair in (_NO_SIDE, *SIDES[::-1]):
        for at, column in enumerate(kinds):
            if column.count(MarkKind.OTHER) <= 0.7 * len(column) and set(pair) & set(column):
                found["colour"] = at + 1
                # In a log, a lone "yellow" is likelier a flag, and "R" a gear.
                worded = set(pair) <= set(column) or not (header and "time" in header.headings)
    if header and header.named:
        return found, worded
    numbers = [at for at, cells in enumerate(columns) if sum(map(is_value, cells)) > len(cells) / 4]
    whole = [
        at for at in numbers if all(re.fullmatch(r"\d+([.,]0*(e\+00)?)?", c) for c in columns[at])
    ]
    codes = [at for at in whole if 2 <= len(set(columns[at])) <= 6 < len(columns[at])]
    if not found and codes and len(numbers) > 2:
        found["colour"] = codes[-1] + 1
        numbers.remove(codes[-1])
    if len(numbers) > 2 and numbers[0] in whole and numbers[1] not in whole and found:
        del numbers[0]  # it counts the rows
    if header is None and len(numbers) >= 2:
        names = {3: ("x", "y", "elevation"), 4: ("x", "y", "right", "left")}.get(len(numbers))
        if found or (len(numbers) <= 4 and len(numbers) == sum(map(any, columns))):
            order = names if names and not found else ("x", "y")
            found |= {name: at + 1 for name, at in zip(order, numbers, strict=False)}
    return found, worded


def twin_columns(header: Header | None, sniffed: dict[str, int]) -> dict[str, int]:
    """The edges' column numbers, if a table has x and y twice, or four columns and no header."""
    if "left" in sniffed:
        return dict(zip(EDGE_NEEDS[0], sniffed.values(), strict=True))
    if header is None:
        return {}
    for need in EDGE_NEEDS:
        axes = [name.removeprefix("left_") for name in need[:2]]
        if set(axes) <= set(header.headings):
            cells = [plain(cell) for cell in header.cells]
            twins = [
                [at + 1 for at, cell in enumerate(cells) if cell == plain(header.headings[a].text)]
                for a in axes
            ]
            if len(twins[0]) == len(twins[1]) == 2:
                return dict(zip(need, (twin[n] for n in (0, 1) for twin in twins), strict=True))
    return {}


def _sample(sheet: Sheet, header: Header | None) -> list[Row]:
    """A sample of the sheet's rows of numbers, as columns."""
    for separator in [header.separator] if header else sheet.separators:
        rows = next(sheet.blocks(separator), [])[header.start if header else 0 :]
        rows = [row[:_MOST_COLUMNS] for row in rows if any(row)]
        rows = rows[:: len(rows) // _SAMPLE_ROWS + 1]
        full = [row for row in rows if sum(map(is_value, row)) >= 2]
        if 2 * len(full) > len(rows):
            width = max(map(len, full))
            return [
                [row[at].strip() if at < len(row) else "" for row in full] for at in range(width)
            ]
    return []
