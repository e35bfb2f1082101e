"""Which way each row of a table turns: in words, or in codes that its heading may explain."""

import re
from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.table import Table, only_table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels
from jaxrace.tracks.options import option
from jaxrace.tracks.track import Floats

_TURNS = {
    **dict.fromkeys(("straight", "s", "str", "st", "line", "gerade", "rettilineo", "recta"), 0.0),
    **dict.fromkeys(("left", "l", "lh", "ccw", "links", "sinistra", "izquierda", "gauche"), 1.0),
    **dict.fromkeys(("right", "r", "rh", "cw", "rechts", "destra", "derecha"), -1.0),
}
_BENDS = ("corner", "turn", "curve", "arc", "bend", "hairpin", "hand")
_CODE = re.compile(r"([+-]?\d)(?:[.,]0*)?")
_CODE_OR_WORD = re.compile(r"(?:(?<![^\W_])[+-])?\d+|[^\W\d_]+")

Meanings = dict[str, float | None]  # 1 for left, -1 for right, 0 for straight, NaN for no word


def with_legend(table: Table) -> Table:
    """The table, read again with a column of directions if a heading is like "0(Left)/1(Right)"."""
    layout = table.layout
    if "direction" in table or "direction" in layout.columns:
        return table
    heading = next((cell for cell in table.header.cells if _legend(cell)), None)
    if heading is None or not ("radius" in table or "curvature" in table):
        return table
    layout = replace(layout, columns={**layout.columns, "direction": heading})
    return only_table([table.sheet], layout, table.place)


def has_directions(channels: Channels) -> bool:
    return channels.has("direction") or bool(_in_words(channels, "type"))


def turn_signs(channels: Channels, curvature: Floats) -> Floats | None:
    """Each row's turn: 1 for left, -1 for right, 0 for straight, NaN if the radius has the sign."""
    signs = None
    for name in filter(channels.has, ("direction", "type")):
        if meanings := _in_words(channels, name):
            found = [meanings[word] for word in channels.words(name)]
        else:
            found = _in_codes(channels, name, curvature)
        if not found:
            continue
        signs = np.full(len(found), np.nan) if signs is None else signs
        for index in np.flatnonzero(np.isnan(signs)).tolist():
            if found[index] is None:
                word = channels.words(name)[index]
                cause = f'"{word[:40]}" is not straight, left or right. Correct it.'
                raise channels.table.error(index, cause)
            signs[index] = found[index]
    return signs


def _in_words(channels: Channels, name: str) -> Meanings:
    """The sign that each word means, or nothing for a column of numbers or of corners' names."""
    words = set(channels.table.words(name)) if channels.has(name) else ()
    meanings = {word: _meaning(word) for word in words}
    return meanings if any(sign in (0, 1, -1) for sign in meanings.values()) else {}


def _in_codes(channels: Channels, name: str, curvature: Floats) -> list[float | None]:
    table = channels.table
    heading, words = table.heading(name), table.words(name)
    codes = [int(code[1]) if (code := _CODE.fullmatch(word)) else None for word in words]
    turning = {code for code, bend in zip(codes, curvature, strict=True) if bend}
    legend = _legend(heading)
    if not legend and -1 in codes and set(codes) <= {-1, 0, 1, None}:
        legend = {-1: -1.0, 0: 0.0, 1: 1.0}
    if not legend and (name == "direction" or name in table.layout.columns):
        if None not in turning and len(turning) == 2 and curvature.min() >= 0:
            left, right = sorted(turning - {None}, key=str)
            legend = {left: 1.0, right: -1.0}
            channels.warnings.append(
                f'"{heading}" does not say which code is left, and {left} is taken. If that '
                f'mirrors the map, head the column "{left}=right {right}=left".'
            )
        elif name in table.layout.columns:
            raise InputError(
                f'{table.place}: "{heading}" holds neither left and right, nor a code for each. '
                f"Correct it, or leave it out of {option('columns')}."
            )
    if not legend:
        return []
    # A straight carries either code, unless there is one for straights.
    return [
        legend.get(code) if word and (bend or 0 in legend.values()) else np.nan
        for word, code, bend in zip(channels.words(name), codes, curvature, strict=True)
    ]


def _legend(heading: str) -> dict[int | None, float]:
    """The meaning of each code in "0(Left)/1(Right)" or "Direction (L=1, R=-1, S=0)"."""
    parts = _CODE_OR_WORD.findall(heading[:120].replace("\N{MINUS SIGN}", "-"))
    codes = [int(part) for part in parts if not part.isalpha()]
    signs = [_TURNS[word] for word in map(plain, parts) if word in _TURNS]
    if len(set(codes)) != len(signs) or not {1, -1} <= set(signs):
        return {}
    return dict(zip(codes, signs, strict=False))


def _meaning(word: str) -> float | None:
    key = plain(word).rstrip("0123456789")
    for bend in _BENDS:
        key = key.replace(bend, "")
    return _TURNS.get(key) if key else np.nan
