"""The temperature of each test, and what the temperatures together allow a fit to say."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxrace.errors import InputError
from jaxrace.logs.pulses import PulseTest, Temperature
from jaxrace.logs.temperature import COLDEST_C, HOTTEST_C, temperature_in_name

REFERENCE_C = 25.0
_NEAR_K = 5.0
_MOST_KJ_PER_MOL = 100


def with_temperatures(
    tests: list[PulseTest], given: float | Sequence[float] | None
) -> list[PulseTest]:
    """The tests with the user's temperatures, or their own. Only a lone test may have none."""
    if given is None:
        return tests if len(tests) == 1 else [t if t.temperature else _by_name(t) for t in tests]
    values = np.atleast_1d(given).tolist()
    if len(values) != len(tests):
        raise InputError(
            f"--temperature-c needs one temperature for each file, in their order: {len(tests)}, "
            f"not {len(values)}."
        )
    return [_as_given(test, value) for test, value in zip(tests, values, strict=True)]


def _as_given(test: PulseTest, celsius: float) -> PulseTest:
    if not COLDEST_C <= celsius <= HOTTEST_C:
        raise InputError(
            f"--temperature-c must be from {COLDEST_C:g} to {HOTTEST_C:g} C, not {celsius:g}."
        )
    if test.temperature and abs(typical_c(test) - celsius) > _NEAR_K:
        note = (
            f"--temperature-c gives {celsius:g} C, which is taken, but {test.temperature.origin} "
            f"reads {typical_c(test):.1f} C."
        )
        return _held_at(test, celsius, "given", note)
    return _held_at(test, celsius, "given")


def _by_name(test: PulseTest) -> PulseTest:
    if (celsius := temperature_in_name(test.place)) is None:
        raise InputError(
            f"{test.place} has no column of temperature that can be read, and a fit of several "
            "tests needs each one's. Give --temperature-c T,T,... in the order of the files, or "
            "--columns temperature=HEADING."
        )
    note = f"The temperature is guessed from the file's name: {celsius:g} C (--temperature-c)."
    return _held_at(test, celsius, "the file's name", note)


def _held_at(test: PulseTest, celsius: float, origin: str, *notes: str) -> PulseTest:
    rows = np.full(len(test.time_s), float(celsius))
    return replace(test, temperature=Temperature(rows, origin, notes))


def typical_c(test: PulseTest) -> float:
    """The test's temperature, or the reference temperature if it has none."""
    return REFERENCE_C if test.temperature_c is None else test.temperature_c


def shows_activation(tests: Sequence[PulseTest]) -> bool:
    return bool(np.ptp([typical_c(test) for test in tests]) >= _NEAR_K)


def temperature_warnings(tests: Sequence[PulseTest]) -> list[str]:
    celsius = [typical_c(test) for test in tests]
    low, high, warnings = min(celsius), max(celsius), []
    # A guess at the unit of a single test near 25 C changes nothing.
    if len(tests) > 1 or abs(low - REFERENCE_C) > _NEAR_K or _is_given(tests[0]):
        warnings += [f"{t.place}: {n}" for t in tests if t.temperature for n in t.temperature.notes]
    span = f"{low:.1f} to {high:.1f} C"
    if shows_activation(tests):
        if max(low - REFERENCE_C, REFERENCE_C - high) > _NEAR_K:
            warnings.append(f"The tests span {span}, so the resistances at 25 C are extrapolated.")
        return warnings
    if len(tests) > 1:
        warnings.append(
            f"The tests are at nearly one temperature, {span}, and give no activation energy. "
            "Add a test that is 15 C or more warmer or colder."
        )
    if abs(np.mean(celsius) - REFERENCE_C) > _NEAR_K:
        warnings.append(
            f"The resistances are those of {np.mean(celsius):.1f} C, where the cell was tested, "
            "and a race takes them for those of 25 C. Fit a test at another temperature with it."
        )
    return warnings


def _is_given(test: PulseTest) -> bool:
    return test.temperature is not None and test.temperature.origin == "given"


def check_activation(kj_per_mol: float, tests: Sequence[PulseTest]) -> None:
    if not 0 < kj_per_mol <= _MOST_KJ_PER_MOL:
        listed = ", ".join(f"{test.place} at {typical_c(test):.1f} C" for test in tests)
        how = "does not fall" if kj_per_mol <= 0 else "falls faster than any cell's"
        raise InputError(
            f"The resistance {how} as the tests get warmer ({kj_per_mol:.3g} kJ/mol): {listed}. "
            "Check the temperatures and their order (--temperature-c), and that the tests are of "
            "one cell."
        )
