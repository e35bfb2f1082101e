"""The resistances of a cell: constant from one test, or moving with charge and temperature."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxrace.cells.cell import ResistanceBySoc
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.capacity import Charge
from jaxrace.fitting.cell.circuit import Circuit, fit_circuit
from jaxrace.fitting.cell.comparison import Comparison
from jaxrace.fitting.cell.doubts import miss_mv, row_doubts
from jaxrace.fitting.cell.placing import Examined, placed
from jaxrace.fitting.cell.temperatures import check_activation
from jaxrace.fitting.cell.together import fit_together
from jaxrace.logs.pulses import Holds
from jaxrace.model.battery import open_circuit_voltage


class Outcome(NamedTuple):
    """`circuit` and the voltages are of the reference test. `laws` are keys of `[cell]`."""

    circuit: Circuit
    model_v: Floats
    predicted_v: Floats
    converged: bool
    miss_mv: float
    laws: dict[str, Any]
    origins: dict[str, str]
    tests: tuple[Comparison, ...] = ()
    notes: tuple[str, ...] = ()


def constant(only: Examined, charge: Charge, pairs: int | None, holds: Holds | None) -> Outcome:
    test, circuit, knots, _ = only
    left_out, fitted = test.hold_out()
    blind = fit_circuit(test, knots, fitted, pairs, holds) if left_out else circuit
    model_v = circuit.voltage(test)
    miss = miss_mv(test, circuit, model_v, charge.soc(circuit.drive.soc))
    return Outcome(circuit, model_v, blind.voltage(test), circuit.converged, miss, {}, {})


def moving(
    examined: Sequence[Examined],
    at: int,
    charge: Charge,
    ratings: Mapping[str, Any],
    pairs: int | None,
    start_soc: float | None,
) -> Outcome:
    """`at` is the reference among the tests, whose `charge` it is."""
    reference = examined[at]
    places = [
        (charge.soc(each.circuit.drive.soc), [])
        if each is reference
        else placed(each, reference, charge, ratings, start_soc)
        for each in examined
    ]
    fit = fit_together(examined, [soc for soc, _ in places], at, pairs)
    laws: dict[str, Any] = {}
    origins, notes, compared = {}, list(fit.notes), []
    if activation := fit.law.battery.activation:
        laws["activation_kj_per_mol"] = float(f"{activation / 1e3:.4g}")
        origins["activation_kj_per_mol"] = "fitted"
        if fit.law.converged:
            check_activation(laws["activation_kj_per_mol"], [each.test for each in examined])
    if fit.reach:
        factors = tuple(float(f"{factor:.4g}") for factor in fit.law.factors)
        laws["resistance_by_soc"] = ResistanceBySoc(soc=fit.law.form.soc.tolist(), factor=factors)
        covered = "" if fit.reach == (0, 1) else " from {:.0%} to {:.0%}".format(*fit.reach)
        origins["resistance_by_soc"] = f"fitted{covered}"
    for each, (soc, said), own, drop in zip(examined, places, fit.circuits, fit.drops, strict=True):
        test, ocv = each.test, _shared_ocv(fit.circuits[at], charge, own, soc)
        miss = miss_mv(test, own, own.ocv() - drop, soc)
        compared.append(Comparison(test, soc, ocv - drop, ocv, miss))
        if each is not reference:
            said = [*each.notes, *said, *row_doubts(test)]
        label = f"{test.place}: " * (len(examined) > 1)
        notes += [label + note for note in (*said, *compared[-1].doubts())]
    return Outcome(
        fit.circuits[at],
        compared[at].model_v,
        fit.blind_v[at],
        bool(fit.law.converged),
        max(each.miss_mv for each in compared),
        laws,
        origins,
        tuple(compared),
        tuple(notes),
    )


def _shared_ocv(reference: Circuit, charge: Charge, own: Circuit, soc: Floats | None) -> Floats:
    """The reference's OCV at a test's rows, and the test's own where the reference has none."""
    if soc is None or charge.fullest is None:
        return own.ocv()
    position = 1 - (charge.fullest - soc) * charge.capacity_ah / charge.moved_ah
    shared = open_circuit_voltage(reference.battery, position.clip(0, 1))
    return np.where(np.abs(position - 0.5) <= 0.505, shared, own.ocv())
