"""Finds the cell's capacity from a test, and where the test lies between empty and full."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.circuit import Circuit
from jaxrace.logs.pulses import PulseTest

_MAX_OVERRUN = 1.25
_NEARLY_FULL, _FULL = 0.976, 0.988  # of the charging limit: 4.10 and 4.15 V of 4.2 V
_CUT_OFF_V, _NEAR_CUT_OFF_V = 2.55, 3.45  # for lithium-ion: under load, and then at rest


class ChargeRange(NamedTuple):
    """The charge that a test covers. `fullest` is its highest state of charge, if known.

    `whole`: the test runs from full to empty. `measured`: the test gave the capacity.
    """

    capacity_ah: float
    moved_ah: float
    fullest: float | None
    whole: bool
    measured: bool
    notes: list[str]

    def soc(self, position: Floats) -> Floats | None:
        """State of charge, from the position between the test's emptiest and fullest."""
        if self.fullest is None:
            return None
        return self.fullest - (1 - position) * self.moved_ah / self.capacity_ah


class EndsReached(NamedTuple):
    """Whether a test's OCV reaches full and empty, and whether either is `marginal`.

    `at_a_tenth` is the highest OCV at which such a cell may hold a tenth of its charge.
    """

    is_full: bool
    is_empty: bool
    marginal: bool
    at_a_tenth: float


def place_charge(
    test: PulseTest,
    circuit: Circuit,
    ratings: Mapping[str, Any],
    capacity_ah: float | None,
    start_soc: float | None,
) -> ChargeRange:
    """The test's range of charge, on the user's capacity, or the test's, or that in `ratings`."""
    moved, start = float(circuit.profile.charge) / 3600, float(circuit.profile.soc[0])
    low, high = circuit.voltages[[0, -1]]
    is_full, is_empty, marginal, _ = ends_reached(test, circuit, ratings)
    covers = f"moves {moved:.4g} Ah, between {high:.3f} and {low:.3f} V at rest"
    notes, given = [], capacity_ah
    starts_high = is_full if start_soc is None else min(start, start_soc) > 0.5
    if capacity_ah is None and starts_high and is_empty:
        capacity_ah = moved if start_soc is None else moved * start / start_soc
        if marginal:
            notes.append(f"The test {covers}. If the cell holds more, give --capacity-ah.")
    measured = capacity_ah != given
    capacity_ah = capacity_ah or ratings.get("capacity_ah")
    if capacity_ah is None:
        raise InputError(
            f"{test.place} cannot tell the capacity: the test {covers}, which is not from full to "
            "empty. Give --capacity-ah or --like PRESET. If it is the whole range of this cell, "
            "give --min-voltage-v and --max-voltage-v."
        )
    share = moved / capacity_ah
    if share > _MAX_OVERRUN:
        raise InputError(
            f"{test.place}: the test {covers}, far more than a capacity of {capacity_ah:g} Ah. "
            "Correct --capacity-ah, or the units of time and current with --units."
        )
    if is_full and is_empty and abs(share - 1) > 0.1:
        notes.append(f"The test {covers}, though the capacity is taken as {capacity_ah:g} Ah.")
    fullest = 1.0 if is_full else share if is_empty else None
    if start_soc is not None:
        fullest = start_soc + (1 - start) * share
        if fullest > _MAX_OVERRUN or fullest - share < 1 - _MAX_OVERRUN:
            raise InputError(
                f"{test.place}: from --start-soc {start_soc:g}, the test would run from "
                f"{fullest:.0%} to {fullest - share:.0%} charge. Correct it, or --capacity-ah."
            )
    return ChargeRange(capacity_ah, moved, fullest, is_full and is_empty, measured, notes)


def unplaced_charge(
    test: PulseTest, circuit: Circuit, capacity_ah: float | None, cause: str
) -> ChargeRange:
    """The range, with no state of charge, of a test whose gaps hide the charge it moved."""
    if capacity_ah is None:
        raise InputError(
            f"{test.place} cannot tell the capacity: {cause} Or, for the resistances alone, give "
            "--capacity-ah or --like PRESET."
        )
    note = f"The test tells neither the capacity nor the OCV curve: {cause}"
    return ChargeRange(
        capacity_ah, float(circuit.profile.charge) / 3600, None, False, False, [note]
    )


def ends_reached(test: PulseTest, circuit: Circuit, ratings: Mapping[str, Any]) -> EndsReached:
    low, quarter, three_quarters, high = np.interp(
        [0, 0.25, 0.75, 1], circuit.knots, circuit.voltages
    ).tolist()
    # Iron phosphate is known by its plateau, and rests far below its charging limit.
    if quarter > 3.15 and three_quarters < 3.4 and three_quarters - quarter < 0.12 and high < 3.75:
        return EndsReached(high >= 3.36, low <= 3.0, low > 2.9, 3.24)
    is_lithium_ion = 3.75 <= ratings.get("max_voltage_v", max(high, 4.2)) <= 4.5
    limit = ratings.get("max_voltage_v", 4.2 if is_lithium_ion else np.inf)
    # A cell that a load has taken to its lower limit recovers by about a tenth.
    floor = max(1.1 * ratings.get("min_voltage_v", 0.0), 3.35 if is_lithium_ion else 0.0)
    marginal = high < _FULL * limit or low > 0.93 * floor
    # In the cold, a test ends at the cut-off with more left at rest.
    lowest = test.voltage_v[circuit.profile.soc < 0.02].min()
    cut_off = lowest <= max(1.02 * ratings.get("min_voltage_v", 0.0), _CUT_OFF_V)
    is_empty = low <= floor or (is_lithium_ion and cut_off and low <= _NEAR_CUT_OFF_V)
    at_a_tenth = 3.53 if is_lithium_ion else 0.9 * limit
    return EndsReached(high >= _NEARLY_FULL * limit, bool(is_empty), marginal, at_a_tenth)
