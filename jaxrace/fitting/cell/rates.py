"""A cell's resistance and OCV from discharge curves: how far its voltage falls for each ampere."""

from typing import NamedTuple

import numpy as np

from jaxrace.cells.ocv import ocv_through
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.circuit import Circuit
from jaxrace.fitting.cell.comparison import NEAR_EMPTY, rms_mv
from jaxrace.fitting.cell.quality import unexplained
from jaxrace.fitting.cell.simulate import profile_of
from jaxrace.logs.discharge_curves import DischargeCurves
from jaxrace.logs.pulses import PulseTest

# The curves are compared at these shares of the charge, clear of the first sag and of the knee.
_COMPARED = np.linspace(0.15, 0.7, 23)
_LEAST_RATIO = 1.5  # of the highest current to the lowest
# A curve that ends this near its cut-off, as a share of its charge, is continued to there.
_SHORT_BY = 0.05
_UNEVEN = 0.25  # of the resistance


class Discharge(NamedTuple):
    """One curve in amperes and Ah, beside the fitted cell's voltage."""

    current_a: float
    drawn_ah: Floats
    voltage_v: Floats
    model_v: Floats


class RateFit(NamedTuple):
    """`gentlest` is the discharge at the lowest current as a test, to which `circuit` belongs."""

    gentlest: PulseTest
    circuit: Circuit
    discharges: tuple[Discharge, ...]
    notes: tuple[str, ...]

    @property
    def every_row(self) -> PulseTest:
        """All the discharges as one test, one after another."""
        amps = np.concatenate([np.full(len(d.drawn_ah), d.current_a) for d in self.discharges])
        ah = np.concatenate([np.diff(d.drawn_ah, prepend=0.0) for d in self.discharges])
        volts = np.concatenate([d.voltage_v for d in self.discharges])
        return PulseTest(self.gentlest.place, np.cumsum(3600 * ah / amps), amps, volts)

    @property
    def miss_mv(self) -> float:
        """The worst curve's RMS error above 20% charge, beyond an ordinary change of resistance."""
        most, errors = (1 - NEAR_EMPTY) * self.discharges[0].drawn_ah[-1], []
        for each in self.discharges:
            drop = np.full(len(each.model_v), self.circuit.resistance * each.current_a)
            beyond = unexplained(drop + each.model_v - each.voltage_v, drop)
            errors.append(rms_mv(beyond[each.drawn_ah <= max(most, each.drawn_ah[0])]))
        return max(errors)


def fit_rates(read: DischargeCurves, capacity_ah: float | None, cut_off_v: float | None) -> RateFit:
    """The resistance is the median slope of voltage by current, and one curve gives the OCV."""
    curves, notes = _in_amperes(read, capacity_ah), list(read.notes)
    if curves[-1].current_a < _LEAST_RATIO * curves[0].current_a:
        raise InputError(
            f"{read.place} has a discharge only at about {curves[0].current_a:.3g} A, which cannot "
            "tell the resistance from the OCV. Add a curve at twice that current or more."
        )
    ohms = _resistance(read.place, curves, notes)
    amps, (drawn, volts) = curves[0].current_a, _whole(curves[0], cut_off_v, notes)
    gentlest = PulseTest(read.place, 3600 * drawn / amps, np.full(len(drawn), amps), volts)
    ocv = ocv_through(1 - drawn / drawn[-1], volts + ohms * amps)
    knots, at_rest = np.array(ocv.soc), np.array(ocv.voltage_v)
    circuit = Circuit(ohms, (), knots, at_rest, profile_of(gentlest, "before"), "before", (), True)
    modelled = (
        d._replace(
            model_v=np.interp(1 - d.drawn_ah / drawn[-1], knots, at_rest) - ohms * d.current_a
        )
        for d in curves
    )
    notes.append(
        "Discharge curves show no RC pair: the resistance is all that a long load meets, in a cell "
        "that the load has warmed. A short pulse meets less, and a cold cell more."
    )
    return RateFit(gentlest, circuit, tuple(modelled), tuple(notes))


def _in_amperes(read: DischargeCurves, capacity_ah: float | None) -> list[Discharge]:
    """The curves from the gentlest up, with no model yet."""
    longest = max((curve.drawn[-1] for curve in read.curves if not curve.is_share), default=None)
    if capacity_ah is None and any(curve.is_share for curve in read.curves):
        raise InputError(f"{read.place} gives the charge as a share. Give --capacity-ah too.")
    ah = capacity_ah or longest or 0.0
    found = (
        Discharge(
            c.current * (ah if c.c_rate else 1),
            c.drawn * (ah if c.is_share else 1),
            c.voltage_v,
            c.voltage_v,
        )
        for c in read.curves
    )
    return sorted(found, key=lambda each: (each.current_a, -each.drawn_ah[-1]))


def _resistance(place: str, curves: list[Discharge], notes: list[str]) -> float:
    charges, amps = _COMPARED * curves[0].drawn_ah[-1], np.array([c.current_a for c in curves])
    table = [np.interp(charges, c.drawn_ah, c.voltage_v, np.nan, np.nan) for c in curves]
    drops, more = np.array(table[0]) - table[1:], amps[1:] - amps[0]
    # Least squares through the gentlest curve, which gives the OCV.
    slopes = [
        drop[known] @ more[known] / (more[known] @ more[known])
        for drop in drops.T
        if more[known := np.isfinite(drop)].any()
    ]
    if not slopes or (ohms := float(np.median(slopes))) <= 0:
        raise InputError(
            f"{place}: the curves do not lie lower as the current rises, over the same charge. "
            "Check each one's current, and that all are of one cell at one temperature."
        )
    each = [
        np.nanmedian(drop) / (current - amps[0])
        for drop, current in zip(drops, amps[1:], strict=True)
        if current >= _LEAST_RATIO * amps[0] and np.isfinite(drop).any()
    ]
    if each and np.ptp(each) > _UNEVEN * ohms:
        notes.append(
            f"The curves give {1e3 * min(each):.3g} to {1e3 * max(each):.3g} mOhm, each against "
            f"the gentlest, and the fit takes {1e3 * ohms:.3g}. Leave out currents that a race "
            "never draws."
        )
    return ohms


def _whole(curve: Discharge, cut_off_v: float | None, notes: list[str]) -> tuple[Floats, Floats]:
    """The curve's charges and voltages from full, and on to a cut-off that it nearly reaches."""
    drawn, first = np.unique(curve.drawn_ah, return_index=True)
    volts = curve.voltage_v[first]
    if drawn[0] > 0:
        at_full = volts[0] + max(volts[0] - np.interp(2 * drawn[0], drawn, volts), 0.0)
        drawn, volts = np.append(0.0, drawn), np.append(at_full, volts)
    if cut_off_v is None or volts[-1] <= 1.02 * cut_off_v:
        return drawn, volts
    last = drawn >= min(drawn[-3], (1 - _SHORT_BY) * drawn[-1])
    beyond = drawn[-1] * (1 + np.linspace(0, _SHORT_BY, 101)[1:])
    reached = np.polyval(np.polyfit(drawn[last], volts[last], 2), beyond) <= cut_off_v
    if not reached.any():
        return drawn, volts
    end = beyond[reached.argmax()]
    notes.append(
        f"The gentlest curve stops at {volts[-1]:.2f} V and {drawn[-1]:.3g} Ah, and is continued "
        f"to {cut_off_v:g} V at {end:.3g} Ah."
    )
    return np.append(drawn, end), np.append(volts, cut_off_v)
