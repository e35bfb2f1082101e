"""The equivalent circuit that best explains a test, over the charge that the test covers."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.first_guess import Guess, bending, first_guesses, ocv_knots, time_constant_range
from jaxrace.cells.least_squares import least_squares
from jaxrace.cells.ocv import fitting_matrix, never_falling
from jaxrace.cells.pulses import Holds, PulseTest, step_rows
from jaxrace.cells.simulate import Drive, drive_of, states
from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.model.battery import (
    Battery,
    OcvCurve,
    Rc,
    ocv_curve,
    open_circuit_voltage,
    terminal_voltage,
)
from jaxrace.model.integrate import Array

_MAX_ROWS = 20_000
_ROUNDS = 3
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


class _Problem(NamedTuple):
    drive: Drive
    rows: Array
    current: Array
    voltage: Array
    weights: Array
    ohms: Array  # the unit of each resistance; 0 turns a pair off, so one compilation serves all
    log_time_range: Array
    basis: Array  # from the OCV at the knots to the weighted OCV at the rows
    fitting: Array  # and back


def fit_circuit(
    test: PulseTest, fitted: NDArray[np.bool_], pairs: int | None, holds: Holds | None
) -> Circuit:
    """Fit the rows marked `fitted`. What is None is chosen from the data."""
    rows = _chosen_rows(test, fitted)
    knots = ocv_knots(test, drive_of(test, "before"))
    ways: tuple[Holds, ...] = (holds,) if holds else ("before", "after")
    guesses = {way: first_guesses(test, drive_of(test, way), knots, rows) for way in ways}
    holds, notes = (holds, []) if holds else _timing(test, {w: guesses[w][2] for w in ways})
    drive = drive_of(test, holds)
    counts = (pairs,) if pairs else (1, 2)
    fits = [_refined(test, drive, knots, rows, guesses[holds][count]) for count in counts]
    best = fits[0]
    if fits[-1].resistances.min() > 0 and (
        fits[-1].rms < _CLEARLY_BETTER * best.rms - _NEGLIGIBLE_V / 10
    ):
        best = fits[-1]
    resistance, *of_pairs = best.resistances.tolist()
    if not resistance * test.peak_a > _NEGLIGIBLE_V:
        raise InputError(
            f"{test.place}: no positive resistance explains the voltage. Check that current and "
            "voltage are of one cell and logged together, or name other columns with --columns."
        )
    found = sorted(zip(best.time_constants.tolist(), of_pairs, strict=True))
    rc = tuple(Rc(ohms, tau) for tau, ohms in found if ohms > 0.005 * resistance)
    if len(rc) < len(found):
        notes.append(f"The test shows {'only one' if rc else 'no'} RC pair.")
    return Circuit(resistance, rc, knots, never_falling(best.voltages), drive, holds, tuple(notes))


def _chosen_rows(test: PulseTest, fitted: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The rows to compare. In a long log, crowded stretches give up theirs first."""
    lengths = np.array([rows.stop - rows.start for rows in test.stretches])
    share = fitted / np.sqrt(np.repeat(lengths, lengths))
    if fitted.sum() <= _MAX_ROWS:
        return np.flatnonzero(fitted)
    return np.unique(np.searchsorted(share.cumsum(), np.linspace(0, share.sum(), _MAX_ROWS)[1:-1]))


def _timing(test: PulseTest, guesses: dict[Holds, Guess]) -> tuple[Holds, list[str]]:
    """Whether the current stepped just after the last row before it shows, or at the first."""
    before, after = guesses["before"], guesses["after"]
    if min(before.rms, after.rms) < _CLEARLY_BETTER * max(before.rms, after.rms) - _NEGLIGIBLE_V:
        return "before" if before.rms < after.rms else "after", []
    # Evenly spaced rows fit both ways alike. Test programs step at round times, though.
    at = step_rows(test.current_a)
    fives = test.time_s / (5 * max(np.median(test.intervals_s[at]), 1e-3))
    is_round = np.abs(fives - fives.round()) < 0.01
    holds: Holds = (
        "after" if is_round[at].sum() > is_round[at - 1].sum() + len(at) / 4 else "before"
    )
    gap = abs(before.resistances[0] - after.resistances[0])
    if gap <= 0.02 * abs(after.resistances[0]):
        return holds, []
    return holds, [
        f"The rows do not show exactly when the current steps, which leaves {1e3 * gap:.2g} mOhm "
        f"of R0 in doubt. The fit takes --current-holds {holds}."
    ]


def _refined(test: PulseTest, drive: Drive, knots: Floats, rows: np.ndarray, guess: Guess) -> Guess:
    """Least squares from a guess, in rounds that each trust the worst rows less."""
    pairs = len(guess.time_constants)
    unit = max(np.abs(guess.resistances).sum(), 1e-9)
    ohms = unit * (np.arange(3) <= pairs)
    low, high = bounds = np.log(time_constant_range(test))
    logs = np.log(np.resize(guess.time_constants, 2))
    values = np.r_[np.resize(guess.resistances, 3) / unit, np.log((logs - low) / (high - logs))]
    current, voltage = test.current_a[rows], test.voltage_v[rows]
    voltages, weights = guess.voltages, np.ones(len(rows))
    for _ in range(_ROUNDS):
        basis = weights[:, None] * _ocv_basis(knots, voltages, drive.soc[rows])
        basis = np.vstack([basis, bending(knots)])
        fitting = fitting_matrix(basis)
        problem = _Problem(drive, rows, current, voltage, weights, ohms, bounds, basis, fitting)
        values, ocv, taus = map(np.asarray, _solve(values, problem))
        voltages = fitting @ ocv
        errors = (basis @ voltages - ocv)[: len(rows)] / weights
        # Cauchy's weights, so that neither a glitch nor the knee near empty bends the rest.
        scale = max(5 * np.median(np.abs(errors)), 0.005 * np.ptp(voltage), _NEGLIGIBLE_V)
        weights = 1 / np.hypot(1, errors / scale)
    rms = float(np.sqrt(np.mean((weights * errors) ** 2)))
    return Guess(rms, (values[:3] * ohms)[: pairs + 1], taus[:pairs], voltages)


def _ocv_basis(knots: Floats, voltages: Floats, soc: Floats) -> Floats:
    """The derivative of the OCV at each `soc` by the voltage at each knot.

    A PCHIP scales with its voltages, so this matrix times them is the curve itself.
    """

    def curve(values: Floats) -> Floats:
        return ocv_curve(knots.tolist(), values.tolist()).coefficients

    nudges = 1e-7 * np.eye(len(knots))
    slopes = [(curve(voltages + nudge) - curve(voltages - nudge)) / 2e-7 for nudge in nudges]
    cells = [Battery(1.0, 0.0, 0.0, curve=OcvCurve(knots[:-1], slope)) for slope in slopes]
    return np.column_stack([open_circuit_voltage(cell, soc) for cell in cells])


def _time_constants(values: Array, problem: _Problem) -> Array:
    low, high = problem.log_time_range
    return jnp.exp(low + (high - low) * jax.nn.sigmoid(values[3:]))


def _implied_ocv(values: Array, problem: _Problem) -> Array:
    """The weighted OCV at each row if this circuit is right, then zeros for the bending rows."""
    ohms, taus = values[:3] * problem.ohms, _time_constants(values, problem)
    rc = (Rc(ohms[1], taus[0]), Rc(ohms[2], taus[1]))
    battery = Battery(problem.drive.charge, ohms[0], voltage=0.0, rc=rc)
    state = jax.tree.map(lambda part: part[problem.rows], states(battery, problem.drive))
    ocv = problem.voltage - terminal_voltage(battery, state, problem.current)
    return jnp.pad(problem.weights * ocv, (0, len(problem.basis) - len(ocv)))


def _residuals(values: Array, problem: _Problem) -> Array:
    """What the best OCV curve leaves. It is linear in its voltages, so it needs no search."""
    ocv = _implied_ocv(values, problem)
    return ocv - problem.basis @ (problem.fitting @ ocv)


@jax.jit
def _solve(start: Array, problem: _Problem) -> tuple[Array, Array, Array]:
    """Three resistances and two time constants, from parameters of order one."""
    values = least_squares(_residuals, start, problem)
    return values, _implied_ocv(values, problem), _time_constants(values, problem)
