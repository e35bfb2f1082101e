"""`fit_cell`: fits a cell to pulse tests or discharge curves, and the ratings given with them."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from jaxrace.cells.cell import Ocv, RcPair, resistance_doubts
from jaxrace.cells.load import cell_table
from jaxrace.errors import InputError
from jaxrace.fitting.cell.capacity import (
    ChargeRange,
    EndsReached,
    ends_reached,
    place_charge,
    unplaced_charge,
)
from jaxrace.fitting.cell.circuit import Circuit, best_circuit
from jaxrace.fitting.cell.curve import fitted_curve
from jaxrace.fitting.cell.placing import SingleFit
from jaxrace.fitting.cell.quality import fit_warnings
from jaxrace.fitting.cell.rates import fit_rates
from jaxrace.fitting.cell.ratings import Ratings, check_voltages, lent_ratings
from jaxrace.fitting.cell.resistances import (
    ResistanceFit,
    constant_resistances,
    varying_resistances,
)
from jaxrace.fitting.cell.result import MAX_ERROR_MV, CellFit
from jaxrace.fitting.cell.temperatures import (
    REFERENCE_C,
    temperature_warnings,
    typical_c,
    with_temperatures,
)
from jaxrace.logs.cycler import read_pulse_test, read_tests
from jaxrace.logs.discharge_curves import DischargeCurves, rate_test_curves
from jaxrace.logs.gaps import bridged
from jaxrace.logs.pulses import Holds, PulseTest

Tests = str | Path | PulseTest | Sequence[str | Path | PulseTest] | DischargeCurves


def fit_cell(
    test: Tests,
    *,
    like: str | Path | None = None,
    rc_pairs: int | None = None,
    start_soc: float | None = None,
    current_holds: str | None = None,
    max_error_mv: float | None = None,
    temperature_c: float | Sequence[float] | None = None,
    resistance_by_soc: bool = False,
    **given: Any,
) -> CellFit:
    """Fit R0, the RC pairs, and as far as the test tells them, capacity and the OCV curve.

    Several tests of one cell also give the activation energy and the resistance by charge, which
    `resistance_by_soc` asks of a single one. `temperature_c` overrides each test's own.
    Files of discharge curves at several currents give the resistance in all, and no pair.

    `given` are keys of a `[cell]` table, such as `mass_g=46.6`, and win over the test. `like` is
    a preset or a cell file, which lends what neither gives. A fit that did not converge, or that
    misses by more than `max_error_mv`, can be drawn but gives no cell: see `CellFit.check`.
    """
    own = Ratings.parse(given, "The cell").known()
    lent = {} if like is None else lent_ratings(cell_table(like, Path()), str(like))
    lent = {key: value for key, value in lent.items() if key not in own}
    _check_options(rc_pairs, start_soc, current_holds, max_error_mv)
    holds, sheet = cast("Holds | None", current_holds), _Datasheet(own, lent, like, max_error_mv)
    options = {"rc-pairs": rc_pairs, "start-soc": start_soc, "current-holds": holds}
    others = {"temperature-c": temperature_c, "resistance-by-soc": resistance_by_soc or None}
    for_pulses = [name for name, value in (options | others).items() if value is not None]
    read = _read(test)
    if isinstance(read, list) and len(read) == 1 and not for_pulses:
        read = rate_test_curves(read[0]) or read
    if isinstance(read, DischargeCurves):
        for option in for_pulses:
            raise InputError(f"--{option} is for a pulse test, and {read.place} holds curves.")
        return _from_curves(read, sheet)
    tests = with_temperatures(read, temperature_c)
    varies = resistance_by_soc or len(tests) > 1
    # A fit of varying resistances chooses its own pairs.
    singles = [_fit_singly(each, 1 if varies else rc_pairs, holds, start_soc) for each in tests]
    tests = [each.test for each in singles]
    at = int(np.argmin([abs(typical_c(each) - REFERENCE_C) for each in tests]))
    test, circuit, _, hidden = singles[at]
    if hidden:
        charge = unplaced_charge(test, circuit, (lent | own).get("capacity_ah"), hidden)
    else:
        charge = place_charge(test, circuit, lent | own, own.get("capacity_ah"), start_soc)
    ends = ends_reached(test, circuit, lent | own)
    if varies:
        found = varying_resistances(singles, at, charge, lent | own, rc_pairs, start_soc)
    else:
        found = constant_resistances(singles[at], charge, rc_pairs, holds)
    fit = _cell_fit(tests, test, found, charge, ends, sheet)
    notes = [*singles[at].notes, *fit.notes]
    notes += fit_warnings(test, found.model_v, fit.soc, fit.figures)
    if not (left_out := test.hold_out()[0]):
        notes.append("The test has too few pulses to leave any out, so nothing checks the fit.")
    notes = [f"{test.place}: " * (len(tests) > 1) + note for note in notes]
    notes += (*found.notes, *temperature_warnings(tests))
    return replace(fit, left_out=tuple(left_out), notes=tuple(notes))


class _Datasheet(NamedTuple):
    """What came with the tests: the cell's `own` keys, and those `lent` by one `like` it."""

    own: dict[str, Any]
    lent: dict[str, Any]
    like: str | Path | None
    max_error_mv: float | None


def _from_curves(curves: DischargeCurves, sheet: _Datasheet) -> CellFit:
    own, ratings = sheet.own.get("capacity_ah"), sheet.lent | sheet.own
    shares = any(curve.is_share for curve in curves.curves)
    rates = fit_rates(
        curves, ratings.get("capacity_ah") if shares else own, ratings.get("min_voltage_v")
    )
    test, circuit = rates.gentlest, rates.circuit
    charge = place_charge(test, circuit, ratings, own, None)
    model_v = np.concatenate([each.model_v for each in rates.discharges])
    found = ResistanceFit(circuit, model_v, model_v, True, rates.miss_mv, {}, {})
    fit = _cell_fit([test], test, found, charge, ends_reached(test, circuit, ratings), sheet)
    doubts = resistance_doubts(fit.resistance_mohm, fit.capacity_ah, test.voltage_v.mean())
    notes = (*rates.notes, *fit.notes, *doubts)
    return replace(fit, test=rates.every_row, soc=None, discharges=rates.discharges, notes=notes)


def _cell_fit(
    tests: list[PulseTest],
    test: PulseTest,
    found: ResistanceFit,
    charge: ChargeRange,
    ends: EndsReached,
    sheet: _Datasheet,
) -> CellFit:
    """The cell's keys, each from the best source that has it. `test` is the one that placed it."""
    circuit, (own, lent, like, max_error_mv) = found.circuit, sheet
    curve = fitted_curve(charge.soc(circuit.knots), circuit.voltages, ends, lent)
    measured = _measured(circuit, charge, curve.ocv) | found.laws
    # The range that a test covers is safe for the cell, but a rating is the limit itself.
    seen = _voltage_range(test, circuit) if charge.whole else {}
    lent = {key: value for key, value in lent.items() if key not in measured}
    files = [Path(file) for each in tests for file in each.place.split(", ")]
    source = f"Fitted to {', '.join(file.name for file in files)}."
    if lent:
        source += f" From {Path(str(like)).name}: {', '.join(lent)}."
    figures = {"name": Path(test.place).stem, "source": source} | seen | lent | measured | own
    check_voltages(figures)
    return CellFit(
        figures=figures,
        origins={
            **dict.fromkeys(seen, "range of the test"),
            **dict.fromkeys(lent, f"from {like}"),
            **dict.fromkeys(measured, "fitted"),
            **({"ocv": curve.origin} if curve.ocv else {}),
            **found.origins,
            **dict.fromkeys(own, "given"),
        },
        test=test,
        model_v=found.model_v,
        predicted_v=found.predicted_v,
        soc=charge.soc(circuit.profile.soc),
        left_out=(),
        current_holds=circuit.holds,
        notes=(*charge.notes, *curve.notes),
        converged=found.converged,
        miss_mv=found.miss_mv,
        max_error_mv=max_error_mv or MAX_ERROR_MV * max(1, round(circuit.voltages.mean() / 3.7)),
        tests=found.tests,
    )


def _read(given: Tests) -> list[PulseTest] | DischargeCurves:
    if isinstance(given, DischargeCurves):
        return given
    tests = [given] if isinstance(given, str | PathLike | PulseTest) else list(given)
    if not tests:
        raise InputError("A fit needs at least one pulse test, and the list is empty.")
    if len(paths := [test for test in tests if not isinstance(test, PulseTest)]) == len(tests):
        return read_tests(paths)
    return [test if isinstance(test, PulseTest) else read_pulse_test(test) for test in tests]


def _fit_singly(
    test: PulseTest, pairs: int | None, holds: Holds | None, start_soc: float | None
) -> SingleFit:
    test, hidden = bridged(test.without_preparation() if start_soc is None else test)
    return SingleFit(test, *best_circuit(test, pairs, holds), hidden)


def _check_options(
    rc_pairs: int | None, start_soc: float | None, holds: str | None, max_error_mv: float | None
) -> None:
    if max_error_mv is not None and not 0 < max_error_mv < np.inf:
        raise InputError(f"--max-error-mv must be above 0, not {max_error_mv:g}.")
    if rc_pairs not in (None, 1, 2):
        raise InputError(f"--rc-pairs must be 1 or 2, not {rc_pairs}.")
    if start_soc is not None and not 0 <= start_soc <= 1:
        raise InputError(f"--start-soc must be from 0 to 1, not {start_soc:g}.")
    if holds not in (None, "before", "after"):
        raise InputError(f'--current-holds must be "before" or "after", not "{holds}".')


def _measured(circuit: Circuit, charge: ChargeRange, ocv: Ocv | None) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "resistance_mohm": _rounded(1e3 * circuit.resistance),
        "rc": tuple(
            RcPair(resistance_mohm=_rounded(1e3 * ohms), capacitance_f=_rounded(tau / ohms))
            for ohms, tau in circuit.rc
        ),
    }
    if charge.measured:
        figures["capacity_ah"] = _rounded(charge.capacity_ah)
    if ocv:
        figures["ocv"] = ocv
        figures["nominal_voltage_v"] = round(float(np.trapezoid(ocv.voltage_v, ocv.soc)), 3)
    return figures


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _voltage_range(test: PulseTest, circuit: Circuit) -> dict[str, float]:
    # A charging pulse into a full cell passes the voltage to which it may be charged.
    full = circuit.voltages[-1]
    highest = np.clip(test.voltage_v.max(), full, 1.01 * full)
    return {
        "min_voltage_v": round(float(test.voltage_v.min()), 2),
        "max_voltage_v": round(float(highest), 2),
    }
