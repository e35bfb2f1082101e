"""What a fit found, how well it predicts, and what it still lacks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxrace.cells.cell import Cell, Ocv, RcPair
from jaxrace.errors import InputError, NotConvergedError
from jaxrace.files.numbers import Floats
from jaxrace.files.toml import FORMAT_VERSION
from jaxrace.fitting.cell.comparison import Comparison, rms_mv
from jaxrace.fitting.cell.rates import Discharge
from jaxrace.logs.pulses import Holds, PulseTest

MID_CHARGE = (0.15, 0.95)
MAX_ERROR_MV = 50.0  # for each cell in series


@dataclass(frozen=True, eq=False)
class CellFit:
    """A fitted cell. `figures` are the known keys of `[cell]`, and `origins` gives their sources.

    `test` is the part of the log that was fitted.
    `model_v` is the voltage of this cell at each row of the test. `predicted_v` is that of a second
    fit, which never saw the pulses whose rows are `left_out`. `soc` is None if nothing tells it.
    `miss_mv` is the error that no ordinary change of resistance explains, in the worst test.

    Where the resistances move with charge or temperature, `tests` has each test beside the cell,
    and `test` is the one nearest 25 C. A fit to discharge curves has those as `discharges`, and
    `test` is all of them in a row.
    """

    figures: dict[str, Any]
    origins: dict[str, str]
    test: PulseTest
    model_v: Floats
    predicted_v: Floats
    soc: Floats | None
    left_out: tuple[slice, ...]
    current_holds: Holds
    notes: tuple[str, ...]
    converged: bool = True
    miss_mv: float = 0.0
    max_error_mv: float = MAX_ERROR_MV
    tests: tuple[Comparison, ...] = ()
    discharges: tuple[Discharge, ...] = ()

    @property
    def is_sound(self) -> bool:
        return self.converged and self.miss_mv <= self.max_error_mv

    def check(self) -> None:
        """Raise unless the fit is good enough to be a cell."""
        if not self.miss_mv <= self.max_error_mv:
            worst = max(self.tests, key=lambda each: each.miss_mv, default=self).test
            raise InputError(
                f"{worst.place}: the fit misses by {self.miss_mv:.3g} mV, over the limit of "
                f"{self.max_error_mv:g} mV, and gives no cell. Look at its picture (--out) for a "
                "wrong column, gaps or noise. To accept it, raise --max-error-mv."
            )
        if not self.converged:
            raise NotConvergedError(
                f"{self.test.place}: the fit did not converge, and gives no cell. Look at its "
                "picture (--out), and try --rc-pairs 1."
            )

    @property
    def capacity_ah(self) -> float:
        return self.figures["capacity_ah"]

    @property
    def resistance_mohm(self) -> float:
        return self.figures["resistance_mohm"]

    @property
    def rc(self) -> tuple[RcPair, ...]:
        return self.figures["rc"]

    @property
    def ocv(self) -> Ocv | None:
        return self.figures.get("ocv")

    @property
    def missing(self) -> list[str]:
        """The keys that a race needs, and that nothing has given."""
        needed = (key for key, field in Cell.model_fields.items() if field.is_required())
        return [key for key in needed if key not in self.figures]

    @property
    def cell(self) -> Cell:
        """The cell, or an error if the fit is not sound or a key is missing."""
        self.check()
        return Cell.parse(self.figures, f"The cell fitted to {self.test.place}")

    @property
    def rmse_mv(self) -> float:
        """The RMS error of the fitted voltage over every row of the test."""
        return rms_mv(self.model_v - self.test.voltage_v)

    @property
    def left_out_rmse_mv(self) -> float | None:
        return self.prediction_error_mv(*self.left_out) if self.left_out else None

    @property
    def left_out_mid_rmse_mv(self) -> float | None:
        """The RMS error over the left-out pulses that begin between 15% and 95% charge."""
        if self.soc is None:
            return None
        low, high = MID_CHARGE
        pulses = [rows for rows in self.left_out if low <= self.soc[rows.start] <= high]
        return self.prediction_error_mv(*pulses) if pulses else None

    def prediction_error_mv(self, *stretches: slice) -> float:
        """The RMS error of `predicted_v` over these rows."""
        errors = [self.predicted_v[rows] - self.test.voltage_v[rows] for rows in stretches]
        return rms_mv(np.concatenate(errors))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. A value that is not known is None."""
        by_soc = self.figures.get("resistance_by_soc")
        return {
            "format_version": FORMAT_VERSION,
            **{key: self.figures.get(key) for key in Cell.model_fields if key != "price"},
            "ocv": self.ocv.model_dump(mode="json") if self.ocv else None,
            "rc": [pair.model_dump() for pair in self.rc],
            "resistance_by_soc": by_soc.model_dump(mode="json") if by_soc else None,
            **({"tests": [each.to_dict() for each in self.tests]} if self.tests else {}),
            **(
                {"currents_a": [each.current_a for each in self.discharges]}
                if self.discharges
                else {}
            ),
            "origins": self.origins,
            "missing": self.missing,
            "sound": self.is_sound,
            "converged": self.converged,
            "miss_mv": self.miss_mv,
            "max_error_mv": self.max_error_mv,
            "rmse_mv": self.rmse_mv,
            "left_out_rmse_mv": self.left_out_rmse_mv,
            "left_out_mid_rmse_mv": self.left_out_mid_rmse_mv,
            "left_out": [
                {
                    "start_s": float(self.test.time_s[rows.start]),
                    "soc": None if self.soc is None else float(self.soc[rows.start]),
                    "current_a": float(self.test.current_a[rows].mean()),
                    "rmse_mv": self.prediction_error_mv(rows),
                }
                for rows in self.left_out
            ],
            "span_s": self.test.time_s[[0, -1]].tolist(),
            "current_holds": self.current_holds,
            "warnings": list(self.notes),
        }
