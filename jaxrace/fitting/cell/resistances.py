"""Fits a cell's resistances: constant from one test, or varying with charge and temperature."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxrace.cells.cell import ResistanceBySoc
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.capacity import ChargeRange
from jaxrace.fitting.cell.circuit import Circuit, fit_circuit
from jaxrace.fitting.cell.comparison import Comparison
from jaxrace.fitting.cell.joint import fit_jointly
from jaxrace.fitting.cell.placing import SingleFit, soc_of
from jaxrace.fitting.cell.quality import sampling_warnings, unexplained_error_mv
from jaxrace.fitting.cell.temperatures import check_activation
from jaxrace.logs.pulses import Holds
from jaxrace.model.battery import open_circuit_voltage


class ResistanceFit(NamedTuple):
    """A fit's result. `circuit` and the voltages are the reference test's.

    `laws` holds the keys of `[cell]` that say how the resistances vary.
    """

    circuit: Circuit
    model_v: Floats
    predicted_v: Floats
    converged: bool
    miss_mv: float
    laws: dict[str, Any]
    origins: dict[str, str]
    tests: tuple[Comparison, ...] = ()
    notes: tuple[str, ...] = ()


def constant_resistances(
    only: SingleFit, charge: ChargeRange, pairs: int | None, holds: Holds | None
) -> ResistanceFit:
    test, circuit, knots, _ = only
    left_out, fitted = test.hold_out()
    blind = fit_circuit(test, knots, fitted, pairs, holds) if left_out else circuit
    model_v = circuit.voltage(test)
    error_mv = unexplained_error_mv(test, circuit, model_v, charge.soc(circuit.profile.soc))
    return ResistanceFit(circuit, model_v, blind.voltage(test), circuit.converged, error_mv, {}, {})


def varying_resistances(
    singles: Sequence[SingleFit],
    at: int,
    charge: ChargeRange,
    ratings: Mapping[str, Any],
    pairs: int | None,
    start_soc: float | None,
) -> ResistanceFit:
    """Fit all tests at once. `at` indexes the reference test, whose range `charge` is."""
    reference = singles[at]
    places = [
        (charge.soc(each.circuit.profile.soc), [])
        if each is reference
        else soc_of(each, reference, charge, ratings, start_soc)
        for each in singles
    ]
    fit = fit_jointly(singles, [soc for soc, _ in places], at, pairs)
    laws: dict[str, Any] = {}
    origins, notes, compared = {}, list(fit.notes), []
    if activation := fit.law.battery.activation:
        laws["activation_kj_per_mol"] = float(f"{activation / 1e3:.4g}")
        origins["activation_kj_per_mol"] = "fitted"
        if fit.law.converged:
            check_activation(laws["activation_kj_per_mol"], [each.test for each in singles])
    if fit.soc_range:
        factors = tuple(float(f"{factor:.4g}") for factor in fit.law.factors)
        laws["resistance_by_soc"] = ResistanceBySoc(soc=fit.law.form.soc.tolist(), factor=factors)
        covered = "" if fit.soc_range == (0, 1) else " from {:.0%} to {:.0%}".format(*fit.soc_range)
        origins["resistance_by_soc"] = f"fitted{covered}"
    for each, (soc, said), own, drop in zip(singles, places, fit.circuits, fit.drops, strict=True):
        test, ocv = each.test, _shared_ocv(fit.circuits[at], charge, own, soc)
        error_mv = unexplained_error_mv(test, own, own.ocv() - drop, soc)
        compared.append(Comparison(test, soc, ocv - drop, ocv, error_mv))
        if each is not reference:
            said = [*each.notes, *said, *sampling_warnings(test)]
        label = f"{test.place}: " * (len(singles) > 1)
        notes += [label + note for note in (*said, *compared[-1].warnings())]
    return ResistanceFit(
        fit.circuits[at],
        compared[at].model_v,
        fit.predicted_v[at],
        bool(fit.law.converged),
        max(each.miss_mv for each in compared),
        laws,
        origins,
        tuple(compared),
        tuple(notes),
    )


def _shared_ocv(
    reference: Circuit, charge: ChargeRange, own: Circuit, soc: Floats | None
) -> Floats:
    """The reference's OCV at a test's rows, and the test's own where the reference has none."""
    if soc is None or charge.fullest is None:
        return own.ocv()
    position = 1 - (charge.fullest - soc) * charge.capacity_ah / charge.moved_ah
    shared = open_circuit_voltage(reference.battery, position.clip(0, 1))
    return np.where(np.abs(position - 0.5) <= 0.505, shared, own.ocv())
