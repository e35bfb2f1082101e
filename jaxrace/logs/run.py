"""A logged run of a car, on an even clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Flags, Floats


@dataclass(frozen=True, eq=False)
class Run:
    """SI units, and discharge is positive. Where `logged` is False, a gap is bridged by a line.

    `speed_mps` is over the ground, as GPS gives it, or the only one. `points` are x + iy.
    """

    place: str
    time_s: Floats
    logged: Flags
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
        """In so long a time, and at least one."""
        return max(round(seconds / self.step_s), 1)

    def stretches(self, flags: Flags) -> list[tuple[float, float]]:
        """When each run of flagged rows begins and ends."""
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        return [(float(self.time_s[a]), float(self.time_s[b - 1])) for a, b in edges]
