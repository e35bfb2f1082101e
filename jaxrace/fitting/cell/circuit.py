"""The equivalent circuit that best explains a test, over the charge that the test covers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.ocv import ocv_through
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.first_guess import first_guesses, ocv_knots, rest_knots
from jaxrace.fitting.cell.refine import refined
from jaxrace.fitting.cell.simulate import CurrentProfile, profile_of, states
from jaxrace.fitting.cell.timing import choose_timing
from jaxrace.logs.pulses import Holds, PulseTest
from jaxrace.model.battery import Battery, Rc, open_circuit_voltage, terminal_voltage
from jaxrace.model.curve import curve_through

_MAX_ROWS = 20_000
CLEARLY_BETTER = 0.95  # ratio of errors
MAX_ERROR_AT_REST = 0.001  # of the voltage
_NEGLIGIBLE_V = 1e-4


@dataclass(frozen=True, eq=False)
class Circuit:
    """A fitted circuit in SI units. `voltages` are the OCV at `knots`, on `profile.soc`."""

    resistance: float
    rc: tuple[Rc, ...]
    knots: Floats
    voltages: Floats
    profile: CurrentProfile
    holds: Holds
    notes: tuple[str, ...]
    converged: bool

    @property
    def battery(self) -> Battery:
        curve = curve_through(self.knots.tolist(), self.voltages.tolist())
        return Battery(self.profile.charge, self.resistance, 0.0, curve=curve, rc=self.rc)

    def ocv(self) -> Floats:
        """The open-circuit voltage at each row of the test."""
        return open_circuit_voltage(self.battery, self.profile.soc)

    def voltage(self, test: PulseTest) -> Floats:
        """The terminal voltage at each row of the test that it was fitted to."""
        battery = self.battery
        state = jax.tree.map(np.asarray, states(battery._replace(curve=None), self.profile))
        return terminal_voltage(battery, state, test.current_a)


def best_circuit(test: PulseTest, pairs: int | None, holds: Holds | None) -> tuple[Circuit, Floats]:
    """Fit all rows. Returns the circuit, and the OCV knots that its fit was given.

    Where the resistance moves with charge or current, a fine OCV curve bends to make up for it
    under load, and then misses the rests. It is given knots at the rests alone instead. Without
    such rests it can bend to a load that ramps, and a straight one is tried.
    """
    profile, every_row = profile_of(test, "before"), np.ones(len(test.time_s), dtype=bool)

    def error(circuit: Circuit, rows: Any = every_row) -> float:
        return float(np.abs(circuit.voltage(test) - test.voltage_v)[rows].mean())

    knots, at_rests = ocv_knots(test, profile), rest_knots(test, profile)
    fine = fit_circuit(test, knots, every_row, pairs, holds)
    small = MAX_ERROR_AT_REST * fine.voltages.mean()
    if at_rests is None and error(fine) > small:
        straight = fit_circuit(test, ends := np.array([0.0, 1.0]), every_row, pairs, holds)
        return (straight, ends) if error(straight) < error(fine) else (fine, knots)
    if at_rests is None or error(fine, test.rested_rows) < small:
        return fine, knots
    coarse = fit_circuit(test, at_rests, every_row, pairs, holds)
    is_better = error(coarse, test.rested_rows) < error(fine, test.rested_rows)
    return (coarse, at_rests) if is_better else (fine, knots)


def fit_circuit(
    test: PulseTest,
    knots: Floats,
    fitted: NDArray[np.bool_],
    pairs: int | None,
    holds: Holds | None,
) -> Circuit:
    """Fit the rows marked `fitted`. If `pairs` or `holds` is None, the data choose it."""
    rows = chosen_rows(test)
    ways: tuple[Holds, ...] = (holds,) if holds else ("before", "after")
    seen = (fitted & test.is_explained)[rows]
    profiles = {way: profile_of(test, way, rows) for way in ways}
    guesses = {way: first_guesses(test, profiles[way], knots, rows, seen) for way in ways}
    holds, notes = (holds, []) if holds else choose_timing(test, {w: guesses[w][2] for w in ways})
    best, voltages = refined(test, profiles[holds], knots, rows, seen, guesses[holds][1])
    if pairs != 1:
        two, its_voltages = refined(test, profiles[holds], knots, rows, seen, guesses[holds][2])
        is_better = two.rms < CLEARLY_BETTER * best.rms - _NEGLIGIBLE_V / 10
        if two.resistances.min() > 0 and (pairs == 2 or (is_better and two.converged)):
            best, voltages = two, its_voltages
    # A pair must earn its place as the second one does, and a negative one would bend the OCV.
    gains_little = pairs is None and guesses[holds][2].rms > CLEARLY_BETTER * guesses[holds][0].rms
    if gains_little or best.resistances[1] < 0:
        best, voltages = refined(test, profiles[holds], knots, rows, seen, guesses[holds][0])
    resistance, *of_pairs = best.resistances.tolist()
    if not (resistance * test.peak_a > _NEGLIGIBLE_V and voltages.min() > _NEGLIGIBLE_V):
        raise InputError(
            f"{test.place}: no positive resistance explains the voltage. Check that current and "
            "voltage are of one cell and logged together, or name other columns with --columns."
        )
    rc = notable_pairs(resistance, map(Rc, of_pairs, best.time_constants.tolist()))
    if len(rc) < (pairs or 1):
        notes.append(f"The test shows {'only one' if rc else 'no'} RC pair.")
    ocv = ocv_through(knots, voltages)
    knots, voltages = np.array(ocv.soc), np.array(ocv.voltage_v)
    profile = profile_of(test, holds)
    return Circuit(resistance, rc, knots, voltages, profile, holds, tuple(notes), best.converged)


def notable_pairs(resistance: float, pairs: Iterable[Rc]) -> tuple[Rc, ...]:
    """The RC pairs whose resistance matters beside R0, fastest first."""
    notable = (pair for pair in pairs if pair.resistance > 0.005 * resistance)
    return tuple(sorted(notable, key=lambda pair: pair.time_constant))


def chosen_rows(test: PulseTest) -> NDArray[np.intp]:
    """The rows to fit: all, or in a long log a sample that thins the longest stretches most."""
    if len(test.time_s) <= _MAX_ROWS:
        return np.arange(len(test.time_s))
    lengths = np.array([rows.stop - rows.start for rows in test.stretches])
    share = np.cumsum(1 / np.sqrt(np.repeat(lengths, lengths)))
    return np.unique(np.searchsorted(share, np.linspace(0, share[-1], _MAX_ROWS)))
