"""Reads a motor's map of efficiency or loss, and fits a `MotorLoss` to it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jaxrace.fitting.motor import LossFit, fit_loss
from jaxrace.motors.maps.points import LossPoints
from jaxrace.motors.maps.read import read_map
from jaxrace.motors.maps.vocabulary import RPM
from jaxrace.motors.motor import MotorLoss
from jaxrace.motors.options import MapOptions


@dataclass(frozen=True)
class MapFit:
    loss: MotorLoss
    points: LossPoints
    fit: LossFit

    def to_dict(self) -> dict[str, Any]:
        torque, speed, worst = self.points.torque, self.points.speed, self.fit.worst
        return self.loss.model_dump(mode="json", exclude={"notes"}) | {
            "points": len(torque),
            "points_judged": self.fit.judged,
            "points_left_out": self.points.left_out,
            "highest": {
                "torque_nm": float(np.abs(torque).max()),
                "rpm": float(np.abs(speed).max() / RPM),
                "power_kw": float(np.abs(torque * speed).max() / 1e3),
            },
            "worst": {
                "error_percent": 100 * self.fit.worst_error,
                "torque_nm": float(torque[worst]),
                "rpm": float(speed[worst] / RPM),
            },
            "warnings": list(self.loss.warnings),
        }


def fit_map(
    options: MapOptions, folder: Path = Path(), option: Callable[[str], str] = "loss.{}".format
) -> MapFit:
    """Read and fit a map, named relative to `folder`. `option` spells options in messages."""
    path = folder / options.map
    points = read_map(path, options, option)
    fit = fit_loss(points.torque, points.speed, points.loss, str(path))
    loss = MotorLoss(
        **fit.loss._asdict(),
        source=f"{path.name}: {points.what}",
        fit_error_percent=round(100 * fit.rms_error, 3),
        notes=tuple(f"{path.name}: {note}" for note in points.notes),
    )
    return MapFit(loss, points, fit)
