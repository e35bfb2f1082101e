"""Converts a map's efficiency, loss or input power to the loss at each operating point."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.numbers import Floats
from jaxrace.files.vocabulary import Layout
from jaxrace.fitting.motor import under_load
from jaxrace.motors.maps.labels import includes_inverter
from jaxrace.motors.maps.reading import RawMap, has_no_power
from jaxrace.motors.maps.units import UnitConverter

_MOST_LOSS = 5.0  # times the shaft power, under load


class LossPoints(NamedTuple):
    """A map's points in N m, rad/s and W. `what` says what was read, `notes` what was guessed."""

    torque: Floats
    speed: Floats
    loss: Floats
    left_out: int
    what: str
    notes: list[str]


def loss_points(raw: RawMap, layout: Layout) -> LossPoints:
    raw = _without_error_values(raw)
    _check_values(raw)
    units, measure = UnitConverter(raw, layout), raw.measure
    given = raw.channels[measure]
    torque, speed, power = units.shaft()
    if measure == "efficiency":
        loss = _from_efficiency(given.values, power)
    else:
        watts = units.watts(measure, power)
        loss = watts if measure == "loss" else _from_input(watts, power)
    # Zero is what many maps hold where the motor cannot run.
    known = ~np.isnan(loss + torque + speed) & (given.values != 0) & (loss != 0)
    _check_possible(raw, np.where(known, power, 0), loss)
    keep = known & (loss > 0)
    notes = list(raw.notes)
    if units.guesses:
        taken = ", ".join(f"{name} in {unit}" for name, unit in units.guesses.items())
        notes.append(
            f"units are missing, and were taken as {taken}. Give {layout.option('units')}."
        )
    if gaining := int((known & ~keep).sum()):
        notes.append(
            f"points at light load that give more than they take were left out: {gaining}."
        )
    if includes_inverter(given.label):
        notes.append(
            f'"{given.label}" seems to include the inverter. If so, leave the inverter out of '
            "the car's efficiency, or it counts twice."
        )
    if _holds_several_maps(torque[keep], speed[keep], loss[keep]):
        notes.append("most points come more than once with different losses, and were averaged.")
    label = f' ("{given.label}")' if given.label else ""
    what = f"{measure.replace('_', ' ')}{label} at {keep.sum():,} points, from {raw.shape}"
    left_out = int((~keep).sum())
    return LossPoints(
        torque[keep], speed[keep], loss[keep], left_out, what, list(dict.fromkeys(notes))
    )


def _from_efficiency(written: Floats, power: Floats) -> Floats:
    """The loss in watts. Where the motor regenerates, the shaft power is the input."""
    # With no power, or no efficiency, a point says nothing about its loss.
    share = np.where((written > 0) & (power != 0), written, np.nan)
    if (share > 2).sum() > (share <= 2).sum():
        share = share / 100
    return np.where(power > 0, power * (1 / share - 1), -power * (1 - share))


def _from_input(drawn: Floats, power: Floats) -> Floats:
    regenerating = (power < 0) & under_load(np.nan_to_num(power)) & (np.nan_to_num(drawn) != 0)
    if regenerating.any() and (drawn[regenerating] > 0).all():  # written without its sign
        drawn = np.where(power < 0, -drawn, drawn)
    return drawn - power


def _without_error_values(raw: RawMap) -> RawMap:
    """Blank a workbook's #DIV/0! where there is no power, and raise at one elsewhere."""
    given = raw.channels[raw.measure]
    if raw.measure != "efficiency" or not (errors := np.isinf(given.values)).any():
        return raw
    if (loaded := np.flatnonzero(errors & ~has_no_power(raw.channels))).size:
        others = f" So do {loaded.size - 1:,} more." * (loaded.size > 1)
        raise InputError(
            f"{raw.where(int(loaded[0]))}: holds a spreadsheet's error value.{others} Correct "
            "the formula that gives it, or empty the cell."
        )
    blanked = given._replace(values=np.where(errors, np.nan, given.values))
    return replace(raw, channels=raw.channels | {raw.measure: blanked})


def _check_values(raw: RawMap) -> None:
    for name, given in raw.channels.items():
        sizes = np.abs(np.nan_to_num(given.values))
        if sizes.max() > MAX_MAGNITUDE:
            cause = f"the {name} is too large for any motor. Correct it, or leave it blank."
            raise InputError(f"{raw.where(int(sizes.argmax()))}: {cause}")
        if not sizes.any():
            raise InputError(f"{raw.place}: every {name} is blank or zero.")


def _check_possible(raw: RawMap, power: Floats, loss: Floats) -> None:
    given, loaded = raw.channels[raw.measure], under_load(power)
    most = _MOST_LOSS * np.abs(power)
    for wrong, cause in (
        (loss < 0, "the motor gives more power than it takes"),
        (loss > most, "the motor loses nearly all of its power"),
    ):
        if (found := np.flatnonzero(wrong & loaded)).size:
            others = f" The same holds at {found.size - 1:,} more." * (found.size > 1)
            raise InputError(
                f"{raw.where(int(found[0]))}: with this {raw.measure.replace('_', ' ')} "
                f"({given.values[found[0]]:g}) {cause}.{others} Correct it, or leave it blank."
            )


def _holds_several_maps(torque: Floats, speed: Floats, loss: Floats) -> bool:
    """Whether many points repeat with other losses, as at several temperatures or voltages."""
    order = np.lexsort((loss, speed, torque))
    repeated = (np.diff(torque[order]) == 0) & (np.diff(speed[order]) == 0)
    differing = np.diff(loss[order]) > 0.01 * loss[order][1:]
    return bool((repeated & differing).sum() > 0.25 * len(loss))
