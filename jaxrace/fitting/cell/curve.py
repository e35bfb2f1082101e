"""The OCV curve of a fit, as far as the test shows it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxrace.cells.cell import Ocv
from jaxrace.cells.ocv import ocv_through, spans_the_charge
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.capacity import EndsReached

_UNNOTICED = 0.02  # of the charge
_CURVES_DIFFER = 0.1  # in charge, at one voltage
_LEAST_LAST_FALL = 0.05  # of the OCV, over the last tenth of charge


class FittedOcv(NamedTuple):
    ocv: Ocv | None = None
    origin: str = "fitted"
    notes: tuple[str, ...] = ()


def fitted_curve(
    soc: Floats | None, volts: Floats, ends: EndsReached, ratings: Mapping[str, Any]
) -> FittedOcv:
    """The OCV curve through the test's points. Its `origin` calls only their range fitted.

    `ratings` are those borrowed from another cell.
    """
    if soc is None or not spans_the_charge(soc):
        return FittedOcv()
    left, lent = max(float(soc[0]), 0.0), ratings.get("ocv")
    by_lent = float(np.interp(volts[0], lent.voltage_v, lent.soc)) if lent else 0.0
    highest = ends.at_a_tenth * (1 - _LEAST_LAST_FALL * (1 - left / 0.1))
    unlike_the_lender = "capacity_ah" in ratings and by_lent > left + _CURVES_DIFFER
    if not ends.is_empty and (volts[0] > highest or unlike_the_lender):
        hint = f", and the lent curve has it at {by_lent:.0%}" if lent else ""
        note = (
            f"The test stops at {volts[0]:.2f} V at rest. That is too high for {left:.0%} charge, "
            f"where the capacity would put it{hint}. So the cell holds more, and no OCV curve is "
            "fitted. Give its true capacity with --capacity-ah, or run the test to empty."
        )
        return FittedOcv(notes=(note,))
    if left <= _UNNOTICED and soc[-1] >= 1 - _UNNOTICED:
        return FittedOcv(ocv_through(soc, volts))
    covered = f"from {left:.0%} to {min(soc[-1], 1):.0%}"
    beyond = "the curve goes straight on"
    if left > _UNNOTICED:
        beyond += ", and so misses the knee near empty. --like PRESET can lend one"
    if lent and left > _UNNOTICED:
        below = np.array(lent.soc) < left - _UNNOTICED / 4
        shift = volts[0] - np.interp(left, lent.soc, lent.voltage_v)
        soc = np.r_[np.array(lent.soc)[below], soc]
        volts = np.r_[np.array(lent.voltage_v)[below] + shift, volts]
        beyond = "the curve has the lent one's knee near empty"
    note = f"The test shows the OCV only {covered} charge. Beyond that, {beyond}."
    return FittedOcv(ocv_through(soc, volts), f"fitted {covered}", (note,))
