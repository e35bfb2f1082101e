"""From a preset's name, a motor file or a table to a `Motor`."""

from pathlib import Path
from typing import Any

from jaxrace.errors import InputError
from jaxrace.files.presets import Keys, Presets
from jaxrace.motors.motor import LOSS_TERMS, Motor, MotorLoss
from jaxrace.motors.options import MapOptions


def load_motor(source: str | Path | dict[str, Any], *, folder: Path = Path()) -> Motor:
    """Read a preset, a motor file relative to `folder`, or a table that may build on either."""
    return Motor.parse(motor_table(source, folder), _PRESETS.place(source))


def motor_table(source: Any, folder: Path) -> dict[str, Any]:
    """Every key of the motor, with its preset read in and its map fitted."""
    return _PRESETS.table(source, folder)


def _with_fitted_map(own: Keys, folder: Path) -> Keys:
    loss = own.get("loss")
    if isinstance(loss, str | Path):
        raise InputError(f'loss must be a table. For a map, write loss = {{ map = "{loss}" }}.')
    if not isinstance(loss, dict) or not loss.keys() & MapOptions.model_fields.keys():
        return own
    if "map" in loss and (given := [key for key in loss if key in MotorLoss.model_fields]):
        raise InputError(f"loss gives both a map and {given[0]}, which the map sets. Delete one.")
    if "map" not in loss:
        option = next(key for key in loss if key in MapOptions.model_fields)
        raise InputError(f'loss.{option} says how to read a map. Give map = "FILE" beside it.')
    options = MapOptions.parse(loss, "loss")
    from jaxrace.motors.fit import fit_map  # loads SciPy and JAX

    return own | {"loss": fit_map(options, folder).loss.model_dump(mode="json")}


def _merged(base: Keys, own: Keys) -> Keys:
    if isinstance(base.get("thermal"), dict) and isinstance(own.get("thermal"), dict):
        own = own | {"thermal": base["thermal"] | own["thermal"]}
    old, new = base.get("loss"), own.get("loss")
    if not isinstance(old, dict) or not isinstance(new, dict):
        return base | own
    changed = new.keys() & LOSS_TERMS
    if changed:
        # The fit's source and error no longer hold. Its notes do, while any of its terms is kept.
        stale = ["source", "fit_error_percent", *["notes"] * (len(changed) == len(LOSS_TERMS))]
        old = {key: value for key, value in old.items() if key not in stale}
    return base | own | {"loss": old | new}


_PRESETS = Presets(
    "motor", Path(__file__).parent / "data", _with_fitted_map, _merged, tuple(Motor.model_fields)
)
