"""Every continuous parameter that a race depends on, under its dotted case key."""

from collections.abc import Iterator

from jaxrace.case import Case, Design
from jaxrace.case.battery_model import used_of
from jaxrace.motors.motor import LOSS_TERMS
from jaxrace.section import Section

RACING_RULES = ("max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c")
# Not a key of the file: it stands for moving every point of the curve together.
OCV_SHIFT = "cell.ocv.shift_v"


def figures_of(case: Case, design: Design) -> dict[str, float]:
    """The parameters of the case's first race with this pack, in the case file's units."""
    parameters = dict(_numbers("vehicle", case.vehicle)) | dict(_cell_parameters(case, design))
    for name in ("thermal", "chassis", "tyre", "driver"):
        parameters |= _numbers(name, getattr(case, name))
    for axle, motor in case.motors.items():
        parameters |= _numbers(f"motor.{axle}", motor)
        parameters |= {
            f"motor.{axle}.loss.{term}": getattr(motor.loss, term) for term in LOSS_TERMS
        }
    rules = ((key, getattr(case.rules, key)) for key in RACING_RULES)
    parameters |= {f"rules.{key}": value for key, value in rules if value is not None}
    parameters |= {
        "pack.series": float(design.series),
        "pack.parallel": float(design.parallel),
        "pack.packaging": design.packaging,
    }
    for key in ("fixed_mass_kg", "segment_mass_kg"):
        # A worker's cached solver may hold another study's case, so the design's value wins.
        if getattr(design, key) or getattr(case.pack, key) is not None:
            parameters[f"pack.{key}"] = getattr(design, key)
    for name, plan in (("stops", case.race.stops), ("boosts", case.race.boosts)):
        for index, each in enumerate(plan or ()):
            parameters |= _numbers(f"race.{name}.{index}", each)
    return parameters | dict(_numbers("race", case.race, skip=("weight", "best_time_s")))


def _cell_parameters(case: Case, design: Design) -> Iterator[tuple[str, float]]:
    cell, uses = design.cell, used_of(design.cell, case.pack.model)
    yield from _numbers("cell", cell, skip=("price", "volume_ml"))
    if uses.ocv:
        yield OCV_SHIFT, 0.0
    for index, pair in enumerate(cell.rc if uses.rc else ()):
        yield from _numbers(f"cell.rc.{index}", pair)
    for index, factor in enumerate(cell.resistance_by_soc.factor if cell.resistance_by_soc else ()):
        yield f"cell.resistance_by_soc.factor.{index}", factor


def _numbers(
    name: str, section: Section | None, skip: tuple[str, ...] = ()
) -> Iterator[tuple[str, float]]:
    for key, value in section or ():
        if isinstance(value, float) and key not in skip:
            yield f"{name}.{key}", value
