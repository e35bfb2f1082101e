"""Sets up the fit of several tests at once: its knots, its number of pairs, and its start."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.ocv import ocv_through
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.circuit import (
    CLEARLY_BETTER,
    MAX_ERROR_AT_REST,
    Circuit,
    chosen_rows,
    notable_pairs,
)
from jaxrace.fitting.cell.first_guess import (
    first_guesses,
    ocv_knots,
    rest_knots,
    time_constant_range,
)
from jaxrace.fitting.cell.law import ACTIVATION_UNIT, FitRows, Law, LawForm, fitted_law
from jaxrace.fitting.cell.placing import SingleFit
from jaxrace.fitting.cell.refine import unbounded
from jaxrace.fitting.cell.simulate import profile_of, voltage_drop
from jaxrace.fitting.cell.temperatures import REFERENCE_C, shows_activation, typical_c
from jaxrace.logs.current import load_changes
from jaxrace.model.battery import Battery, battery_at

_KNOTS = np.array([0.1, 0.2, 0.35, 0.5, 0.7, 0.85])
_APART = 0.06  # the least charge between knots
_NEAR_AN_END = 0.02


class JointFit(NamedTuple):
    """The fit of several tests. `soc_range` is where the factor by charge is fitted, if at all.

    For each test there is a circuit with its own OCV and the resistances of 25 C, the law's drop
    below that OCV, and the voltage predicted by a second fit, which never saw the held-out pulses.
    """

    law: Law
    soc_range: tuple[float, float] | None
    circuits: list[Circuit]
    drops: list[Floats]
    predicted_v: list[Floats]
    notes: list[str]


def fit_jointly(
    singles: Sequence[SingleFit], socs: Sequence[Floats | None], reference: int, pairs: int | None
) -> JointFit:
    soc_range = _soc_range(singles, socs)
    whole = [
        _rows(each, soc, np.arange(len(each.test.time_s)))
        for each, soc in zip(singles, socs, strict=True)
    ]
    chosen = [chosen_rows(each.test) for each in singles]
    tests = [_rows(*parts) for parts in zip(singles, socs, chosen, strict=True)]
    coarse = [rest_knots(each.test, each.circuit.profile) for each in singles]
    most = max(len(k) for k in [*coarse, *(test.knots for test in tests)] if k is not None)

    def circuits(law: Law, tests: list[FitRows]) -> list[Circuit]:
        curves = (ocv_through(t.knots, v) for t, v in zip(tests, law.voltages, strict=True))
        resistance = law.battery.resistance
        shared = {"resistance": resistance, "rc": notable_pairs(resistance, law.battery.rc)}
        return [
            replace(e.circuit, knots=np.array(c.soc), voltages=np.array(c.voltage_v), **shared)
            for e, c in zip(singles, curves, strict=True)
        ]

    def drops(law: Law) -> list[Floats]:
        at = partial(battery_at, law.battery)
        return [np.asarray(voltage_drop(at, t.profile, t.current, t.soc, t.celsius)) for t in whole]

    def voltages(law: Law, tests: list[FitRows]) -> list[Floats]:
        return [c.ocv() - drop for c, drop in zip(circuits(law, tests), drops(law), strict=True)]

    def errors_at_rest(law: Law, tests: list[FitRows]) -> Floats:
        both = zip((each.test for each in singles), voltages(law, tests), strict=True)
        return np.array([np.abs(v / t.voltage_v - 1)[t.rested_rows or [0]].mean() for t, v in both])

    starts = _starts(singles, reference, tests[reference], chosen[reference], soc_range)
    law = fitted_law(tests, starts[1], most)
    if pairs != 1:
        values = np.r_[starts[2].values[:5], law.values[5:]]
        two = fitted_law(tests, starts[2]._replace(values=values), most)
        if pairs == 2 or (two.converged and two.rms < CLEARLY_BETTER * law.rms):
            law = two
    # As for one test, an OCV curve that has bent to the loads gets knots at the rests alone.
    errors = errors_at_rest(law, tests)
    plain = [
        test._replace(knots=knots) if knots is not None and error > MAX_ERROR_AT_REST else test
        for test, knots, error in zip(tests, coarse, errors, strict=True)
    ]
    if any(new is not test for new, test in zip(plain, tests, strict=True)):
        other = fitted_law(plain, law, most)
        if other.converged and errors_at_rest(other, plain).sum() < errors.sum():
            law, tests = other, plain
    fewer = [
        test._replace(seen=test.seen & each.test.hold_out()[1][rows])
        for test, each, rows in zip(tests, singles, chosen, strict=True)
    ]
    predicted_v = voltages(fitted_law(fewer, law, most), fewer)
    found, notes = circuits(law, tests), _range_notes(soc_range, socs)
    if len(found[0].rc) < (pairs or 1):
        notes.append(f"The fit shows {'only one' if found[0].rc else 'no'} RC pair.")
    return JointFit(law, soc_range, found, drops(law), predicted_v, notes)


def _rows(singles: SingleFit, soc: Floats | None, rows: NDArray[np.intp]) -> FitRows:
    test, circuit = singles.test, singles.circuit
    seen, current = test.is_explained[rows], test.current_a[rows]
    # Each test counts alike, however many rows it has and however far its voltage sags.
    ohms = circuit.resistance + sum(pair.resistance for pair in circuit.rc)
    return FitRows(
        profile_of(test, circuit.holds, rows),
        current,
        test.voltage_v[rows],
        np.full(len(rows), 0.5) if soc is None else soc[rows].clip(0, 1),
        test.temperature.celsius[rows] if test.temperature else np.full(len(rows), REFERENCE_C),
        seen,
        ocv_knots(test, circuit.profile),
        1 / float(ohms * np.linalg.norm(current)),
    )


def _soc_range(
    singles: Sequence[SingleFit], socs: Sequence[Floats | None]
) -> tuple[float, float] | None:
    """The charge between the lowest and highest step in current: only steps show a resistance."""
    both = zip(singles, socs, strict=True)
    steps = [soc[load_changes(each.test.current_a)] for each, soc in both if soc is not None]
    if not steps or np.ptp(at := np.concatenate(steps).clip(0, 1)) < 2 * _APART:
        return None
    low, high = round(float(at.min()), 2), round(float(at.max()), 2)
    return 0.0 if low <= _NEAR_AN_END else low, 1.0 if high >= 1 - _NEAR_AN_END else high


def _range_notes(soc_range: tuple[float, float] | None, socs: Sequence[Floats | None]) -> list[str]:
    if socs[0] is None:
        return [
            "Nothing tells the state of charge (--start-soc), so no resistance_by_soc is fitted."
        ]
    if soc_range is None:
        return ["The pulses lie at nearly one state of charge, and give no resistance_by_soc."]
    if soc_range == (0, 1):
        return []
    return [
        f"The pulses reach only from {soc_range[0]:.0%} to {soc_range[1]:.0%} charge. Beyond that, "
        "resistance_by_soc is held flat, though a real cell's rises near empty."
    ]


def _ties(soc_range: tuple[float, float] | None) -> tuple[Floats, Floats]:
    """The factor's knots and `LawForm.ties`: 1 nearest half charge, flat beyond `soc_range`."""
    if soc_range is None:
        return np.array([0.0, 1.0]), np.zeros((2, 0))
    low, high = soc_range
    free = np.r_[low, _KNOTS[np.minimum(_KNOTS - low, high - _KNOTS) >= _APART], high]
    soc = np.union1d(free, [0, 1])
    ties = np.equal.outer(soc.clip(low, high), free).astype(float)
    return soc, np.delete(ties, np.abs(free - 0.5).argmin(), axis=1)


def _starts(
    singles: Sequence[SingleFit],
    reference: int,
    rows: FitRows,
    chosen: NDArray[np.intp],
    soc_range: tuple[float, float] | None,
) -> dict[int, Law]:
    """The starting law for one pair and for two: the reference's guess, with a usual activation."""
    test, (soc, ties) = singles[reference].test, _ties(soc_range)
    activation = ACTIVATION_UNIT * shows_activation([each.test for each in singles])
    usual = Battery(1.0, 1.0, 0.0, activation=activation)
    factor = battery_at(usual, 0.5, typical_c(test)).resistance
    bounds, starts = np.log(time_constant_range(test)), {}
    guesses = first_guesses(test, rows.profile, rows.knots, chosen, rows.seen)
    for pairs, guess in ((pairs, guesses[pairs]) for pairs in (1, 2)):
        ohms = np.resize(guess.resistances, 3).clip(0.05 * singles[reference].circuit.resistance)
        taus = unbounded(guess.time_constants, bounds)
        form = LawForm(1.0 * (np.arange(2) < pairs), bounds - np.log(factor), activation, soc, ties)
        starts[pairs] = Law(np.r_[np.log(ohms / factor), taus, 1, np.zeros(ties.shape[1])], form)
    return starts
