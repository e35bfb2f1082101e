"""Compares one test with the cell that was fitted to it and to others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.logs.pulses import PulseTest

NEAR_EMPTY = 0.2
PULSE_S = 10.0
_MOST_OFFSET, _MOST_SCATTER = 0.1, 0.15


class Pulses(NamedTuple):
    """Each pulse's resistance, ΔV/ΔI, taken `PULSE_S` into the load or at its end."""

    rows: NDArray[np.intp]
    measured_mohm: Floats
    fitted_mohm: Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    """A test and the fitted cell's voltage (`model_v`) and OCV (`ocv_v`) at each of its rows."""

    test: PulseTest
    soc: Floats | None
    model_v: Floats
    ocv_v: Floats
    miss_mv: float

    @property
    def rmse_mv(self) -> float:
        return rms_mv(self.model_v - self.test.voltage_v)

    @cached_property
    def pulses(self) -> Pulses:
        """The pulses' resistances, without those cut short, as by a limit on voltage."""
        test = self.test
        loads = [rows for rows in test.stretches[1:] if test.is_loaded(rows)]
        before, last = np.array([(r.start - 1, r.stop - 1) for r in loads], int).reshape(-1, 2).T
        timed = np.searchsorted(test.time_s, test.time_s[before + 1] + PULSE_S, "right") - 1
        after = np.minimum(timed, last)
        lasted = test.time_s[after] - test.time_s[before + 1]
        step, unlogged = test.current_a[after] - test.current_a[before], np.cumsum(test.unlogged_c)
        kept = (np.abs(step) > np.abs(test.current_a[after]) / 2) & test.is_explained[before]
        kept &= (unlogged[after] == unlogged[before]) & (lasted >= np.median([*lasted, 0]) / 2)
        drops = 1e3 * (self.ocv_v - np.stack([test.voltage_v, self.model_v]))
        ohms = (drops[:, after] - drops[:, before])[:, kept] / step[kept]
        return Pulses(before[kept] + 1, *ohms)

    @cached_property
    def off_the_law(self) -> tuple[float, float] | None:
        """The median and RMS relative error of the measured pulse resistances from the fit."""
        rows, measured, fitted = self.pulses
        off = measured / fitted - 1
        if self.soc is not None and (self.soc[rows] > NEAR_EMPTY).any():
            off = off[self.soc[rows] > NEAR_EMPTY]
        return (float(np.median(off)), float(np.sqrt(np.mean(off**2)))) if len(off) else None

    def warnings(self) -> list[str]:
        offset, scatter = self.off_the_law or (0, 0)
        if abs(offset) <= _MOST_OFFSET and scatter <= _MOST_SCATTER:
            return []
        return [
            f"The test does not follow the fitted law: its pulses' resistances lie {offset:+.0%} "
            f"from it, and {scatter:.0%} RMS. The law has one activation energy and one curve for "
            "all currents. Check the temperatures, and fit those nearest a race's."
        ]

    def to_dict(self) -> dict[str, Any]:
        offset, scatter = self.off_the_law or (None, None)
        temperature = self.test.temperature
        return {
            "file": self.test.place,
            "temperature_c": self.test.temperature_c,
            "temperature_from": temperature.origin if temperature else None,
            "soc_range": None if self.soc is None else [self.soc.min(), self.soc.max()],
            "rmse_mv": self.rmse_mv,
            "miss_mv": self.miss_mv,
            "resistance_offset": offset,
            "resistance_scatter": scatter,
        }


def rms_mv(errors_v: Floats) -> float:
    return 1e3 * float(np.sqrt(np.mean(errors_v**2)))
