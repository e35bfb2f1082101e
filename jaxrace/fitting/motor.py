"""The coefficients of a motor's loss law, from its loss at many points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.model.motor import Loss, motor_loss

_LEAST_POINTS = 8
_LEAST_SPAN = 0.2
_LIGHT_LOAD = 0.1
_WEIGHT_FLOOR = 0.2


class LossFit(NamedTuple):
    """A fitted loss law. Its errors are shares of shaft power, over the points under load.

    `judged` counts those points. `worst` is the index of the one with the largest error, which is
    positive if the law loses more than the map.
    """

    loss: Loss
    judged: int
    rms_error: float
    worst_error: float
    worst: int


def under_load(power: Floats) -> NDArray[np.bool_]:
    """The points above a tenth of peak power. Below that, a share of power says little."""
    return np.abs(power) > _LIGHT_LOAD * np.abs(power).max(initial=0)


def fit_loss(torque: Floats, speed: Floats, loss: Floats, place: str) -> LossFit:
    """Fit watts at points in N m and rad/s, of either sign. `place` begins any message."""
    torque, speed = np.abs(torque), np.abs(speed)
    power = torque * speed
    _check_spread(torque[power > 0], speed[power > 0], place)
    terms = [motor_loss(Loss(**{name: 1.0}), torque, speed) for name in Loss._fields]
    # Errors count as a share of power, with a floor so that idling does not dominate the fit.
    weights = 1 / np.maximum(power, _WEIGHT_FLOOR * power.max())
    basis = np.column_stack(terms) * weights[:, None]
    sizes = np.linalg.norm(basis, axis=0)  # the terms differ by many orders of magnitude
    target = loss * weights
    shares, _ = nnls(basis / sizes, target, maxiter=1000)
    shares[shares < 1e-6 * np.linalg.norm(target)] = 0.0
    fitted = Loss(*(float(f"{value:.6g}") for value in shares / sizes))
    judged = np.flatnonzero(under_load(power))
    errors = (motor_loss(fitted, torque, speed) - loss)[judged] / power[judged]
    worst = np.abs(errors).argmax()
    rms = float(np.sqrt(np.mean(errors**2)))
    return LossFit(fitted, len(judged), rms, float(errors[worst]), int(judged[worst]))


def _check_spread(torque: Floats, speed: Floats, place: str) -> None:
    """Refuse points that cannot tell the terms apart."""
    if len(torque) < _LEAST_POINTS:
        raise InputError(
            f"{place} has {len(torque)} usable points with both torque and speed. "
            f"A fit needs at least {_LEAST_POINTS}."
        )
    for name, values in (("torque", torque), ("speed", speed)):
        if len(np.unique(values)) < 3 or np.ptp(values) < _LEAST_SPAN * values.max():
            raise InputError(
                f"{place} hardly varies the {name}. A fit needs three or more {name}s, well apart."
            )
    if abs(np.corrcoef(torque, speed)[0, 1]) > 0.995:
        raise InputError(
            f"{place} is one line of torque against speed. A fit needs several torques at a speed."
        )
