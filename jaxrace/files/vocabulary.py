"""What a caller looks for in a table, and which heading means what."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from jaxrace.errors import InputError, suggest

_SYMBOLS = str.maketrans({"%": "percent", "°": "deg", "\N{GREEK SMALL LETTER MU}": "u"})
_BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_LONGEST_HEADING = 120
_NUMBER_AND_UNIT = re.compile(r"\s*([^a-zA-Z°]{0,30}\d)\s?([a-zA-Z°].{0,15})")
# What sets a column apart from its twin, as in "Actual radius" and "radius.1".
_TWIN_MARKS = re.compile(
    r"(?i)(?<![a-z])(actual|real|true|measured|corrected|calculated|computed|converted|scaled|"
    r"filtered|smoothed|raw|final|new)(?![a-z])|[\s._]\d(?=\s*($|[\[(]))"
)


def plain(text: str) -> str:
    """Reduce text to lower-case letters and digits, so that "GPS_Speed" matches "gps speed"."""
    folded = unicodedata.normalize("NFKC", text).casefold().translate(_SYMBOLS)
    return "".join(filter(str.isalnum, folded))


@dataclass(frozen=True)
class ColumnSpec:
    """A quantity that a column can hold, such as time or current.

    `names` are its headings, best first. `units` maps each spelling of a unit to the factor
    that converts it. Case, spaces and punctuation count in neither. A "time" may also be written
    as h:mm:ss or as a timestamp, and "text" is not converted. Only `infinite` ones may be "inf".
    """

    names: Sequence[str]
    units: Mapping[str, float] = field(default_factory=dict)
    kind: Literal["number", "time", "text"] = "number"
    infinite: bool = False

    @cached_property
    def factors(self) -> dict[str, float]:
        return {plain(unit): factor for unit, factor in self.units.items()}


SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "unix time"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    "us": 1e-6,
    "ns": 1e-9,
}


class Heading(NamedTuple):
    """Where a quantity stands in a table. `unit` is None if the heading names none."""

    position: int
    text: str
    unit: str | None


@dataclass(frozen=True)
class Layout:
    """The table that a caller expects, and what the user has said about it.

    vocabulary: each quantity, under the name by which the caller and the user know it.
    needs: sets of quantities. A header is a row that names all of any one set.
    headerless: the order of the columns in a file with no header, one entry for each width.
    columns: the user's heading, or column number from 1, for a quantity; "none" leaves it out.
    units: the user's unit for a quantity, which overrides the file's.
    decimal: the user's decimal mark.
    sheet: the user's sheet of a workbook.
    option: how messages spell the option for "columns", "units", "decimal" or "sheet".
    """

    vocabulary: Mapping[str, ColumnSpec]
    needs: Sequence[Sequence[str]]
    headerless: Sequence[Sequence[str]] = ()
    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    sheet: str | None = None
    option: Callable[[str], str] = "--{}".format

    def __post_init__(self) -> None:
        for option, given in (("columns", self.columns), ("units", self.units)):
            for name in given:
                if name not in self.vocabulary:
                    advice = suggest(name, self.vocabulary)
                    raise InputError(f'{self.option(option)}: no quantity "{name}". {advice}')
        for name, unit in self.units.items():
            if plain(unit) not in self.vocabulary[name].factors:
                known = ", ".join(self.vocabulary[name].units) or "no unit"
                raise InputError(f'{self.option("units")}: {name} takes {known}, not "{unit}".')
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{self.option("decimal")} must be "." or ",".')

    @cached_property
    def numbered(self) -> dict[str, int]:
        """The positions, from 0, of the columns that the user gave by number."""
        given = {name: str(column) for name, column in self.columns.items()}
        return {name: int(n) - 1 for name, n in given.items() if re.fullmatch(r"[0-9]{1,6}", n)}

    @cached_property
    def _names(self) -> dict[str, tuple[str, int]]:
        return {
            plain(name): (key, rank)
            for key, quantity in self.vocabulary.items()
            for rank, name in enumerate(quantity.names)
        }

    def is_met(self, found: Mapping[str, Heading]) -> bool:
        return any(all(name in found for name in need) for need in self.needs)

    def match(self, row: Sequence[str], empty: Collection[int] = ()) -> dict[str, Heading]:
        """The best heading in `row` for each quantity that has one.

        Columns at the `empty` positions are passed over, and a twin may stand in for each.
        """
        vacant = {meant[0] for at in empty if (meant := self._meaning(row[at]))}
        chosen = {name: at for name, at in self.numbered.items() if 0 <= at < len(row)}
        for name, wanted in self.columns.items():
            if name not in self.numbered and (key := plain(str(wanted))) not in ("", "none"):
                whole = [at for at, cell in enumerate(row) if plain(cell) == key]
                bare = [at for at, cell in enumerate(row) if plain(_BRACKETS.sub("", cell)) == key]
                if whole or bare:
                    chosen[name] = min(whole or bare, key=lambda at: at in empty)
        ranked = []
        for at, cell in enumerate(row):
            if at in empty or at in chosen.values():
                continue
            if meaning := self._meaning(cell) or self._twin(cell, vacant):
                name, rank, unit = meaning
                unknown_unit = unit is not None and plain(unit) not in self.vocabulary[name].factors
                ranked.append((unknown_unit, rank, Heading(at, cell.strip("#% \t\n"), unit), name))
        found = {n: heading for *_, heading, n in sorted(ranked)[::-1] if n not in self.columns}
        for name, at in chosen.items():
            found[name] = Heading(at, row[at].strip("#% \t\n"), self._unit_in(row[at], name))
        return found

    def without_unit(self, cell: str, name: str, heading: Heading) -> str:
        """The number in a cell such as "20 m", if that unit is its column's."""
        factors, typed = self.vocabulary[name].factors, _NUMBER_AND_UNIT.fullmatch(cell)
        factor = factors.get(plain(self.units.get(name) or heading.unit or ""))
        return typed[1] if typed and factor and factors.get(plain(typed[2])) == factor else cell

    def _meaning(self, cell: str) -> tuple[str, int, str | None] | None:
        """The quantity, its name's rank and the unit in a heading like "speed_kmh", or None."""
        if len(cell) > _LONGEST_HEADING:
            return None
        # A leading % makes a comment in MATLAB, and " *gps" names a logger's source.
        cell = unicodedata.normalize("NFKC", cell).lstrip("% ").split(" *")[0]
        key = plain(_BRACKETS.sub("", cell))
        for cut in range(len(key), 0, -1):
            if known := self._names.get(key[:cut]):
                if cut == len(key):
                    return *known, self._bracketed(cell, known[0])
                if key[cut:] in self.vocabulary[known[0]].factors:
                    return *known, key[cut:]
        return None

    def _twin(self, cell: str, vacant: set[str]) -> tuple[str, int, str | None] | None:
        meaning = self._meaning(_TWIN_MARKS.sub("", cell)) if vacant else None
        return meaning if meaning and meaning[0] in vacant else None

    def _bracketed(self, cell: str, name: str) -> str | None:
        inside = [text.strip() for text in _BRACKETS.findall(cell) if plain(text)]
        known = [text for text in inside if plain(text) in self.vocabulary[name].factors]
        return next(iter(known + inside), None)

    def _unit_in(self, cell: str, name: str) -> str | None:
        """The unit in a heading that the user chose, whose name may be anything."""
        words = re.split(r"[\s_/]+", cell.strip())
        endings = ("/".join(words[start:]) for start in range(max(1, len(words) - 3), len(words)))
        known = (ending for ending in endings if plain(ending) in self.vocabulary[name].factors)
        return self._bracketed(cell, name) or next(known, None)
