"""The files that a case's text names, and how it still finds them from another folder."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from jaxrace.case.car import AXLES
from jaxrace.cells.load import load_cell
from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically
from jaxrace.motors import load_motor
from jaxrace.report.match.toml_lines import Place
from jaxrace.report.match.toml_text import TomlText
from jaxrace.tracks import Track, load_track
from jaxrace.tracks.export import native_csv

_PRESETS_ONLY = Path(os.devnull)  # a folder that holds no file


def race_places(text: TomlText) -> list[Place]:
    return _each(text, ("race",))


def cell_places(text: TomlText) -> list[Place]:
    return _each(text, ("pack", "cells")) or _each(text, ("cell",))


def motor_places(text: TomlText, axle: str) -> list[Place]:
    return _each(text, ("motor", axle))


def named_files(text: TomlText, home: Path) -> Iterator[tuple[Place, Path]]:
    """The place and path of each existing file that the text names, relative to `home`."""
    files: list[Place] = [(*race, "track") for race in race_places(text)]
    parts = [("cell", cell) for cell in cell_places(text)]
    parts += [("motor", motor) for axle in AXLES for motor in motor_places(text, axle)]
    for kind, part in parts:
        files += [(*part, "ocv"), (*part, "loss", "map")]
        # For a cell or motor, unlike a track, a built-in name wins over a file of that name.
        names = (part, *_each(text, (*part, "preset")))
        files += [place for place in names if not is_preset(kind, text.get(place))]
    for place in files:
        name = text.get(place)
        if isinstance(name, str) and os.path.isfile(path := home / os.path.expanduser(name)):
            yield place, path


def move(text: TomlText, home: Path, folder: Path) -> None:
    """Make paths work from `folder`. In one project they stay relative, so that it can move."""
    for place, path in list(named_files(text, home)):
        # The file itself may be a link, whose own name is the track's.
        there, here = path.parent.resolve() / path.name, folder.resolve()
        if os.path.isabs(os.path.expanduser(text.get(place))) or here == home.resolve():
            continue
        related = there.parts[:2] == here.parts[:2]
        text.set(place, Path(os.path.relpath(there, here) if related else there).as_posix())


def is_preset(kind: str, name: object) -> bool:
    if isinstance(name, str):
        with suppress(InputError):
            table = {"preset": name} | ({"gear_ratio": 1} if kind == "motor" else {})
            (load_motor if kind == "motor" else load_cell)(table, folder=_PRESETS_ONLY)
            return True
    return False


def same_track(one: Track, other: Track) -> bool:
    """Whether two tracks are equal but for notes and warnings, which may quote a file's path."""
    unsaid = {"notes": None, "warnings": None}
    return one.to_dict() | unsaid == other.to_dict() | unsaid


def track_name(track: Track, folder: Path) -> str:
    """The track's built-in name, or that of a CSV saved in `folder` without replacing a file."""
    with suppress(InputError):
        if track.name.isalnum() and same_track(load_track(track.name, folder=folder), track):
            return track.name
    content = native_csv(track).encode()
    paths = (folder / f"case-track{f'-{k}' * (k > 1)}.csv" for k in count(1))
    path = next(
        p for p in paths if not os.path.lexists(p) or (p.is_file() and p.read_bytes() == content)
    )
    if not path.exists():
        write_atomically(path, content)
    return path.name


def _each(text: TomlText, place: Place) -> list[Place]:
    found = text.get(place)
    if isinstance(found, list):
        return [(*place, k) for k in range(len(found))]
    return [] if found is None else [place]
