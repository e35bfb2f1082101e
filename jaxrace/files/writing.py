"""Writing files so that a crash never leaves half of one, and nothing of the user's is lost.

A file is replaced unasked only if it is empty or is jaxrace's own: a picture that it drew, or a
`sealed` text that nobody has edited.
"""

import hashlib
import itertools
import logging
import os
import re
import uuid
from pathlib import Path

from jaxrace.errors import InputError

_SEAL = "# jaxrace replaces this file unasked only while it has the checksum "
_OUR_PICTURE = re.compile(rb"\x89PNG.{,256}Software\0jaxrace", re.DOTALL)
_LONGEST_SEALED = 2**20


def sealed(text: str) -> str:
    """Append to TOML a comment with its checksum, by which any later edit shows."""
    return f"{text}{_SEAL}{hashlib.sha256(text.encode()).hexdigest()[:16]}\n"


def check_replaceable(path: Path, *, force: bool = False, unsealed: str | None = None) -> bool:
    """Refuse a path that holds the user's work. Call it before the work that is to be written.

    `unsealed` is a pattern that finds jaxrace's own text where that has no seal, and so may have
    been edited. Returns whether the file is such a one.
    """
    try:
        if not (folder := next(filter(Path.exists, path.absolute().parents))).is_dir():
            raise InputError(f"Cannot write {path}: {folder} is not a folder. Choose another name.")
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
        if force or not path.exists():
            return False
        with path.open("rb") as file:
            content = file.read(_LONGEST_SEALED)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    text = content.decode(errors="replace").replace("\r\n", "\n")
    body, seal, _ = text.rpartition(_SEAL)
    if not content or _OUR_PICTURE.match(content) or sealed(body) == text:
        return False
    if unsealed and not seal and re.search(unsealed, text):
        return True
    raise InputError(
        f"{path} already exists{', has been edited' * bool(seal)}, and is left as it is. Choose "
        "another name, or replace it with --force (in Python, force=True)."
    )


def write_sparing(
    path: Path, content: str | bytes, *, force: bool = False, unsealed: str | None = None
) -> None:
    """Write the file if `check_replaceable` allows, first copying one that may hold edits."""
    if check_replaceable(path, force=force, unsealed=unsealed):
        names = (path.with_stem(f"{path.stem}.old{n or ''}") for n in itertools.count())
        kept = next(name for name in names if not name.exists())
        write_atomically(kept, path.read_bytes())
        logging.getLogger("jaxrace").warning(
            "The earlier %s has no checksum and may hold edits, so it is kept as %s.", path, kept
        )
    write_atomically(path, content)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content` in one move, creating its folder if need be."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
