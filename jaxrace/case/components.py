"""A case's cells and motors, which may stand on presets and files of their own."""

from pathlib import Path
from typing import Any

from jaxrace.case.car import AXLES, Motors
from jaxrace.case.overrides import override
from jaxrace.cells import Cell
from jaxrace.cells.load import cell_table
from jaxrace.errors import InputError
from jaxrace.motors.load import motor_table
from jaxrace.motors.motor import LOSS_TERMS, Motor

# How a motor sits in the car, which stays when another takes its place.
_INSTALLATION = ("count", "gear_ratio", "gear_efficiency")
_OF_A_FIT = ("source", "fit_error_percent")


def cells_of(tables: dict[str, Any], folder: Path) -> tuple[Cell, ...]:
    return tuple(Cell.parse(cell_table(cell, folder), "[cell]") for cell in _cell_sources(tables))


def motors_of(table: Any, folder: Path) -> Motors:
    if not isinstance(table, dict) or table.keys() - set(AXLES):
        raise InputError("[motor] must name its axle: write [motor.front] or [motor.rear].")
    motors = {}
    for axle, source in table.items():
        try:
            keys = motor_table(source, folder)
        except InputError as error:
            raise InputError(f"[motor.{axle}]: {error}") from None
        motors[axle] = Motor.parse(keys, f"[motor.{axle}]")
    return Motors.parse(motors, "[motor]")


def override_cell(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    """`key` is within `[cell]`, and goes to every cell of the case."""
    if key in ("", "preset"):
        tables["pack"].pop("cells", None)
        override(tables, "cell", value)
    else:
        # Presets are read in first, so that a key can reach into a preset's RC pairs.
        tables["pack"]["cells"] = [cell_table(cell, folder) for cell in _cell_sources(tables)]
        override(tables, f"pack.cells.{key}", value)


def override_motor(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    """`key` is within `[motor]`. What described the old motor, or its old losses, goes."""
    axle, _, rest = key.partition(".")
    motors = tables.get("motor")
    if rest and isinstance(motors, dict) and isinstance(motors.get(axle), str | dict):
        motor = {"preset": motors[axle]} if isinstance(motors[axle], str) else motors[axle]
        if rest == "preset":
            motor = {k: v for k, v in motor_table(motor, folder).items() if k in _INSTALLATION}
        elif rest == "loss.map":
            motor.pop("loss", None)
        elif rest in (f"loss.{term}" for term in LOSS_TERMS):
            motor = motor_table(motor, folder)
            if isinstance(loss := motor.get("loss"), dict):
                motor["loss"] = {k: v for k, v in loss.items() if k not in _OF_A_FIT}
        motors[axle] = motor
    override(tables, f"motor.{key}".rstrip("."), value)


def _cell_sources(tables: dict[str, Any]) -> list[Any]:
    if "cells" not in tables["pack"] and "cell" not in tables:
        raise InputError('has no [cell] table. Add one, such as preset = "vtc6".')
    sources = tables["pack"].get("cells", [tables.get("cell")])
    if not isinstance(sources, list) or not sources:
        raise InputError('[pack] cells must be a list, such as ["vtc6", "mine.toml"].')
    return sources
