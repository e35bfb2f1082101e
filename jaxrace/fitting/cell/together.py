"""The choices in a fit of several tests: the knots, the number of pairs, and where it starts."""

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
    MISSES_THE_RESTS,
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
from jaxrace.fitting.cell.law import ACTIVATION_UNIT, Form, Law, Rows, fitted_law
from jaxrace.fitting.cell.placing import Examined
from jaxrace.fitting.cell.refine import unbounded
from jaxrace.fitting.cell.simulate import drive_of, voltage_drop
from jaxrace.fitting.cell.temperatures import REFERENCE_C, tell_activation, typical_c
from jaxrace.logs.current import step_rows
from jaxrace.model.battery import Battery, battery_at

_KNOTS = np.array([0.1, 0.2, 0.35, 0.5, 0.7, 0.85])
_APART = 0.06  # the least charge between knots
_NEAR_AN_END = 0.02


class Together(NamedTuple):
    """`reach` is the charge over which the factor is fitted, if it is.

    Each test has a circuit with its own OCV and the resistances of 25 C, the law's drop below that
    OCV, and the voltage by a second fit, which never saw the pulses that the test holds out.
    """

    law: Law
    reach: tuple[float, float] | None
    circuits: list[Circuit]
    drops: list[Floats]
    blind_v: list[Floats]
    notes: list[str]


def fit_together(
    examined: Sequence[Examined], socs: Sequence[Floats | None], reference: int, pairs: int | None
) -> Together:
    reach = _reach(examined, socs)
    whole = [
        _rows(each, soc, np.arange(len(each.test.time_s)))
        for each, soc in zip(examined, socs, strict=True)
    ]
    chosen = [chosen_rows(each.test) for each in examined]
    tests = [_rows(*parts) for parts in zip(examined, socs, chosen, strict=True)]
    coarse = [rest_knots(each.test, each.circuit.drive) for each in examined]
    most = max(len(k) for k in [*coarse, *(test.knots for test in tests)] if k is not None)

    def circuits(law: Law, tests: list[Rows]) -> list[Circuit]:
        curves = (ocv_through(t.knots, v) for t, v in zip(tests, law.voltages, strict=True))
        resistance = law.battery.resistance
        shared = {"resistance": resistance, "rc": notable_pairs(resistance, law.battery.rc)}
        return [
            replace(e.circuit, knots=np.array(c.soc), voltages=np.array(c.voltage_v), **shared)
            for e, c in zip(examined, curves, strict=True)
        ]

    def drops(law: Law) -> list[Floats]:
        at = partial(battery_at, law.battery)
        return [np.asarray(voltage_drop(at, t.drive, t.current, t.soc, t.celsius)) for t in whole]

    def voltages(law: Law, tests: list[Rows]) -> list[Floats]:
        return [c.ocv() - drop for c, drop in zip(circuits(law, tests), drops(law), strict=True)]

    def errors_at_rest(law: Law, tests: list[Rows]) -> Floats:
        both = zip((each.test for each in examined), voltages(law, tests), strict=True)
        return np.array([np.abs(v / t.voltage_v - 1)[t.rested_rows or [0]].mean() for t, v in both])

    starts = _starts(examined, reference, tests[reference], chosen[reference], reach)
    law = fitted_law(tests, starts[1], most)
    if pairs != 1:
        values = np.r_[starts[2].values[:5], law.values[5:]]
        two = fitted_law(tests, starts[2]._replace(values=values), most)
        if pairs == 2 or (two.converged and two.rms < CLEARLY_BETTER * law.rms):
            law = two
    # As for one test, an OCV curve that has bent to the loads gets knots at the rests alone.
    missed = errors_at_rest(law, tests)
    plain = [
        test._replace(knots=knots) if knots is not None and error > MISSES_THE_RESTS else test
        for test, knots, error in zip(tests, coarse, missed, strict=True)
    ]
    if any(new is not test for new, test in zip(plain, tests, strict=True)):
        other = fitted_law(plain, law, most)
        if other.converged and errors_at_rest(other, plain).sum() < missed.sum():
            law, tests = other, plain
    fewer = [
        test._replace(seen=test.seen & each.test.hold_out()[1][rows])
        for test, each, rows in zip(tests, examined, chosen, strict=True)
    ]
    blind_v = voltages(fitted_law(fewer, law, most), fewer)
    found, notes = circuits(law, tests), _reach_notes(reach, socs)
    if len(found[0].rc) < (pairs or 1):
        notes.append(f"The fit shows {'only one' if found[0].rc else 'no'} RC pair.")
    return Together(law, reach, found, drops(law), blind_v, notes)


def _rows(examined: Examined, soc: Floats | None, rows: NDArray[np.intp]) -> Rows:
    test, circuit = examined.test, examined.circuit
    seen, current = test.is_explained[rows], test.current_a[rows]
    # Each test counts alike, however many rows it has and however far its voltage sags.
    ohms = circuit.resistance + sum(pair.resistance for pair in circuit.rc)
    return Rows(
        drive_of(test, circuit.holds, rows),
        current,
        test.voltage_v[rows],
        np.full(len(rows), 0.5) if soc is None else soc[rows].clip(0, 1),
        test.temperature.celsius[rows] if test.temperature else np.full(len(rows), REFERENCE_C),
        seen,
        ocv_knots(test, circuit.drive),
        1 / float(ohms * np.linalg.norm(current)),
    )


def _reach(
    examined: Sequence[Examined], socs: Sequence[Floats | None]
) -> tuple[float, float] | None:
    """The charge between the lowest and highest step in current: only steps show a resistance."""
    both = zip(examined, socs, strict=True)
    steps = [soc[step_rows(each.test.current_a)] for each, soc in both if soc is not None]
    if not steps or np.ptp(at := np.concatenate(steps).clip(0, 1)) < 2 * _APART:
        return None
    low, high = round(float(at.min()), 2), round(float(at.max()), 2)
    return 0.0 if low <= _NEAR_AN_END else low, 1.0 if high >= 1 - _NEAR_AN_END else high


def _reach_notes(reach: tuple[float, float] | None, socs: Sequence[Floats | None]) -> list[str]:
    if socs[0] is None:
        return [
            "Nothing tells the state of charge (--start-soc), so no resistance_by_soc is fitted."
        ]
    if reach is None:
        return ["The pulses lie at nearly one state of charge, and give no resistance_by_soc."]
    if reach == (0, 1):
        return []
    return [
        f"The pulses reach only from {reach[0]:.0%} to {reach[1]:.0%} charge. Beyond that, "
        "resistance_by_soc is held flat, though a real cell's rises near empty."
    ]


def _ties(reach: tuple[float, float] | None) -> tuple[Floats, Floats]:
    """The factor's knots. It is 1 at the one nearest half charge, and flat beyond the reach."""
    if reach is None:
        return np.array([0.0, 1.0]), np.zeros((2, 0))
    low, high = reach
    free = np.r_[low, _KNOTS[np.minimum(_KNOTS - low, high - _KNOTS) >= _APART], high]
    soc = np.union1d(free, [0, 1])
    ties = np.equal.outer(soc.clip(low, high), free).astype(float)
    return soc, np.delete(ties, np.abs(free - 0.5).argmin(), axis=1)


def _starts(
    examined: Sequence[Examined],
    reference: int,
    rows: Rows,
    chosen: NDArray[np.intp],
    reach: tuple[float, float] | None,
) -> dict[int, Law]:
    """For one pair and for two: the reference's first guess, with a usual activation energy."""
    test, (soc, ties) = examined[reference].test, _ties(reach)
    activation = ACTIVATION_UNIT * tell_activation([each.test for each in examined])
    usual = Battery(1.0, 1.0, 0.0, activation=activation)
    factor = battery_at(usual, 0.5, typical_c(test)).resistance
    bounds, starts = np.log(time_constant_range(test)), {}
    for pairs, guess in first_guesses(test, rows.drive, rows.knots, chosen, rows.seen).items():
        ohms = np.resize(guess.resistances, 3).clip(0.05 * examined[reference].circuit.resistance)
        taus = unbounded(guess.time_constants, bounds)
        form = Form(1.0 * (np.arange(2) < pairs), bounds - np.log(factor), activation, soc, ties)
        starts[pairs] = Law(np.r_[np.log(ohms / factor), taus, 1, np.zeros(ties.shape[1])], form)
    return starts
