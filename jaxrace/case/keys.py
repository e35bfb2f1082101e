"""Reads and changes a case's continuous parameters by their dotted keys.

A key of `[cell]` or of a motor applies to every candidate. One of `[race]` applies to the races
that `--set` would change, or with a name in it, as in `race.endurance.best_time_s`, to that race.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from jaxrace.case.case import TABLES, Case
from jaxrace.case.checks import check_case
from jaxrace.case.race import Race
from jaxrace.case.sections import AERO_KEYS, Vehicle
from jaxrace.case.thermal import FLOW_KEYS
from jaxrace.errors import InputError, suggest
from jaxrace.section import Section

KeyPath = tuple[str, ...]
_METHOD_TABLES = ("solver", "search", "strategy")
_PHYSICAL_TABLES = ("race", "cell", *(name for name in TABLES if name not in _METHOD_TABLES))
# Where a case omits one of these keys, it means zero, and not unknown or unlimited.
_NONE_IS_ZERO = {
    *("auxiliary_power_w", "rotating_mass_kg", "cla_m2", "downforce_kg_per_m", "mass_kg"),
    *("fixed_mass_kg", "segment_mass_kg", "end_soc", "activation_kj_per_mol", "hot_spot_k"),
}


def own_figures(case: Case, key: str) -> set[float | None]:
    """The key's distinct values over the races, cells or motors; None where it is omitted."""
    table, *path = key.split(".")
    if table not in _PHYSICAL_TABLES:
        raise InputError(f'"{key}" is no figure of the car. {suggest(table, _PHYSICAL_TABLES)}')
    nodes: list[tuple[Any, list[str]]]
    if table == "race":
        nodes = [
            (race, own.split(".")[1:]) for race in case.races if (own := case.key_in(race, key))
        ]
    else:
        several = {"cell": case.cells, "motor": case.motor_choices}.get(table)
        nodes = [(node, path) for node in several or [getattr(case, table)]]
    if not nodes:
        names = sorted({race.name.lower() for race in case.races})
        hint = suggest(path[0] if path else "", [*names, *Race.model_fields])
        raise InputError(f'"{key}" reaches no race. {hint}')
    return {_read(node, rest, key) for node, rest in nodes}


def with_figures(case: Case, figures: Mapping[str, float]) -> Case:
    """The case with new values for these keys, validated like any case.

    Each key must exist in the case, except that those of races which it lacks are ignored.
    """
    tables = _by_head({tuple(key.split(".")): value for key, value in figures.items()})
    changed: dict[str, Any] = {}
    for table, changes in tables.items():
        if table == "race":
            changed["races"] = tuple(_race_with(case, race, figures) for race in case.races)
        elif table == "cell":
            changed["cells"] = tuple(_changed(cell, changes, "[cell]") for cell in case.cells)
        else:
            changed[table] = _changed(getattr(case, table), changes, f"[{table}]")
    check_case(case := replace(case, **changed))
    return case


def _read(node: Any, path: list[str], key: str) -> float | None:
    if node is None:
        table = key.removesuffix("".join(f".{name}" for name in path))
        raise InputError(f'"{key}" needs [{table}], which the case does not have.')
    if isinstance(node, float) and not path:
        return node
    head, *rest = path or [""]
    if isinstance(node, tuple) and head.isdecimal() and int(head) < len(node):
        return _read(node[int(head)], rest, key)
    if isinstance(node, tuple):
        raise InputError(f'"{key}" is not in its list, which has {len(node)}, counted from 0.')
    if isinstance(node, Section) and head not in type(node).model_fields:
        raise InputError(f'there is no key "{key}". {suggest(head, type(node).model_fields)}')
    if isinstance(node, Section) and rest:
        # A motor's `thermal` table is completed from its ratings.
        return _read(getattr(node, "heat" if head == "thermal" else head), rest, key)
    if not (isinstance(node, Section) and node.is_continuous(head)):
        raise InputError(f'"{key}" is not a continuous figure.')
    value = getattr(node, head)
    if value is None and isinstance(node, Vehicle):
        value = next(_from_other_aero_key(node, head), None)
    return 0.0 if value is None and head in _NONE_IS_ZERO else value


def _from_other_aero_key(vehicle: Vehicle, name: str) -> Iterator[float]:
    half_density = vehicle.air_density_kg_per_m3 / 2
    for force, area in AERO_KEYS:
        if name == force and getattr(vehicle, area) is not None:
            yield getattr(vehicle, area) * half_density
        if name == area and getattr(vehicle, force) is not None:
            yield getattr(vehicle, force) / half_density


def _race_with(case: Case, race: Race, figures: Mapping[str, float]) -> Any:
    own = ((case.key_in(race, key), value) for key, value in figures.items())
    paths = {tuple(key.split(".")): value for key, value in own if key}
    changes = _by_head(paths).get("race")
    return _changed(race, changes, "[race]") if changes else race


def _changed(node: Any, changes: dict[KeyPath, float], place: str) -> Any:
    if () in changes:
        return float(changes[()])
    inner = _by_head(changes)
    if isinstance(node, tuple):
        items = ((item, inner.get(str(k))) for k, item in enumerate(node))
        return tuple(_changed(item, own, place) if own else item for item, own in items)
    keys = {key: getattr(node, key) for key in node.model_fields_set}
    for equivalents in (each for each in (*AERO_KEYS, FLOW_KEYS) if inner.keys() & each):
        keys = {key: value for key, value in keys.items() if key not in equivalents}
    keys |= {key: _changed(getattr(node, key), own, place) for key, own in inner.items()}
    return type(node).parse(keys, place)


def _by_head(changes: dict[KeyPath, float]) -> dict[str, dict[KeyPath, float]]:
    grouped: dict[str, dict[KeyPath, float]] = defaultdict(dict)
    for (head, *rest), value in changes.items():
        grouped[head][tuple(rest)] = value
    return grouped
