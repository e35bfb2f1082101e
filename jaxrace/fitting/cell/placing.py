"""Aligns other tests with the reference test's charge, and checks that they are of one cell."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.capacity import ChargeRange, ends_reached
from jaxrace.fitting.cell.circuit import Circuit
from jaxrace.fitting.cell.temperatures import typical_c
from jaxrace.logs.pulses import PulseTest

# By how much one cell may differ from itself: at one temperature, and more for each kelvin.
_CAPACITY, _CAPACITY_PER_K = 0.1, 0.01
_OCV, _OCV_PER_K = 0.008, 0.00016  # of the voltage: 30 mV and 0.6 mV
_AS_FULL = 0.01  # of the voltage
_OTHER_VOLTAGE = 1.35  # more than from empty to full


class SingleFit(NamedTuple):
    """A test fitted alone with constant resistances. `hidden` says why gaps hide its charge."""

    test: PulseTest
    circuit: Circuit
    knots: Floats
    hidden: str | None

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading the test, and in timing its rows."""
        return [*self.test.notes, *self.circuit.notes]


def soc_of(
    other: SingleFit,
    reference: SingleFit,
    charge: ChargeRange,
    ratings: Mapping[str, Any],
    start_soc: float | None,
) -> tuple[Floats | None, list[str]]:
    """The state of charge at each row of `other`, counted on the reference's capacity."""
    test, circuit = other.test, other.circuit
    _check_size(other, reference, charge, ratings)
    knots, volts = charge.soc(reference.circuit.knots), reference.circuit.voltages
    if knots is None:
        return None, []
    ocv, notes = circuit.ocv(), []
    by_voltage = np.interp(ocv, volts, knots)
    if other.hidden:
        return by_voltage, [f"Its charge is guessed from its voltage: {other.hidden}"]
    drawn = (1 - circuit.profile.soc) * circuit.profile.charge / 3600 / charge.capacity_ah
    rows = np.array(test.rested_rows if len(test.rested_rows) > 2 else range(len(ocv)))
    if start_soc is not None:
        fullest = start_soc + drawn[0]
    elif ends_reached(test, circuit, ratings).is_full:
        # A charge in the cold may stop short.
        is_short = circuit.voltages[-1] < (1 - _AS_FULL) * volts[-1]
        fullest = by_voltage.max() if is_short else max(1.0, knots[-1])
    else:
        shared = rows[(ocv[rows] >= volts[0]) & (ocv[rows] <= volts[-1])]
        if not len(shared):
            raise _not_one_cell(other, reference, f"they share no OCV, {_ranges(other, reference)}")
        fullest = np.median((by_voltage + drawn)[shared])
        notes.append(f"It does not start full. By its voltage, it reaches {fullest:.0%} charge.")
    soc = fullest - drawn
    # Near empty, a little charge is much voltage.
    rows = rows[(soc[rows] >= max(knots[0], 0.1)) & (soc[rows] <= knots[-1] + 0.01)]
    if len(rows):
        gap = np.median(np.abs(ocv[rows] - np.interp(soc[rows], knots, volts)))
        if gap > (_OCV + _OCV_PER_K * abs(_colder(other, reference))) * volts.mean():
            cause = f"at the same charge, their OCVs lie {1e3 * gap:.0f} mV apart"
            raise _not_one_cell(other, reference, cause)
    return soc, notes


def _check_size(
    other: SingleFit, reference: SingleFit, charge: ChargeRange, ratings: Mapping[str, Any]
) -> None:
    ratio = np.median(other.circuit.ocv()) / np.median(reference.circuit.ocv())
    if max(ratio, 1 / ratio) > _OTHER_VOLTAGE:
        raise _not_one_cell(other, reference, f"their OCVs run {_ranges(other, reference)}")
    if other.hidden:
        return
    moved, colder = float(other.circuit.profile.charge) / 3600, _colder(other, reference)
    ends = ends_reached(other.test, other.circuit, ratings)
    capacity = charge.moved_ah if charge.whole else charge.capacity_ah
    most = (1 + _CAPACITY + _CAPACITY_PER_K * max(-colder, 0)) * capacity
    least = (1 - _CAPACITY - _CAPACITY_PER_K * max(colder, 0)) * capacity
    if moved > most or (ends.is_full and ends.is_empty and moved < least):
        cause = (
            f"the first moves {moved:.3g} Ah, and the capacity of the second is {capacity:.3g} Ah"
        )
        raise _not_one_cell(other, reference, cause)


def _colder(other: SingleFit, reference: SingleFit) -> float:
    return typical_c(reference.test) - typical_c(other.test)


def _ranges(*both: SingleFit) -> str:
    ends = (each.circuit.voltages[[0, -1]] for each in both)
    return " and ".join(f"from {low:.2f} to {high:.2f} V" for low, high in ends)


def _not_one_cell(other: SingleFit, reference: SingleFit, cause: str) -> InputError:
    return InputError(
        f"{other.test.place} and {reference.test.place} cannot be fitted as one cell: {cause}. "
        "Fit each alone, or check their units (--units)."
    )
