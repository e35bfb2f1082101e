"""Measures a cell fit's error, and warns of what a user should know before trusting it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrace.cells.cell import Ocv, resistance_doubts
from jaxrace.files.numbers import Floats
from jaxrace.fitting.cell.circuit import Circuit
from jaxrace.fitting.cell.comparison import NEAR_EMPTY, rms_mv
from jaxrace.logs.current import STEP_SHARE, load_changes
from jaxrace.logs.pulses import PulseTest

_ORDINARY_FACTOR = 2  # by which a real resistance moves with charge, current and temperature
_POOR_FIT = 0.005  # RMS error over mean voltage: about 20 mV for most cells
_COARSE_S = 30


def unexplained_error_mv(
    test: PulseTest, circuit: Circuit, model_v: Floats, soc: Floats | None
) -> float:
    """The RMS error that no ordinary change of resistance explains, above 20% charge.

    Rows under load and at rest count apart, so that neither hides the other.
    """
    ocv = circuit.ocv()
    errors, judged = unexplained(ocv - test.voltage_v, ocv - model_v), _judged(test, soc)
    loaded = np.abs(test.current_a) > STEP_SHARE * test.peak_a
    return max(rms_mv(errors[rows]) for rows in (judged & loaded, judged & ~loaded) if rows.any())


def unexplained(drop: Floats, modelled: Floats) -> Floats:
    """How far each drop below the OCV lies beyond what an ordinary change of resistance gives."""
    low, high = np.sort(np.outer([1 / _ORDINARY_FACTOR, _ORDINARY_FACTOR], modelled), axis=0)
    return np.asarray(drop - np.clip(drop, low, high))


def _judged(test: PulseTest, soc: Floats | None) -> NDArray[np.bool_]:
    if soc is None or np.mean(soc > NEAR_EMPTY) < 0.1:
        return test.is_explained
    return test.is_explained & (soc > NEAR_EMPTY)


def fit_warnings(
    test: PulseTest, model_v: Floats, soc: Floats | None, cell_keys: dict[str, Any]
) -> list[str]:
    warnings, typical = [], test.voltage_v.mean()
    errors, poor_mv = model_v - test.voltage_v, 1e3 * _POOR_FIT * typical
    varies = "resistance_by_soc" in cell_keys or "activation_kj_per_mol" in cell_keys
    if rms_mv(errors[_judged(test, soc)]) > poor_mv:
        why = (
            ": its resistances are constant, and a real cell's change with charge, current and "
            "temperature"
        )
        warnings.append(
            f"The model follows this test poorly{'' if varies else why}. Look at the picture "
            "(--out)."
        )
    elif rms_mv(errors[test.is_explained]) > poor_mv:
        why = ": its resistances are constant, and a real cell's rise near empty"
        warnings.append(
            f"Below {NEAR_EMPTY:.0%} charge the model misses by up to "
            f"{1e3 * np.abs(errors).max():.0f} mV{'' if varies else why}."
        )
    for warning in resistance_doubts(
        cell_keys["resistance_mohm"], cell_keys["capacity_ah"], typical
    ):
        warnings.append(f"{warning} Those of time and current are set by --units.")
    ocv: Ocv | None = cell_keys.get("ocv")
    if ocv and ocv.voltage_v[-1] > 1.01 * cell_keys.get("max_voltage_v", np.inf):
        warnings.append(
            f"The OCV reaches {ocv.voltage_v[-1]:.3f} V, above max_voltage_v, so a race will "
            "refuse this cell. Give --max-voltage-v."
        )
    return warnings + sampling_warnings(test)


def sampling_warnings(test: PulseTest) -> list[str]:
    warnings, at = [], load_changes(test.current_a)
    if len(test.stretches) < 3 and test.is_loaded(test.stretches[-1]):
        warnings.append("No rest follows the pulse, so the RC pairs cannot be told from the OCV.")
    if (soonest := test.intervals_s.take([at, at + 1], mode="clip").min()) > _COARSE_S:
        warnings.append(
            f"Rows lie {soonest:.0f} s or more apart at every step, too far to tell R0 from the "
            "RC pairs. Log pulses at least once a second."
        )
    return warnings
