"""The checks that involve more than one table of a case."""

import math
from contextlib import suppress

from jaxrace.case.battery_model import check_model
from jaxrace.case.case import Case
from jaxrace.case.events import check_events
from jaxrace.errors import InputError


def check_case(case: Case) -> None:
    check_events(case.scoring, case.races)
    for check in (
        _check_cells,
        _check_cooling,
        _check_start,
        _check_motors,
        _check_race_plans,
        _check_pack_limits,
    ):
        check(case)
    _check_strategy(case)


def _check_strategy(case: Case) -> None:
    if (table := case.strategy) is None:
        return
    auxiliary_kw = (case.vehicle.auxiliary_power_w or 0.0) / 1000
    if (highest := max(table.ends("max_power_kw"), default=math.inf)) <= auxiliary_kw:
        raise InputError(
            f"[strategy] max_power_kw ({highest:g}) leaves nothing to drive with: the auxiliaries "
            f"take {auxiliary_kw:g} kW. Raise it."
        )
    for race in (race for race in case.races if case.follows_strategy(race)):
        if (highest := max(table.ends("top_speed_mps"), default=math.inf)) < race.start_speed_mps:
            raise InputError(
                f"[strategy] top_speed_mps ({highest:g}) is below [race] start_speed_mps "
                f"({race.start_speed_mps:g}). Raise it, or start more slowly."
            )


def _check_motors(case: Case) -> None:
    for axle in case.motors:
        if case.chassis is not None and not case.chassis.turns(axle):
            raise InputError(
                f"[motor.{axle}] is on an axle that neither drives nor regenerates. Change "
                "[chassis] drive or regen, or move the motor."
            )


def _check_race_plans(case: Case) -> None:
    usual_kw = case.max_power_kw
    for race in case.races:
        for boost in (boost for boost in race.boosts or () if boost.max_power_kw < usual_kw):
            raise InputError(
                f"[race] a boost's max_power_kw ({boost.max_power_kw:g}) must be above the "
                f"usual limit ({usual_kw:g})."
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


def _check_cooling(case: Case) -> None:
    # Of several cells, one that does not fit is left out with a warning.
    if all(reasons := [case.misfit(cell) for cell in case.cells]):
        raise InputError(f'the cell "{case.cell.name}" {reasons[0]}.')
    if case.thermal is None and any(each.temperature_c for each in case.pack.derating or ()):
        raise InputError("[pack.derating] by temperature_c needs a [thermal] table.")


def _check_start(case: Case) -> None:
    top_speed, hottest = case.vehicle.top_speed_mps, case.max_temperature_c
    for race in case.races:
        if top_speed is not None and race.start_speed_mps > top_speed:
            raise InputError(
                f"[race] start_speed_mps ({race.start_speed_mps:g}) is above [vehicle] "
                f"top_speed_mps ({top_speed:g})."
            )
    above = (case.thermal and case.thermal.hot_spot_k) or 0.0
    if case.thermal and hottest is not None and case.thermal.start_c + above > hottest:
        hot_spot = f" with hot_spot_k ({above:g})" * bool(above)
        raise InputError(
            f"[thermal] start_c ({case.thermal.start_c:g}){hot_spot} is above the cells' limit "
            f"({hottest:g})."
        )


def _check_pack_limits(case: Case) -> None:
    for rule, key in (("max_pack_volume_l", "volume_ml"), ("max_pack_price", "price")):
        for cell in case.cells if getattr(case.rules, rule) else ():
            if (cell.outer_volume_ml if key == "volume_ml" else cell.price) is None:
                raise InputError(f'[rules] has {rule}, and cell "{cell.name}" has no {key}.')
