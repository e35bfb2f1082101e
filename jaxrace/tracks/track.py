"""A track: curvature and slope along the line that the car drives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Points = NDArray[np.complex128]  # x + iy, in metres
_COLUMNS = ("s_m", "curvature_1pm", "slope_rad", "x_m", "y_m")


@dataclass(frozen=True, eq=False)
class Track:
    """One lap, sampled at rising distances from 0 to its length, and linear between samples.

    Left turns and climbs are positive. Only plots use `x_m` and `y_m`. `notes` say what the
    reader understood, and `warnings` what the user should look at.
    """

    name: str
    s_m: Floats
    curvature_1pm: Floats
    slope_rad: Floats
    x_m: Floats
    y_m: Floats
    closed: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_curvature(
        cls, name: str, s_m: Any, curvature_1pm: Any, slope_rad: Any = 0.0, *, closed: bool = True
    ) -> "Track":
        """A track whose map is drawn by following its curvature."""
        s = np.asarray(s_m, dtype=float)
        curvature, slope = curvature_1pm + np.zeros_like(s), slope_rad + np.zeros_like(s)
        heading = running_integral(curvature, s)
        x, y = running_integral(np.cos(heading), s), running_integral(np.sin(heading), s)
        return cls(name, s, curvature, slope, x, y, closed)

    @property
    def length_m(self) -> float:
        return float(self.s_m[-1])

    @property
    def min_radius_m(self) -> float:
        sharpest = float(np.abs(self.curvature_1pm).max())
        return 1 / sharpest if sharpest else float("inf")

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name).tolist() for name in _COLUMNS}
        words = {"notes": list(self.notes), "warnings": list(self.warnings)}
        return {"name": self.name, "closed": self.closed, **words, **columns}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Track":
        columns = {name: np.asarray(data[name], dtype=float) for name in _COLUMNS}
        return cls(
            name=data["name"],
            closed=data["closed"],
            notes=tuple(data["notes"]),
            warnings=tuple(data["warnings"]),
            **columns,
        )


def running_integral(values: Floats, s: Floats) -> Floats:
    """The trapezoidal integral of `values` from the first sample up to each one."""
    return np.concatenate([[0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(s))])
