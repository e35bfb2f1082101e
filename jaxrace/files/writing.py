"""Writing files so that a crash never leaves half of one."""

import os
import uuid
from pathlib import Path

from jaxrace.errors import InputError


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
