"""Writes a fitted loss as a motor file."""

import json
from pathlib import Path

from jaxrace.files.text import printable
from jaxrace.files.toml import FORMAT_VERSION
from jaxrace.files.writing import write_atomically
from jaxrace.motors.motor import Motor, MotorLoss


def write_motor(loss: MotorLoss, path: Path) -> None:
    """Write the loss. Each key that a map cannot tell is a comment to fill in."""
    lines = [f"format_version = {FORMAT_VERSION}", "", "[motor]"]
    lines += [
        f"# {key} =" + "   # a race needs it, here or in the case" * field.is_required()
        for key, field in Motor.model_fields.items()
        if key not in ("name", "source", "loss", "thermal", "rated_heat")
    ]
    lines += ["", "[motor.loss]  # watts, in N m and rad/s"]
    for key, value in loss.model_dump(mode="json", exclude_none=True).items():
        if value != []:
            lines.append(f"{key} = {printable(json.dumps(value, ensure_ascii=False))}")
    write_atomically(path, "\n".join(lines) + "\n")
