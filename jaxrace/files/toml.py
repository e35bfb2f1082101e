"""Case and cell files as plain tables."""

import re
import tomllib
from pathlib import Path
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.text import read_text

FORMAT_VERSION = 1
_MAX_DEPTH = 16


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with every key in lower case and its format version checked."""
    text = read_text(path)
    try:
        tables = _lower_keys(_parsed(text), path)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in quotes (single ones around a "
            "Windows path), and numbers take a decimal point."
        ) from error
    version = tables.pop("format_version", FORMAT_VERSION)
    if not isinstance(version, int):
        raise InputError(f"{path}: format_version must be a whole number, not {version!r:.60}.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version!r}, and this jaxrace reads {FORMAT_VERSION}. "
            "Upgrade jaxrace."
        )
    return tables


def _parsed(text: str) -> dict[str, Any]:
    """Parse TOML. If that fails, retry without the fence and no-break spaces of pasted text."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(re.sub(r"(?m)^```\w*\s*?$", "", text).replace("\xa0", " "))


def _lower_keys(value: Any, path: Path, depth: int = 0) -> Any:
    if depth > _MAX_DEPTH:
        raise _too_deep(path)
    if isinstance(value, list):
        return [_lower_keys(item, path, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f'{path} gives "{key.lower()}" twice, in different letter case.')
        lowered[key.lower()] = _lower_keys(item, path, depth + 1)
    return lowered


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path} is nested more than {_MAX_DEPTH} levels deep.")
