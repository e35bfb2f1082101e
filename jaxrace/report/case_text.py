"""A case as the text of a case file, with every default and preset spelt out."""

import json
from collections.abc import Iterator
from typing import Any

from jaxrace.case import Case
from jaxrace.files.text import printable
from jaxrace.files.toml import FORMAT_VERSION


def case_toml(case: Case) -> str:
    """A track appears by its name alone, as its points would fill many pages."""
    tables = case.to_dict()
    lines = [f"format_version = {FORMAT_VERSION}", f"name = {_value(tables.pop('name'))}"]
    for race, table in zip(case.races, tables.pop("race"), strict=True):
        lines += _table("[[race]]", table | {"track": race.track.name})
    cells = tables["pack"].pop("cells")
    for name, table in tables.items():
        lines += _table(f"[{name}]", table) if table else []
    for cell in cells:
        ocv = cell.pop("ocv", None)
        lines += _table("[[pack.cells]]", cell)
        lines += _table("[pack.cells.ocv]", ocv) if ocv else []
    return "\n".join(lines)


def _table(heading: str, table: dict[str, Any]) -> Iterator[str]:
    yield from ("", heading)
    yield from (f"{key} = {_value(value)}" for key, value in table.items())


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(printable(value) if isinstance(value, str) else value, ensure_ascii=False)
