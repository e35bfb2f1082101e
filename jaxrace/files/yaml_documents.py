"""YAML, read into the same plain values as JSON, within limits on size, nesting and aliases."""

import re
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.documents import too_deep, without_comments
from jaxrace.files.limits import MAX_NESTING

MAX_YAML_CHARS = 8 * 2**20
MAX_YAML_VALUES = 500_000  # with each alias counted as all that it stands for

_COMMENT = re.compile(r"(?m)^[ \t]*(#.*)?(\n|$)")
_ENTRY = r"""%YAML|---(\s|$)|-(\s|$)|["']?\w[\w ./-]*["']?:(\s|$)"""
_STRAY_LINE = re.compile(rf"(?m)^(?!{_ENTRY}|[\s\[\]{{}}]|\.\.\.).")
_TAG = "tag:yaml.org,2002:"


def is_yaml(start: str) -> bool:
    """Whether each line is a key, an item, or a part of one. A table's titles may be keys too."""
    lines = _COMMENT.sub("", start.rpartition("\n")[0] or start).lstrip()
    return bool(re.match(_ENTRY, lines)) and not _STRAY_LINE.search(lines)


def parse_yaml(text: str, place: str) -> Any:
    """Parse YAML, with text keys and float numbers. Several documents in a file come as a list."""
    import yaml

    if len(text) > MAX_YAML_CHARS:
        raise InputError(f"{place} is over the limit of {MAX_YAML_CHARS >> 20} MB for YAML.")
    loader, text = _loader(), without_comments(text)
    try:
        _check_limits(yaml.parse(text, loader), place)
        documents = [found for found in yaml.load_all(text, loader) if found is not None]
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{place}, line {mark.line + 1}" if mark else place
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise InputError(f"{where}: not valid YAML ({cause[:100]}).") from error
    return documents[0] if len(documents) == 1 else documents


def _loader() -> Any:
    """The safe loader, in which a tag builds nothing but a list, a mapping, a number or text."""
    import yaml

    def build(loader: Any, node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return loader.construct_sequence(node)
        if isinstance(node, yaml.MappingNode):
            loader.flatten_mapping(node)
            return {loader.construct_scalar(k): loader.construct_object(v) for k, v in node.value}
        if node.style or node.tag == f"{_TAG}null":
            return node.value if node.style else None
        try:
            return float(re.sub(r"(?i)\.(?=inf|nan)", "", node.value))
        except ValueError:
            return {"true": True, "false": False}.get(node.value.lower(), node.value)

    safe = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return type("PlainLoader", (safe,), {"yaml_constructors": {None: build}})


def _check_limits(events: Any, place: str) -> None:
    """Check the document's size and depth, with its aliases written out, before it is built."""
    import yaml

    anchors: dict[str | None, tuple[int, int]] = {}  # each anchor's count of values and of levels
    opened: list[tuple[str | None, int]] = []
    reached, count = [0], 0  # the deepest level inside each open collection
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            reached.append(len(opened))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), deepest = opened.pop(), reached.pop()
            anchors[anchor] = count - before, deepest - len(opened)
            reached[-1] = max(reached[-1], deepest)
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise too_deep(place)
            values, levels = anchors.get(event.anchor, (1, 0))
            reached[-1] = max(reached[-1], len(opened) + levels)
            count += values
        else:
            count += 1
        if reached[-1] > MAX_NESTING:
            raise too_deep(place)
        if count > MAX_YAML_VALUES:
            raise InputError(
                f"{place} is over the limit of {MAX_YAML_VALUES:,} values, aliases included."
            )
