"""Writing the difference between two cases into the text of the first."""

from collections.abc import Mapping
from typing import Any

from jaxrace.case.case import TABLES
from jaxrace.case.overrides import override
from jaxrace.motors.motor import LOSS_TERMS
from jaxrace.motors.options import MapOptions
from jaxrace.report.case_text import toml_value
from jaxrace.report.match.case_files import cell_places, is_preset, race_places
from jaxrace.report.match.toml_lines import Place
from jaxrace.report.match.toml_text import TomlText

Tables = dict[str, Any]
_LONGEST_QUOTE = 100


def write_settings(text: TomlText, settings: Mapping[str, Any]) -> None:
    """Write the overrides as typed, since a case forgets its track's file and rules' preset."""
    old, new = text.get(), text.get()
    for key, value in settings.items():
        if key.lower().partition(".")[0] not in ("cell", "motor", "uncertain"):
            override(new, key, value)
    _write(text, (), old, new)


def write_changes(text: TomlText, old: Tables, new: Tables) -> None:
    """Write how two trackless `Case.to_dict` differ. A new preset needs a second pass."""
    _write(text, ("name",), old["name"], new["name"])
    for place, before, after in zip(race_places(text), old["race"], new["race"], strict=True):
        _write(text, place, before, after)
    _write_cells(text, old["pack"]["cells"], new["pack"]["cells"])
    for name in TABLES:
        before, after = (
            {k: v for k, v in tables[name].items() if k != "cells"} if name in tables else None
            for tables in (old, new)
        )
        if name == "motor" and after:
            for axle in (before or {}) | after:
                _write_motor(text, ("motor", axle), (before or {}).get(axle), after.get(axle))
        elif name == "rules":  # only `false` lifts a preset's rule
            _write(text, (name,), before, dict.fromkeys(before or (), False) | (after or {}))
        else:
            _write(text, (name,), before, after)
    for key, spread in new.get("uncertain", {}).items():
        if spread != old.get("uncertain", {}).get(key):
            # Without quotes, its dots make tables within tables.
            text.remove(("uncertain", *key.split(".")))
            text.remove(("uncertain", key))
            text.set(("uncertain", key), spread)


def _write_cells(text: TomlText, old: list[Tables], new: list[Tables]) -> None:
    if len(old) != len(new):
        text.remove(("cell",))
        text.set(("pack", "cells"), [_named("cell", cell) for cell in new])
        return
    for place, before, after in zip(cell_places(text), old, new, strict=True):
        _write_part(text, place, "cell", before, after)


def _write_motor(text: TomlText, place: Place, old: Any, new: Any) -> None:
    if isinstance(old, list) or isinstance(new, list):
        return _write_motors(text, place, old, new)
    if old and new and any(old["loss"][term] != new["loss"][term] for term in LOSS_TERMS):
        if text.get((*place, "loss", "map")) is not None:
            for option in MapOptions.model_fields:
                text.remove((*place, "loss", option))
            return None
        # Giving a loss term drops the preset's `source` on loading, so it needs no edit.
        old = old | {"loss": old["loss"] | {"source": new["loss"]["source"]}}
    return _write_part(text, place, "motor", old, new)


def _write_motors(text: TomlText, place: Place, old: Any, new: Any) -> None:
    """Write an axle's list of motors one by one if the text lists each, or else as a whole."""
    if all(isinstance(v, list) and len(v) == len(new) for v in (new, old, text.get(place))):
        for k, (before, after) in enumerate(zip(old, new, strict=True)):
            _write_motor(text, (*place, k), before, after)
    elif old != new:
        text.set(place, new)


def _write_part(
    text: TomlText, place: Place, kind: str, old: Tables | None, new: Tables | None
) -> None:
    if old != new and isinstance(text.get(place), str):
        text.open_up(place, "preset")
    if new and (old or {}).get("name") != new["name"] and is_preset(kind, new["name"]):
        named = _named(kind, new)
        if text.get((*place, "preset")) != named["preset"]:
            return _write(text, place, text.get(place), named)
    return _write(text, place, old, new)


def _named(kind: str, part: Tables) -> Tables:
    if not is_preset(kind, part["name"]):
        return part
    return {"preset": part["name"]} | {key: part[key] for key in part.keys() & {"gear_ratio"}}


def _write(text: TomlText, place: Place, old: Any, new: Any) -> None:
    if old == new:
        return
    written = text.get(place)
    if new is None:
        text.remove(place)
    elif isinstance(new, dict) and (
        isinstance(written, dict) or _is_written_by_key(place, written)
    ):
        old = old if isinstance(old, dict) else {}
        for key in old | new:
            _write(text, (*place, key), old.get(key), new.get(key))
    elif all(_is_tables(v) and len(v) == len(new) for v in (new, old, written)):
        for k, (before, after) in enumerate(zip(old, new, strict=True)):
            _write(text, (*place, k), before, after)
    else:
        text.set(place, new)
        if written is not None and len(was := toml_value(written)) <= _LONGEST_QUOTE:
            text.mark(place, f"was {was}")


def _is_written_by_key(place: Place, written: Any) -> bool:
    """Whether a table that the text lacks can be written key by key. A cell's curves cannot."""
    return written is None and (len(place) == 1 or place[0] == "motor")


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
