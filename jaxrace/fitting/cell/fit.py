"""From a pulse test, and the figures that it cannot tell, to a cell."""

from pathlib import Path
from typing import Any, cast

import numpy as np

from jaxrace.cells.cell import Ocv, RcPair
from jaxrace.cells.load import cell_table
from jaxrace.errors import InputError
from jaxrace.fitting.cell.capacity import Charge, ends_reached, place_charge, unplaced_charge
from jaxrace.fitting.cell.circuit import Circuit, best_circuit, fit_circuit
from jaxrace.fitting.cell.curve import fitted_curve
from jaxrace.fitting.cell.doubts import doubts_of, miss_mv
from jaxrace.fitting.cell.ratings import Ratings, check_voltages, lent_ratings
from jaxrace.fitting.cell.result import MAX_ERROR_MV, CellFit
from jaxrace.logs.cycler import read_pulse_test
from jaxrace.logs.gaps import bridged
from jaxrace.logs.pulses import Holds, PulseTest


def fit_cell(
    test: str | Path | PulseTest,
    *,
    like: str | Path | None = None,
    rc_pairs: int | None = None,
    start_soc: float | None = None,
    current_holds: str | None = None,
    max_error_mv: float | None = None,
    **given: Any,
) -> CellFit:
    """Fit R0, the RC pairs, and as far as the test tells them, capacity and the OCV curve.

    `given` are keys of a `[cell]` table, such as `mass_g=46.6`, and win over the test. `like` is
    a preset or a cell file, which lends what neither gives. A fit that did not converge, or that
    misses by more than `max_error_mv`, can be drawn but gives no cell: see `CellFit.check`.
    """
    own = Ratings.parse(given, "The cell").known()
    lent = {} if like is None else lent_ratings(cell_table(like, Path()), str(like))
    lent = {key: value for key, value in lent.items() if key not in own}
    _check_options(rc_pairs, start_soc, current_holds, max_error_mv)
    if not isinstance(test, PulseTest):
        test = read_pulse_test(test)
    if start_soc is None:
        test = test.without_preparation()
    test, hidden = bridged(test)
    holds = cast("Holds | None", current_holds)
    circuit, knots = best_circuit(test, rc_pairs, holds)
    if hidden:
        charge = unplaced_charge(test, circuit, (lent | own).get("capacity_ah"), hidden)
    else:
        charge = place_charge(test, circuit, lent | own, own.get("capacity_ah"), start_soc)
    ends = ends_reached(test, circuit, lent | own)
    curve = fitted_curve(charge.soc(circuit.knots), circuit.voltages, ends, lent)
    model_v, soc = circuit.voltage(test), charge.soc(circuit.drive.soc)
    measured = _measured(circuit, charge, curve.ocv)
    # The range that a test covers is safe for the cell, but a rating is the limit itself.
    seen = _voltage_range(test, circuit) if charge.whole else {}
    lent = {key: value for key, value in lent.items() if key not in measured}
    source = f"Fitted to {Path(test.place).name}."
    if lent:
        source += f" From {Path(str(like)).name}: {', '.join(lent)}."
    figures = {"name": Path(test.place).stem, "source": source} | seen | lent | measured | own
    check_voltages(figures)
    left_out, fitted = test.hold_out()
    blind = fit_circuit(test, knots, fitted, rc_pairs, holds) if left_out else circuit
    notes = [*test.notes, *circuit.notes, *charge.notes, *curve.notes]
    notes += doubts_of(test, model_v, soc, figures)
    if not left_out:
        notes.append("The test has too few pulses to leave any out, so nothing checks the fit.")
    return CellFit(
        figures=figures,
        origins={
            **dict.fromkeys(seen, "range of the test"),
            **dict.fromkeys(lent, f"from {like}"),
            **dict.fromkeys(measured, "fitted"),
            **({"ocv": curve.origin} if curve.ocv else {}),
            **dict.fromkeys(own, "given"),
        },
        test=test,
        model_v=model_v,
        predicted_v=blind.voltage(test),
        soc=soc,
        left_out=tuple(left_out),
        current_holds=circuit.holds,
        notes=tuple(notes),
        converged=circuit.converged,
        miss_mv=miss_mv(test, circuit, model_v, soc),
        max_error_mv=max_error_mv or MAX_ERROR_MV * max(1, round(circuit.voltages.mean() / 3.7)),
    )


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


def _measured(circuit: Circuit, charge: Charge, ocv: Ocv | None) -> dict[str, Any]:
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
