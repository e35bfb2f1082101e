"""What a case leaves unsaid, and which of its keys have no effect, as warnings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from jaxrace.case.car import AXLES
from jaxrace.case.rules import SEGMENT_LIMITS

if TYPE_CHECKING:
    from jaxrace.case.case import Case


def pack_warnings(case: "Case") -> Iterator[str]:
    """A warning for each rule or cell that the pack cannot take as the case gives it."""
    rules, pack = case.rules, case.pack
    splits = rules.max_segments or rules.equal_segments or pack.segment_mass_kg
    if splits and not any(getattr(rules, key) for key in SEGMENT_LIMITS):
        yield "The pack is not split into segments: [rules] has no limit for one."
    for cell in case.cells:
        if reason := case.misfit(cell):
            yield f"{cell.name} is left out: it {reason}. It may have its own cooling_w_per_k."
    if rules.max_pack_volume_l and pack.volume_share is None:
        yield "max_pack_volume_l counts the bare cells: [pack] has no volume_share."


def default_warnings(case: "Case") -> Iterator[str]:
    """A warning for each default assumed, and for each key left without effect."""
    if case.chassis is not None:
        yield from case.chassis.warnings
        for axle in AXLES if case.motors else ():
            if axle not in case.motors and case.chassis.turns(axle):
                yield (
                    f"The {axle} axle drives or regenerates with no limits and no losses, as "
                    f"there is no [motor.{axle}]. Add one, or set [chassis] drive and regen."
                )
    elif case.motors:
        yield "Without [chassis], the motors have the grip of all four wheels."
    if case.tyre and case.tyre.load_sensitivity and case.tyre.reference_load_n is None:
        yield (
            "[tyre] has no reference_load_n, so mu_x and mu_y are taken to hold at a quarter "
            "of the weight of mass_kg."
        )
    if case.uses_default_wheel_radius:
        radius = case.vehicle.wheel_radius_m
        yield f"[vehicle] has no wheel_radius_m, so the motors turn wheels of {radius:g} m."
    for axle, motor in case.every_motor:
        yield from (f"[motor.{axle}] {note}" for note in motor.warnings)
    if case.thermal is None and any(cell.activation_kj_per_mol for cell in case.cells):
        yield "The cells stay at 25 C, whatever their activation energy: there is no [thermal]."
    for key in ("max_charge_c", "cooling_w_per_k") if case.thermal is None else ():
        if names := [cell.name for cell in case.cells if getattr(cell, key) is not None]:
            yield f"{key} of {', '.join(names)} is not applied: the case has no [thermal]."
