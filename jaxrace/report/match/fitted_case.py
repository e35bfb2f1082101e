"""The fitted case as a file: the user's own text, with what the match changed, marked."""

import io
import logging
import textwrap
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tomlkit.exceptions import TOMLKitError

from jaxrace.case import Case, load_case
from jaxrace.errors import InputError
from jaxrace.files.text import open_text, printable, read_bytes
from jaxrace.files.writing import write_atomically
from jaxrace.report.case_text import case_toml
from jaxrace.report.match import case_files, words
from jaxrace.report.match.case_changes import Tables, write_changes, write_settings
from jaxrace.report.match.toml_lines import Place
from jaxrace.report.match.toml_text import TomlText
from jaxrace.results.match import MatchResult

# What a text raises when it cannot be read, edited or loaded.
UNUSABLE = (InputError, TOMLKitError, ValueError, LookupError, TypeError)
_EARLIER_MARK = r"  # (\S+ )?(fitted: \+/- |changed by the match).*"
_PASSES, _WIDTH = 5, 98
_log = logging.getLogger("jaxrace")


class FittedCase(NamedTuple):
    """A case file's text, and the files written beside it for `tracks` that had none."""

    text: str
    tracks: list[Path]


def fitted_case(result: MatchResult, folder: Path, settings: Mapping[str, Any]) -> FittedCase:
    """The text that loads from `folder` as `result.case`. `settings` are the case's overrides."""
    case, lost = result.case, "the case came from no file"
    if case.source is not None:
        try:
            text, newline = source_text(case.source, settings)
            case_files.move(text, case.source.parent, folder)
            tracks = _edit_until_equal(text, case, folder)
            return FittedCase(_marked(text, result, []).replace("\n", newline), tracks)
        except UNUSABLE:
            lost = f"{case.source.name} is gone, or cannot be edited into the fitted case"
    said = f"The case is written out whole, and comments could not be kept: {lost}."
    _log.warning(printable(said))
    text = TomlText(case_toml(case))
    places = case_files.race_places(text)
    given = [_give_track(text, place, case, k, folder) for k, place in enumerate(places)]
    tracks = _edit_until_equal(text, case, folder, dict(enumerate(given)))
    return FittedCase(_marked(text, result, [said]), tracks)


def source_text(source: Path, settings: Mapping[str, Any]) -> tuple[TomlText, str]:
    """The case file's text with the overrides written in, and the file's line ending."""
    stream = open_text(read_bytes(source), str(source))
    text = TomlText(stream.read())
    write_settings(text, settings)
    assert isinstance(stream, io.TextIOWrapper)
    return text, "\r\n" if stream.newlines == "\r\n" else "\n"


def _edit_until_equal(
    text: TomlText, case: Case, folder: Path, given: dict[int, Path] | None = None
) -> list[Path]:
    """Edit until the text loads as the case. Tracks `given` a CSV are rounded, so not compared."""
    given, wanted = dict(given or {}), _tables(case)
    for _ in range(_PASSES):
        loaded = _loaded(text, folder)
        races = zip(case_files.race_places(text), loaded.races, case.races, strict=True)
        others = {
            k: place
            for k, (place, has, wants) in enumerate(races)
            if k not in given and not case_files.same_track(has.track, wants.track)
        }
        given |= {k: _give_track(text, place, case, k, folder) for k, place in others.items()}
        if not others and _tables(loaded) == wanted:
            return [path for path in dict.fromkeys(given.values()) if path.is_file()]
        write_changes(text, _tables(loaded), wanted)
    raise InputError("The fitted case cannot be written as a case file.")


def _give_track(text: TomlText, place: Place, case: Case, number: int, folder: Path) -> Path:
    track = case.races[number].track
    name = case_files.track_name(track, folder)
    text.remove((*place, "track_options"))
    text.set((*place, "track"), name)
    if name != track.name:
        text.set((*place, "track_options"), {"closed": track.closed})
    return folder / name


def _loaded(text: TomlText, folder: Path) -> Case:
    """Load the text from a temporary file in `folder`, so that its paths resolve from there."""
    draft = folder / f".case.{uuid.uuid4().hex}.toml"
    write_atomically(draft, str(text))
    try:
        return load_case(draft)
    finally:
        draft.unlink()


def _tables(case: Case) -> Tables:
    tables = case.to_dict()
    for race in tables["race"]:
        del race["track"]
    # A file's name may hold bytes that no text can.
    for named in (tables, *tables["race"], *tables["pack"]["cells"]):
        named["name"] = named["name"].encode(errors="replace").decode()
    return tables


def _marked(text: TomlText, result: MatchResult, said: list[str]) -> str:
    marks = dict.fromkeys(result.changed, "changed by the match")
    for key, fitted in result.fitted.items():
        was = "new" if fitted.was is None else f"was {fitted.was:g}"
        marks[key] = f"fitted: +/- {words.spread(fitted.uncertainty)}, {was}"
    for key, mark in marks.items():
        place = _place_of(key, text, result)
        text.mark(place, mark, _EARLIER_MARK, unless_marked=key not in result.fitted)
    lines = (
        line
        for sentence in (*_heading(result), *said)
        for line in textwrap.wrap(printable(sentence, keep=""), _WIDTH, subsequent_indent="    ")
    )
    return "".join(f"# {line}\n" for line in lines) + f"\n{text}"


def _place_of(key: str, text: TomlText, result: MatchResult) -> Place:
    """Where a key stands in the text. Of several cells or motors, it is the logged one's."""
    place = tuple(int(word) if word.isdecimal() else word for word in key.split("."))
    if place[0] == "cell":
        names = [cell.name for cell in result.case.cells]
        return *case_files.cell_places(text)[names.index(result.race.design.cell.name)], *place[1:]
    if place[0] == "motor" and isinstance(text.get(place[:2]), list):
        axle = str(place[1])
        names = [motor.name for motor in result.case.motor_lists[axle]]
        return *place[:2], names.index(result.race.case.motors[axle].name), *place[2:]
    return place


def _heading(result: MatchResult) -> Iterator[str]:
    yield f"Matched to {words.log_name(result)} by jaxrace. +/- is one standard deviation."
    if pace := words.pace(result):
        yield pace
    for title, reasons in (("Not fitted", result.not_fitted), ("Also changed", result.changed)):
        yield from [f"{title}:"] * bool(reasons)
        yield from (f"  {key}: {why}" for key, why in reasons.items())
