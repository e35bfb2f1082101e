"""A case as the text of a case file, with every default and preset spelt out."""

import json
import re
from collections.abc import Iterator
from typing import Any

from jaxrace.case import Case
from jaxrace.files.toml import FORMAT_VERSION

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def case_toml(case: Case) -> str:
    """The case as TOML. A track appears by name alone, as its points would fill many pages."""
    tables = case.to_dict()
    lines = [f"format_version = {FORMAT_VERSION}", f"name = {toml_value(tables.pop('name'))}"]
    for race, table in zip(case.races, tables.pop("race"), strict=True):
        lines += _table("[[race]]", table | {"track": race.track.name})
    cells = tables["pack"].pop("cells")
    ranges = {
        "search.vary": tables["search"].pop("vary", {}),
        "uncertain": tables.pop("uncertain", {}),
    }
    for name, table in (tables | ranges).items():
        lines += _table(f"[{name}]", table) if table else []
    for cell in cells:
        ocv = cell.pop("ocv", None)
        lines += _table("[[pack.cells]]", cell)
        lines += _table("[pack.cells.ocv]", ocv) if ocv else []
    return "\n".join(lines)


def _table(heading: str, table: dict[str, Any]) -> Iterator[str]:
    yield from ("", heading)
    yield from (f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items())


def toml_key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else toml_value(key)


def toml_value(value: Any) -> str:
    """A value as one line of TOML. Unprintable characters are escaped, so that none is lost."""
    if isinstance(value, dict):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    # A file's name may hold bytes that are no text at all.
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
