"""Changing a case's tables by dotted key, as `--set section.key=value` does."""

import tomllib
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path
from typing import Any

from jaxrace.case.events import reached_by
from jaxrace.case.ranges import FIELDS, by_dotted_key
from jaxrace.case.sections import AERO_KEYS, MESH_KEYS
from jaxrace.case.thermal import FLOW_KEYS
from jaxrace.errors import InputError

_FILE_KEYS = ("track", "ocv", "preset", "cell", "cells", "map", "front", "rear")
_TWO_WAYS = (
    ("thermal", ("air", "cooling_w_per_k")),
    ("thermal", ("air", "hot_spot_k")),
    ("thermal.air", FLOW_KEYS),
    ("thermal.air", ("pitch_mm", "gap_mm")),
)


def parse_setting(text: str) -> tuple[str, Any]:
    """Split `section.key=value`. The value is TOML, or else a bare word."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set takes section.key=value, as in vehicle.mass_kg=430, not "{text}".')
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()


def override(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` in place; None removes it.

    In a list, a number picks one item, counted from 0, and a name applies to every item.
    """
    path = key.lower().split(".")
    if path[-1] in _FILE_KEYS:
        value = _with_absolute_paths(value)
    try:
        _assign(tables, path, value)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f'Cannot set "{key}": the case has no such place.') from None


def make_room(tables: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Remove the case's own way of saying what these overrides say another way."""
    keys = [f"{key.lower()}." for key, value in overrides.items() if value is not None]
    for place, ways in _TWO_WAYS:
        table: Any = tables
        for name in place.split("."):
            table = table.get(name) if isinstance(table, dict) else None
        for new, old in permutations(ways) if isinstance(table, dict) else ():
            if any(key.startswith(f"{place}.{new}.") for key in keys):
                table.pop(old, None)


def override_range(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` within `[search.vary]` or `[uncertain]`, whose own keys have dots in them."""
    words = key.replace('"', "").split(".")
    holder = tables.setdefault(words.pop(0), {}) if words[0] == "search" else tables
    name, *words = words
    if not isinstance(holder, dict):
        raise InputError("[search] must be a table.")
    ranges = holder[name] = by_dotted_key(holder.get(name, {}), f"[{name}]")
    cut = next((k for k, word in enumerate(words) if word in FIELDS), len(words))
    path = [".".join(words[:cut]), *words[cut : cut + 1], ".".join(words[cut + 1 :])]
    try:
        _assign(ranges, [word for word in path if word], value)
    except (TypeError, AttributeError, ValueError):
        raise InputError(f'Cannot set "{key}": the case has no such place.') from None


def _assign(node: Any, path: list[str], value: Any) -> None:
    head, *rest = path
    if isinstance(node, list) and not head.isdecimal():
        if not node:
            raise LookupError(head)
        for item in reached_by(head, node):
            _assign(item, path, value)
    elif isinstance(node, list) and rest:
        _assign(node[int(head)], rest, value)
    elif isinstance(node, list):
        node[int(head)] = value
    elif rest:
        if head in ("series", "parallel") and isinstance(node.get(head), int):
            node[head] = {"min": node[head], "max": node[head]}
        _assign(node.setdefault(head, {}), rest, value)
    elif value is None:
        node.pop(head, None)
    else:
        for displaced in _displaced_by(head):
            node.pop(displaced, None)
        node[head] = value


def _displaced_by(key: str) -> tuple[str, ...]:
    """The keys that setting `key` removes: its alternatives, and those about its old value."""
    if key == "track":
        return ("track_options", "name")
    return next(
        (group for group in (*AERO_KEYS, MESH_KEYS, ("sd", "sd_percent")) if key in group), ()
    )


def _with_absolute_paths(value: Any) -> Any:
    """Resolve file names: those in an override are relative to the working folder."""
    if isinstance(value, list):
        return [_with_absolute_paths(item) for item in value]
    if isinstance(value, str | Path) and Path(value).is_file():
        return str(Path(value).resolve())
    return value
