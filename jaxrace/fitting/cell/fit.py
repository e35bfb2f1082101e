"""From a pulse test, and the figures that it cannot tell, to a cell."""

from pathlib import Path
from typing import Any, cast

import jax
import numpy as np

from jaxrace.cells.cell import Ocv, RcPair
from jaxrace.cells.load import cell_table
from jaxrace.cells.ocv import ocv_through, spans_the_charge
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.capacity import Charge, place_charge
from jaxrace.fitting.cell.circuit import Circuit, fit_circuit
from jaxrace.fitting.cell.ratings import Ratings, check_voltages, lent_ratings
from jaxrace.fitting.cell.result import CellFit
from jaxrace.fitting.cell.simulate import states
from jaxrace.logs.cycler import read_pulse_test
from jaxrace.logs.pulses import Holds, PulseTest
from jaxrace.model.battery import Battery, terminal_voltage
from jaxrace.model.curve import curve_through

_POOR_FIT = 0.005  # RMS error over mean voltage: about 20 mV for most cells
_USUAL_DROP_AT_1C = (0.001, 0.25)  # of the voltage


def fit_cell(
    test: str | Path | PulseTest,
    *,
    like: str | Path | None = None,
    rc_pairs: int | None = None,
    start_soc: float | None = None,
    current_holds: str | None = None,
    **given: Any,
) -> CellFit:
    """Fit R0, the RC pairs, and as far as the test tells them, capacity and the OCV curve.

    `given` are keys of a `[cell]` table, such as `mass_g=46.6`, and win over the test. `like` is
    a preset or a cell file, which lends what neither gives.
    """
    own = Ratings.parse(given, "The cell").known()
    lent = {} if like is None else lent_ratings(cell_table(like, Path()), str(like))
    _check_options(rc_pairs, start_soc, current_holds)
    if not isinstance(test, PulseTest):
        test = read_pulse_test(test)
    if start_soc is None:
        test = test.without_preparation()
    holds = cast("Holds | None", current_holds)
    circuit = fit_circuit(test, np.ones(len(test.time_s), dtype=bool), rc_pairs, holds)
    charge = place_charge(circuit, lent | own, own.get("capacity_ah"), start_soc, test.place)
    model_v = _model_voltage(test, circuit)
    measured = _measured(circuit, charge)
    # The range that a test covers is safe for the cell, but a rating is the limit itself.
    seen = _voltage_range(test, circuit) if charge.whole else {}
    lent = {key: value for key, value in lent.items() if key not in measured | own}
    source = f"Fitted to {Path(test.place).name}."
    if lent:
        source += f" From {Path(str(like)).name}: {', '.join(lent)}."
    figures = {"name": Path(test.place).stem, "source": source} | seen | lent | measured | own
    check_voltages(figures)
    left_out, fitted = test.hold_out()
    blind = fit_circuit(test, fitted, rc_pairs, holds) if left_out else circuit
    notes = [*test.notes, *circuit.notes, *charge.notes, *_doubts(test, model_v, figures)]
    if not left_out:
        notes.append("The test has too few pulses to leave any out, so nothing checks the fit.")
    return CellFit(
        figures=figures,
        origins={
            **dict.fromkeys(seen, "range of the test"),
            **dict.fromkeys(lent, f"from {like}"),
            **dict.fromkeys(measured, "fitted"),
            **dict.fromkeys(own, "given"),
        },
        test=test,
        model_v=model_v,
        predicted_v=_model_voltage(test, blind),
        soc=_soc(charge, circuit.drive.soc),
        left_out=tuple(left_out),
        current_holds=circuit.holds,
        notes=tuple(notes),
    )


def _check_options(rc_pairs: int | None, start_soc: float | None, holds: str | None) -> None:
    if rc_pairs not in (None, 1, 2):
        raise InputError(f"--rc-pairs must be 1 or 2, not {rc_pairs}.")
    if start_soc is not None and not 0 <= start_soc <= 1:
        raise InputError(f"--start-soc must be from 0 to 1, not {start_soc:g}.")
    if holds not in (None, "before", "after"):
        raise InputError(f'--current-holds must be "before" or "after", not "{holds}".')


def _soc(charge: Charge, position: Floats) -> Floats | None:
    """State of charge, from the position between the test's emptiest and fullest."""
    if charge.fullest is None:
        return None
    return charge.fullest - (1 - position) * charge.moved_ah / charge.capacity_ah


def _model_voltage(test: PulseTest, circuit: Circuit) -> Floats:
    curve = curve_through(circuit.knots.tolist(), circuit.voltages.tolist())
    battery = Battery(circuit.drive.charge, circuit.resistance, 0.0, curve=curve, rc=circuit.rc)
    state = jax.tree.map(np.asarray, states(battery._replace(curve=None), circuit.drive))
    return terminal_voltage(battery, state, test.current_a)


def _measured(circuit: Circuit, charge: Charge) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "resistance_mohm": _rounded(1e3 * circuit.resistance),
        "rc": tuple(
            RcPair(resistance_mohm=_rounded(1e3 * ohms), capacitance_f=_rounded(tau / ohms))
            for ohms, tau in circuit.rc
        ),
    }
    if charge.measured:
        figures["capacity_ah"] = _rounded(charge.capacity_ah)
    soc = _soc(charge, circuit.knots)
    if soc is not None and spans_the_charge(soc):
        ocv = figures["ocv"] = ocv_through(soc, circuit.voltages)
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


def _doubts(test: PulseTest, model_v: Floats, figures: dict[str, Any]) -> list[str]:
    doubts, typical = [], test.voltage_v.mean()
    if np.sqrt(np.mean((model_v - test.voltage_v) ** 2)) > _POOR_FIT * typical:
        doubts.append(
            "The model follows this test poorly. Look at the picture (--out) for gaps in the log, "
            "or for a change in temperature."
        )
    if len(test.stretches) < 3 and test.is_loaded(test.stretches[-1]):
        doubts.append("No rest follows the pulse, so the RC pairs cannot be told from the OCV.")
    drop = figures["resistance_mohm"] / 1e3 * figures["capacity_ah"]
    if not _USUAL_DROP_AT_1C[0] < drop / typical < _USUAL_DROP_AT_1C[1]:
        doubts.append(
            f"R0 would drop {1e3 * drop:.3g} mV at 1C, which is unlike any cell. Check the "
            "capacity, and the units of time and current (--units)."
        )
    ocv: Ocv | None = figures.get("ocv")
    if ocv and ocv.voltage_v[-1] > 1.01 * figures.get("max_voltage_v", np.inf):
        doubts.append(
            f"The OCV reaches {ocv.voltage_v[-1]:.3f} V, above max_voltage_v, so a race will "
            "refuse this cell. Give --max-voltage-v."
        )
    return doubts
