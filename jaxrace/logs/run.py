"""A logged run of a car, on an even clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats, Mask


@dataclass(frozen=True, eq=False)
class LoggedRun:
    """A car's logged run, in SI units and with discharge positive.

    Where `logged` is False, a gap is interpolated. `speed_mps` is the ground speed, as GPS gives
    it, or else the wheel speed. `points` are x + iy.
    """

    place: str
    time_s: Floats
    logged: Mask
    speed_mps: Floats
    voltage_v: Floats
    current_a: Floats
    wheel_speed_mps: Floats | None = None
    points: NDArray[np.complex128] | None = None
    yaw_rate: Floats | None = None
    lateral: Floats | None = None
    temperature_c: Floats | None = None
    lap: Floats | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def step_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    @cached_property
    def power_w(self) -> Floats:
        return self.voltage_v * self.current_a

    def rows(self, seconds: float) -> int:
        """The number of rows in this many seconds, and at least one."""
        return max(round(seconds / self.step_s), 1)

    def stretches(self, flags: Mask) -> list[tuple[float, float]]:
        """The first and last time of each run of flagged rows."""
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        return [(float(self.time_s[a]), float(self.time_s[b - 1])) for a, b in edges]
