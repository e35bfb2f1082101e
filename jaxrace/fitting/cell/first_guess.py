"""The fit's starting point. With the time constants fixed, the circuit is linear in all else."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from jaxrace.cells.knots import hat_functions, normal_equations
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.simulate import CurrentProfile, states
from jaxrace.logs.pulses import PulseTest
from jaxrace.model.battery import Battery, Rc

_TRIED_TIME_CONSTANTS = 24
_MAX_KNOTS = 120
_VOLTS_PER_KNOT = 0.005
_FEW_ROWS = 3
_WIDEST_PIECE = 0.26  # of the charge
_SLOW_S = 600
# A slower pair would stand for hysteresis or an error in the count of charge, and outlast a race.
_SLOWEST_S = 1800
_STIFFNESS = 0.05  # enough to bridge knots that have no rows, and too little to bend the rest


class Guess(NamedTuple):
    """A circuit and its RMS error. `resistances` are R0 and then each pair's."""

    rms: float
    resistances: Floats
    time_constants: Floats
    converged: bool = False


def ocv_knots(test: PulseTest, profile: CurrentProfile) -> Floats:
    """As many knots as the OCV's range calls for, closer at the ends, where it bends."""
    rested = [rows.stop - 1 for rows in test.rests]
    rests_span_it = len(rested) > 1 and np.ptp(profile.soc[rested]) > 0.95
    rise = np.ptp(test.voltage_v[rested] if rests_span_it else test.voltage_v)
    count = min(rise / _VOLTS_PER_KNOT, np.count_nonzero(test.current_a) / 4, _MAX_KNOTS)
    even = np.linspace(0, 1, max(int(count), 2))
    knots = 0.3 * even + 0.7 * np.sin(even * np.pi / 2) ** 2
    # Nothing would hold a knot within an unlogged step. Its two ends take their place.
    for row in np.flatnonzero(test.unlogged_c):
        low, high = np.sort(profile.soc[[row - 1, row]])
        if np.count_nonzero((profile.soc > low) & (profile.soc < high)) < _FEW_ROWS:
            knots = np.r_[knots[(knots < low) | (knots > high)], low, high]
    return _apart(knots, 0.001)


def rest_knots(test: PulseTest, profile: CurrentProfile) -> Floats | None:
    """A knot at each rest, if those lie close enough to trace the curve."""
    knots = _apart(profile.soc[test.rested_rows], 0.02)
    return knots if np.diff(knots).max() <= _WIDEST_PIECE else None


def _apart(knots: Floats, least: float) -> Floats:
    """Sorted knots from 0 to 1, without those nearer than `least` to the one below."""
    kept = [0.0]
    for knot in np.sort(knots).tolist():
        if kept[-1] + least <= knot <= 1 - least:
            kept.append(knot)
    return np.array([*kept, 1.0])


def ocv_basis(soc: Floats, knots: Floats, weights: Floats) -> sparse.csr_array:
    """The matrix from the OCV at the knots to the weighted OCV at each `soc`, then penalties.

    Each inner knot has one penalty, on its distance from the line between its neighbours.
    """
    widths = np.diff(knots)[:, None]
    kinks = np.diff(np.diff(np.eye(len(knots)), axis=0) / widths, axis=0)
    bending = _STIFFNESS * kinks * widths[1:] * widths[:-1] / (widths[1:] + widths[:-1])
    hats = hat_functions(soc, knots) * weights[:, None]
    return sparse.vstack([hats, sparse.csr_array(bending)], format="csr")


def time_constant_range(test: PulseTest) -> tuple[float, float]:
    """The shortest time constant that the sampling shows, and the longest that a rest does."""
    steps = np.concatenate([test.intervals_s[rows][1:3] for rows in test.stretches[1:]])
    steps = steps[steps > 0] if steps.any() else test.intervals_s[test.intervals_s > 0]
    fastest = float(np.percentile(steps, 25)) / 2
    rest, any_step = (max(map(test.duration_s, s), default=0) for s in (test.rests, test.stretches))
    # Under load alone, a slow pair looks like the OCV's own slope.
    slowest = max(min(2 * rest, _SLOWEST_S), min(max(2 * any_step, 200 * fastest), _SLOW_S))
    return fastest, max(slowest, 10 * fastest)


def first_guesses(
    test: PulseTest,
    profile: CurrentProfile,
    knots: Floats,
    rows: NDArray[np.intp],
    seen: NDArray[np.bool_],
) -> dict[int, Guess]:
    """The best circuit on a grid of time constants, for no pair, for one and for two."""
    taus = np.geomspace(*time_constant_range(test), _TRIED_TIME_CONSTANTS + 2)[1:-1]
    unit_pairs = (Battery(profile.charge, 0.0, 0.0, rc=(Rc(1.0, tau),)) for tau in taus)
    drops = [np.asarray(states(pair, profile).rc_voltages[0]) for pair in unit_pairs]
    signals = np.column_stack([test.current_a[rows], *drops, test.voltage_v[rows]])
    signals = np.pad(signals[seen], ((0, len(knots) - 2), (0, 0)))
    basis = ocv_basis(profile.soc[seen], knots, np.ones(seen.sum()))
    # Remove from each signal the part that an OCV curve could explain.
    remainder = signals - basis @ normal_equations(basis).solve(basis.T @ signals)
    products = np.einsum("ri,rj->ij", remainder, remainder) / seen.sum()

    def best(pairs: int) -> Guess:
        used = np.array([(0, *chosen) for chosen in combinations(range(1, len(taus) + 1), pairs)])
        inverses = np.linalg.pinv(products[used[:, :, None], used[:, None, :]], hermitian=True)
        ohms = -np.einsum("cij,cj->ci", inverses, products[used, -1])
        rms = np.sqrt(np.abs(products[-1, -1] + (products[used, -1] * ohms).sum(axis=1)))
        at = np.lexsort((rms, ohms.min(axis=1) <= 0))[0]
        return Guess(float(rms[at]), ohms[at], taus[used[at, 1:] - 1])

    return {pairs: best(pairs) for pairs in (0, 1, 2)}
