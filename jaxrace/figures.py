"""Every continuous parameter that a race depends on, under its dotted case key."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count, takewhile
from typing import TypeAlias

from jaxrace.case import Case, Design
from jaxrace.case.battery_model import MODELS
from jaxrace.motors.motor import LOSS_TERMS
from jaxrace.section import Section

Figures: TypeAlias = Mapping[str, float]
# Not a key of the file: it stands for moving every point of the curve together.
OCV_SHIFT = "cell.ocv.shift_v"


def figures_of(case: Case, design: Design) -> dict[str, float]:
    """The parameters of the case's first race with this pack, in the case file's units."""
    parameters = dict(_numbers("vehicle", case.vehicle)) | dict(_cell_parameters(case, design))
    for name in ("thermal", "chassis", "tyre", "driver"):
        parameters |= _numbers(name, getattr(case, name))
    for axle, motor in case.motors.items():
        parameters |= _numbers(f"motor.{axle}", motor)
        parameters |= _numbers(f"motor.{axle}.thermal", motor.heat)
        parameters |= {
            f"motor.{axle}.loss.{term}": getattr(motor.loss, term) for term in LOSS_TERMS
        }
    if (air := case.air_for(design.cell)) is not None:
        parameters |= _numbers("thermal.air", air)
        parameters |= _list("thermal.air.pitch_mm", air.pitch_mm)
        parameters |= _list("cell.size_mm", design.cell.size_mm)
    for index, table in enumerate(case.pack.derating or ()):
        for key, values in table:
            parameters |= _list(f"pack.derating.{index}.{key}", values)
    rules = ((key, getattr(case.rules, key)) for key in racing_rules(case))
    parameters |= {f"rules.{key}": value for key, value in rules if value is not None}
    parameters |= {
        "pack.series": float(design.series),
        "pack.parallel": float(design.parallel),
        "pack.packaging" if design.cell.packaging is None else "cell.packaging": design.packaging,
    }
    for key in ("fixed_mass_kg", "segment_mass_kg"):
        # A worker's cached solver may hold another study's case, so the design's value wins.
        if getattr(design, key) or getattr(case.pack, key) is not None:
            parameters[f"pack.{key}"] = getattr(design, key)
    for name, plan in (("stops", case.race.stops), ("boosts", case.race.boosts)):
        for index, each in enumerate(plan or ()):
            parameters |= _numbers(f"race.{name}.{index}", each)
    return parameters | dict(_numbers("race", case.race, skip=("weight", "best_time_s")))


def racing_rules(case: Case) -> set[str]:
    """The keys of `[rules]` that can change a race. The others only rule packs out."""
    keys = {"max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c"}
    own, ruled = case.vehicle.min_regen_speed_mps or 0.0, case.rules.min_regen_speed_mps or 0.0
    return keys | {"min_regen_speed_mps"} if case.vehicle.max_regen_kw and ruled > own else keys


def within(figures: Figures, table: str) -> dict[str, float]:
    """The figures of one table, under their keys within it."""
    start = f"{table}."
    return {key[len(start) :]: value for key, value in figures.items() if key.startswith(start)}


def listed(figures: Figures, key: str) -> list[float]:
    """The values of a key that holds a list; none if it is not there."""
    return [
        figures[each] for each in takewhile(figures.__contains__, (f"{key}.{k}" for k in count()))
    ]


def _cell_parameters(case: Case, design: Design) -> Iterator[tuple[str, float]]:
    cell, uses = design.cell, MODELS[case.model_of(design.cell)]
    unused = () if case.thermal else ("max_charge_c", "cooling_w_per_k")
    yield from _numbers("cell", cell, skip=("price", "volume_ml", "ac_resistance_mohm", *unused))
    if uses.ocv:
        yield OCV_SHIFT, 0.0
    for index, pair in enumerate(cell.rc if uses.rc else ()):
        yield from _numbers(f"cell.rc.{index}", pair)
    if cell.resistance_by_soc is not None:
        yield from _list("cell.resistance_by_soc.factor", cell.resistance_by_soc.factor)


def _list(key: str, values: Iterable[float] | None) -> Iterator[tuple[str, float]]:
    return ((f"{key}.{index}", value) for index, value in enumerate(values or ()))


def _numbers(
    name: str, section: Section | None, skip: tuple[str, ...] = ()
) -> Iterator[tuple[str, float]]:
    for key, value in section or ():
        if isinstance(value, float) and key not in skip:
            yield f"{name}.{key}", value
