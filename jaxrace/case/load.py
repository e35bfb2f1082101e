"""From a name, a file or plain tables to a `Case`."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxrace.case.battery_model import check_model
from jaxrace.case.car import Chassis, Driver, Tyre
from jaxrace.case.case import TABLES, Case
from jaxrace.case.components import cells_of, motors_of, override_cell, override_motor
from jaxrace.case.events import check_events, with_event
from jaxrace.case.overrides import override
from jaxrace.case.race import Race
from jaxrace.case.rules import Rules
from jaxrace.case.scoring import Scoring
from jaxrace.case.sections import Pack, Search, Solver, Thermal, Vehicle
from jaxrace.errors import InputError, suggest
from jaxrace.files.toml import read_toml
from jaxrace.tracks import Track, TrackOptions, load_track

_DATA = Path(__file__).parent / "data"
_TABLES = ("race", "cell", *TABLES)


def builtin_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_DATA.glob("*.toml"))}


def load_case(
    source: str | Path | Case | dict[str, Any] = "gen3", overrides: Mapping[str, Any] | None = None
) -> Case:
    """Read a built-in case, a TOML file or plain tables, or copy a `Case`.

    `overrides` maps dotted keys to values, as in `{"vehicle.mass_kg": 430}`; None removes a key.
    """
    if isinstance(source, Case | dict):
        tables = source.to_dict() if isinstance(source, Case) else deepcopy(source)
        label, folder = str(tables.setdefault("name", "case")), Path()
        origin = source.source if isinstance(source, Case) else None
    else:
        path = _find(str(source))
        tables, label, folder = {"name": path.stem} | read_toml(path), str(source), path.parent
        origin = path.absolute()
    with _placed_in(label):
        for key, value in (overrides or {}).items():
            _override(tables, key, deepcopy(value), folder)
        return replace(_build(tables, folder), source=origin)


def _find(name: str) -> Path:
    path, builtin = Path(name), builtin_cases()
    if name.lower() in builtin and not path.is_file():
        return builtin[name.lower()]
    if not path.suffix and not path.exists():
        raise InputError(
            f'There is no case file or built-in case "{name}". {suggest(name, builtin)}'
        )
    return path


@contextmanager
def _placed_in(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _override(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    section, _, rest = key.lower().partition(".")
    if section == "motor":
        override_motor(tables, rest, value, folder)
    elif section == "cell" and isinstance(tables.get("pack"), dict):
        override_cell(tables, rest, value, folder)
    else:
        override(tables, key, value)


def _build(tables: dict[str, Any], folder: Path) -> Case:
    for name in tables.keys() - {"name", *_TABLES}:
        raise InputError(f"there is no table [{name}]. {suggest(name, _TABLES)}")
    for name in ("race", "vehicle", "pack"):
        if not tables.get(name):
            raise InputError(f"the table [{name}] is missing. `jaxrace init` writes a whole case.")
    if not isinstance(tables["pack"], dict):
        raise InputError("[pack] must be a table.")
    races = tables["race"] if isinstance(tables["race"], list) else [tables["race"]]
    cells = cells_of(tables, folder)
    tables["pack"].pop("cells", None)
    case = Case(
        name=str(tables.get("name", "case")),
        vehicle=Vehicle.parse(tables["vehicle"], "[vehicle]"),
        cells=cells,
        pack=Pack.parse(tables["pack"], "[pack]"),
        rules=Rules.parse(tables.get("rules", {}), "[rules]"),
        thermal=Thermal.parse(tables["thermal"], "[thermal]") if "thermal" in tables else None,
        solver=Solver.parse(tables.get("solver", {}), "[solver]"),
        search=Search.parse(tables.get("search", {}), "[search]"),
        races=tuple(_race(race, folder) for race in races),
        chassis=Chassis.parse(tables["chassis"], "[chassis]") if "chassis" in tables else None,
        tyre=Tyre.parse(tables["tyre"], "[tyre]") if "tyre" in tables else None,
        driver=Driver.parse(tables["driver"], "[driver]") if "driver" in tables else None,
        motor=motors_of(tables["motor"], folder) if "motor" in tables else None,
        scoring=Scoring.parse(tables["scoring"], "[scoring]") if "scoring" in tables else None,
    )
    check_events(case.scoring, case.races)
    _check_cells(case)
    _check_start(case)
    _check_motors(case)
    _check_plans(case)
    return case


def _race(table: Any, folder: Path) -> Race:
    if not isinstance(table, dict):
        raise InputError("[race] must be a table.")
    table = with_event(table)
    given = table.pop("track_options", None)
    options = None if given is None else TrackOptions.parse(given, "[race.track_options]")
    track = table.get("track")
    if isinstance(track, str | Path):
        table["track"] = load_track(track, options, folder=folder)
    elif options is not None:
        raise InputError("[race] track_options need a track file to apply to.")
    elif isinstance(track, dict):
        try:
            table["track"] = Track.from_dict(track)
        except (KeyError, TypeError, ValueError):
            raise InputError("[race] track must be a built-in name or a file.") from None
    elif track is not None and not isinstance(track, Track):
        raise InputError(f"[race] track must be a built-in name or a file, not {track!r:.60}.")
    return Race.parse({"name": getattr(table.get("track"), "name", "")} | table, "[race]")


def _check_motors(case: Case) -> None:
    for axle in case.motors:
        if case.chassis is not None and not case.chassis.turns(axle):
            raise InputError(
                f"[motor.{axle}] is on an axle that neither drives nor regenerates. Change "
                "[chassis] drive or regen, or move the motor."
            )


def _check_plans(case: Case) -> None:
    usual = min(case.vehicle.max_power_kw, case.rules.max_power_kw or math.inf)
    for race in case.races:
        for boost in (boost for boost in race.boosts or () if boost.max_power_kw < usual):
            raise InputError(
                f"[race] a boost's max_power_kw ({boost.max_power_kw:g}) must be above the "
                f"usual limit ({usual:g})."
            )
        charged = any(stop.charge_kwh for stop in race.stops or ())
        for cell in (cell for cell in case.cells if charged and not cell.max_charge_a):
            raise InputError(
                f'[race] a stop has charge_kwh, and cell "{cell.name}" takes no charge. Give it a '
                "max_charge_a."
            )


def _check_cells(case: Case) -> None:
    names = [cell.name.lower() for cell in case.cells]
    for cell in case.cells:
        if names.count(cell.name.lower()) > 1:
            raise InputError(f'two cells are called "{cell.name}". Give each its own name.')
    # A cell that lacks data is refused when it is raced, so that the others still can be.
    for cell in case.cells[1:]:
        with suppress(InputError):
            return check_model(cell, case.pack.model)
    return check_model(case.cell, case.pack.model)


def _check_start(case: Case) -> None:
    top_speed, hottest = case.vehicle.top_speed_mps, case.max_temperature_c
    for race in case.races:
        if top_speed is not None and race.start_speed_mps > top_speed:
            raise InputError(
                f"[race] start_speed_mps ({race.start_speed_mps:g}) is above [vehicle] "
                f"top_speed_mps ({top_speed:g})."
            )
    if case.thermal and hottest is not None and case.thermal.start_c > hottest:
        raise InputError(
            f"[thermal] start_c ({case.thermal.start_c:g}) is above the cells' limit ({hottest:g})."
        )
