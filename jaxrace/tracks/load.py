"""From a built-in name or a file to a `Track`."""

import os
from pathlib import Path

from jaxrace.errors import InputError, suggest
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.track import Track

_DATA = Path(__file__).parent / "data"


def load_track(
    source: str | Path, options: TrackOptions | None = None, *, folder: Path = Path()
) -> Track:
    """Read a built-in track by name, or a file relative to `folder`."""
    from jaxrace.tracks.importer import import_track  # loads the file readers

    return import_track(_find(str(source), folder), options)


def _find(name: str, folder: Path) -> Path:
    builtin = {path.stem: path for path in sorted(_DATA.glob("*.csv"))}
    path = folder / os.path.expanduser(name)
    if name.lower() in builtin and not os.path.isfile(path):
        return builtin[name.lower()]
    if not path.suffix and not os.path.exists(path):
        raise InputError(f'There is no file or built-in track "{name}". {suggest(name, builtin)}')
    return path
