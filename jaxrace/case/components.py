"""Loads a case's cells and motors, each from a table, a preset or a file of its own."""

from copy import deepcopy
from itertools import product
from pathlib import Path
from typing import Any

from jaxrace.case.car import AXLES, Motors
from jaxrace.case.overrides import override
from jaxrace.cells.cell import Cell
from jaxrace.cells.load import cell_library, cell_table, without_origin
from jaxrace.errors import InputError
from jaxrace.motors.load import motor_table
from jaxrace.motors.motor import LOSS_TERMS, Motor

# These keys describe the installation, so they are kept when another motor is swapped in.
_INSTALLATION = ("count", "gear_ratio", "gear_efficiency", "coolant_c", "start_c")
_FIT_METADATA = ("source", "fit_error_percent")


def cells_of(tables: dict[str, Any], folder: Path) -> tuple[Cell, ...]:
    return tuple(Cell.parse(cell_table(cell, folder), "[cell]") for cell in _cell_sources(tables))


def motors_of(table: Any, folder: Path) -> tuple[Motors, ...]:
    """Every combination of one candidate motor for each axle."""
    if not isinstance(table, dict) or table.keys() - set(AXLES):
        raise InputError("[motor] must name its axle: write [motor.front] or [motor.rear].")
    lists = (_candidates(source, folder, f"[motor.{axle}]") for axle, source in table.items())
    return tuple(
        Motors.parse(dict(zip(table, each, strict=True)), "[motor]") for each in product(*lists)
    )


def _candidates(source: Any, folder: Path, place: str) -> list[Motor]:
    try:
        tables = [motor_table(each, folder) for each in _motor_sources(source)]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    motors = [Motor.parse(keys, place) for keys in tables]
    names = [motor.name.lower() for motor in motors]
    if not names:
        raise InputError(f"{place} is an empty list. Name at least one motor.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f'{place} has two motors called "{twice[0]}". Give each its own name.')
    return motors


def _motor_sources(source: Any) -> list[Any]:
    """One source for each candidate. A list of presets shares the other keys of its table."""
    if isinstance(source, dict) and isinstance(source.get("preset"), list):
        return [deepcopy(source) | {"preset": preset} for preset in source["preset"]]
    return source if isinstance(source, list) else [source]


def override_cell(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    """Set `key`, which is relative to `[cell]`, in every cell of the case."""
    if key in ("", "preset"):
        tables["pack"].pop("cells", None)
        override(tables, "cell", value)
    else:
        # Presets are read in first, so that a key can reach into a preset's RC pairs.
        cells = (cell_table(cell, folder) for cell in _cell_sources(tables))
        tables["pack"]["cells"] = [without_origin(cell, key.split(".")[:1]) for cell in cells]
        override(tables, f"pack.cells.{key}", value)


def override_motor(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    """Set `key`, relative to `[motor]`, and drop what described the old motor or its losses."""
    axle, _, rest = key.partition(".")
    motors = tables.get("motor")
    if rest and isinstance(motors, dict) and isinstance(motors.get(axle), str | dict | list):
        sources = _motor_sources(motors[axle])[: 1 if rest == "preset" else None]
        opened = [_as_table(source, rest, folder) for source in sources]
        motors[axle] = opened[0] if len(opened) == 1 else opened
    override(tables, f"motor.{key}".rstrip("."), value)


def _as_table(source: Any, key: str, folder: Path) -> Any:
    """A motor's source as a table in which `key` can be set."""
    motor = {"preset": source} if isinstance(source, str) else source
    if key == "preset":
        old = motor_table(motor, folder)
        motor = {k: v for k, v in old.items() if k in _INSTALLATION}
        if (heat := old.get("thermal", False)) is not False:
            own = heat.items() if isinstance(heat, dict) else ()
            motor["thermal"] = {k: v for k, v in own if k in _INSTALLATION}
    elif key == "loss.map" and isinstance(motor, dict):
        motor.pop("loss", None)
    elif key in (f"loss.{term}" for term in LOSS_TERMS):
        motor = motor_table(motor, folder)
        if isinstance(loss := motor.get("loss"), dict):
            motor["loss"] = {k: v for k, v in loss.items() if k not in _FIT_METADATA}
    return motor


def _cell_sources(tables: dict[str, Any]) -> list[Any]:
    if "cells" not in tables["pack"] and "cell" not in tables:
        raise InputError('has no [cell] table. Add one, such as preset = "vtc6".')
    sources = tables["pack"].get("cells", [tables.get("cell")])
    sources = [sources] if _is_all(sources) else sources
    if not isinstance(sources, list) or not sources:
        raise InputError('[pack] cells must be "all" or a list, such as ["vtc6", "mine.toml"].')
    return [
        each for source in sources for each in (cell_library() if _is_all(source) else [source])
    ]


def _is_all(source: Any) -> bool:
    return isinstance(source, str) and source.strip().lower() == "all"
