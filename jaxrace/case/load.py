"""From a name, a file or plain tables to a `Case`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from jaxrace.case.car import ChassisTable, DriverTable, TyreTable
from jaxrace.case.case import TABLES, Case
from jaxrace.case.checks import check_case
from jaxrace.case.components import cells_of, motors_of, override_cell, override_motor
from jaxrace.case.events import with_event
from jaxrace.case.overrides import make_room, override, override_range
from jaxrace.case.race import Race
from jaxrace.case.ranges import Spread, Variable, ranges_of
from jaxrace.case.rules import Rules
from jaxrace.case.scoring import Scoring
from jaxrace.case.sections import Pack, Search, Solver, Vehicle
from jaxrace.case.strategy import StrategyTable
from jaxrace.case.thermal import Thermal
from jaxrace.case.variation import check_keys
from jaxrace.errors import InputError, suggest
from jaxrace.files.toml import read_toml
from jaxrace.section import Section
from jaxrace.tracks import Track, TrackOptions, load_track

_DATA = Path(__file__).parent / "data"
_TABLES = ("race", "cell", "uncertain", *TABLES)
_Table = TypeVar("_Table", bound=Section)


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
    with _errors_prefixed(label):
        make_room(tables, overrides or {})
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
def _errors_prefixed(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _override(tables: dict[str, Any], key: str, value: Any, folder: Path) -> None:
    section, _, rest = key.lower().partition(".")
    if key.lower().startswith(("search.vary.", "uncertain.")):
        override_range(tables, key.lower(), value)
    elif section == "motor":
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
    motors = motors_of(tables["motor"], folder) if "motor" in tables else ()
    case = Case(
        name=str(tables.get("name", "case")),
        vehicle=Vehicle.parse(tables["vehicle"], "[vehicle]"),
        cells=cells,
        pack=Pack.parse(tables["pack"], "[pack]"),
        rules=Rules.parse(tables.get("rules", {}), "[rules]"),
        thermal=_optional(Thermal, tables, "thermal"),
        solver=Solver.parse(tables.get("solver", {}), "[solver]"),
        search=_search(tables.get("search", {})),
        races=tuple(_race(race, folder) for race in races),
        chassis=_optional(ChassisTable, tables, "chassis"),
        tyre=_optional(TyreTable, tables, "tyre"),
        driver=_optional(DriverTable, tables, "driver"),
        motor=motors[0] if motors else None,
        motor_choices=motors if len(motors) > 1 else (),
        uncertain=ranges_of(Spread, tables.get("uncertain", {}), "[uncertain]"),
        scoring=_optional(Scoring, tables, "scoring"),
        strategy=_optional(StrategyTable, tables, "strategy"),
    )
    check_case(case)
    check_keys(case)
    return case


def _optional(kind: type[_Table], tables: dict[str, Any], name: str) -> _Table | None:
    return kind.parse(tables[name], f"[{name}]") if name in tables else None


def _search(table: Any) -> Search:
    if isinstance(table, dict) and "vary" in table:
        table = table | {"vary": ranges_of(Variable, table["vary"], "[search.vary]")}
    return Search.parse(table, "[search]")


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
