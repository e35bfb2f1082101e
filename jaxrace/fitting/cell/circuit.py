"""The equivalent circuit that best explains a test, over the charge that the test covers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.ocv import ocv_through
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.first_guess import first_guesses, ocv_knots
from jaxrace.fitting.cell.refine import refined
from jaxrace.fitting.cell.simulate import Drive, drive_of
from jaxrace.fitting.cell.timing import choose_timing
from jaxrace.logs.pulses import Holds, PulseTest
from jaxrace.model.battery import Rc

_MAX_ROWS = 20_000
_CLEARLY_BETTER = 0.95  # ratio of errors
_NEGLIGIBLE_V = 1e-4


@dataclass(frozen=True, eq=False)
class Circuit:
    """In SI units. `knots` are on the scale of `drive.soc`, and `voltages` are the OCV there."""

    resistance: float
    rc: tuple[Rc, ...]
    knots: Floats
    voltages: Floats
    drive: Drive
    holds: Holds
    notes: tuple[str, ...]


def fit_circuit(
    test: PulseTest, fitted: NDArray[np.bool_], pairs: int | None, holds: Holds | None
) -> Circuit:
    """Fit the rows marked `fitted`. What is None is chosen from the data."""
    rows = _chosen_rows(test)
    knots = ocv_knots(test, drive_of(test, "before"))
    ways: tuple[Holds, ...] = (holds,) if holds else ("before", "after")
    seen, drives = fitted[rows], {way: drive_of(test, way, rows) for way in ways}
    guesses = {way: first_guesses(test, drives[way], knots, rows, seen) for way in ways}
    holds, notes = (holds, []) if holds else choose_timing(test, {w: guesses[w][2] for w in ways})
    best, voltages = refined(test, drives[holds], knots, rows, seen, guesses[holds][1])
    if pairs != 1:
        two, its_voltages = refined(test, drives[holds], knots, rows, seen, guesses[holds][2])
        is_better = two.rms < _CLEARLY_BETTER * best.rms - _NEGLIGIBLE_V / 10
        if two.resistances.min() > 0 and (pairs == 2 or is_better):
            best, voltages = two, its_voltages
    resistance, *of_pairs = best.resistances.tolist()
    if not (resistance * test.peak_a > _NEGLIGIBLE_V and voltages.min() > _NEGLIGIBLE_V):
        raise InputError(
            f"{test.place}: no positive resistance explains the voltage. Check that current and "
            "voltage are of one cell and logged together, or name other columns with --columns."
        )
    found = sorted(zip(best.time_constants.tolist(), of_pairs, strict=True))
    rc = tuple(Rc(ohms, tau) for tau, ohms in found if ohms > 0.005 * resistance)
    if len(rc) < (pairs or 1):
        notes.append(f"The test shows {'only one' if rc else 'no'} RC pair.")
    ocv = ocv_through(knots, voltages)
    knots, voltages = np.array(ocv.soc), np.array(ocv.voltage_v)
    return Circuit(resistance, rc, knots, voltages, drive_of(test, holds), holds, tuple(notes))


def _chosen_rows(test: PulseTest) -> NDArray[np.intp]:
    """The rows to compare. In a long log, crowded stretches give up theirs first."""
    if len(test.time_s) <= _MAX_ROWS:
        return np.arange(len(test.time_s))
    lengths = np.array([rows.stop - rows.start for rows in test.stretches])
    share = np.cumsum(1 / np.sqrt(np.repeat(lengths, lengths)))
    return np.unique(np.searchsorted(share, np.linspace(0, share[-1], _MAX_ROWS)))
