"""Which parameters a match may fit, and the prior of each.

The case's value is the prior's mean. Where the case has none, a typical value is, and the key is
added only if the log identifies it.
"""

import math
from collections.abc import Iterator
from fnmatch import fnmatch

from jaxrace.fitting.estimate import Unknown
from jaxrace.motors.motor import LOSS_TERMS
from outer.match.car import LoggedCar

SLIPS = {"tyre.slip_angle_deg": (5.0, 4.0, 30.0), "tyre.slip_ratio": (0.06, 0.05, 0.5)}
# The share of the car's power that one kind of loss may take, for a motor that has none of it.
_LOSS_SHARE = 0.03
_DEFAULT_SPREAD = 0.25
# The further parameters that each fit can move, when it is asked to.
OF_POWER = (
    *("vehicle.mass_kg", "vehicle.rotating_mass_kg", "vehicle.cla_m2"),
    *("vehicle.downforce_kg_per_m", "vehicle.external_resistance_mohm", "tyre.load_sensitivity"),
    *("motor.*.gear_efficiency", "motor.*.loss.*"),
)
OF_PACK = ("cell.capacity_ah", "cell.activation_kj_per_mol")
_USUAL = (
    *("vehicle.rolling_resistance", "vehicle.efficiency", "vehicle.auxiliary_power_w", *SLIPS),
    *("vehicle.max_regen_kw", "vehicle.max_power_kw", "vehicle.top_speed_mps"),
    *("cell.resistance_mohm", "cell.rc.0.resistance_mohm", "cell.rc.0.capacitance_f"),
    *("thermal.cooling_w_per_k", "thermal.coolant_c", "thermal.specific_heat_j_per_kg_k"),
    *("driver.cornering", "driver.braking", "driver.traction"),
)


def fittable(car: LoggedCar) -> list[str]:
    """Every key that `--fit` may name for this car."""
    patterns = (*OF_POWER, *OF_PACK, "vehicle.cda_m2", "vehicle.drag_kg_per_m", "cell.rc.*")
    figures = car.changed({"pack.model": "auto"}).figures
    return sorted({*_USUAL, *(key for key in figures if is_among(key, patterns))})


def is_among(key: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatch(key, pattern) for pattern in patterns)


def of_power(car: LoggedCar, power_w: float, speed_mps: float) -> Iterator[Unknown]:
    """The unknowns of the fit of power. `power_w` and `speed_mps` are typical of the log."""
    f = car.figures
    drag = "vehicle.cda_m2" if "vehicle.cda_m2" in f else "vehicle.drag_kg_per_m"
    yield about(car, drag, 0.25 * f[drag] or 0.5)
    yield about(car, "vehicle.rolling_resistance", max(0.01, f["vehicle.rolling_resistance"] / 2))
    yield about(car, "vehicle.efficiency", 0.03 if car.case.motors else 0.1, low=0.3, high=1.0)
    for key, (typical, spread, most) in SLIPS.items():
        yield Unknown(key, f.get(key, 0.0), f.get(key) or typical, spread, 0.0, most)
    idle = f.get("vehicle.auxiliary_power_w", 0.0)
    yield Unknown("vehicle.auxiliary_power_w", idle, idle, max(idle, 0.03 * power_w))
    for drive in car.system().powertrain.drives:
        if (motor := drive.motor) is not None:
            omega = speed_mps * motor.gearing
            power = power_w / motor.count / len(car.case.motors)
            sizes = ((power / omega) ** 2, omega, omega**2, power, power**2)
            for term, size in zip(LOSS_TERMS, sizes, strict=True):
                key = f"motor.{drive.duty.name}.loss.{term}"
                if f[key] or term in ("torque_sq", "speed_sq"):
                    yield about(car, key, max(f[key] / 2, _LOSS_SHARE * power / size))


def of_pack(car: LoggedCar, new_pair: bool) -> Iterator[Unknown]:
    """The unknowns of the fit of voltage. An unidentified `new_pair` is held near zero ohms."""
    f = car.figures
    ohms = f["cell.resistance_mohm"]
    yield about(car, "cell.resistance_mohm", ohms / 2, low=ohms / 100)
    for key in (key for key in f if key.startswith("cell.rc.")):
        unknown = about(car, key, f[key] * (2 if key.endswith("_f") else 1), low=f[key] / 100)
        yield unknown._replace(held=unknown.low) if new_pair and key.endswith("_mohm") else unknown


def of_cooling(car: LoggedCar, from_case: bool) -> Iterator[Unknown]:
    if car.is_cooled_by_one_figure:
        key, per_kg = "thermal.cooling_w_per_k", car.design.cell.mass_g / 1000
        yield about(car, key, max(car.figures[key], per_kg * (0.5 if from_case else 2)))
    yield about(car, "thermal.coolant_c", 4.0 if from_case else 8.0, low=-40.0, high=80.0)
    yield about(car, "thermal.specific_heat_j_per_kg_k", 200.0, low=400.0, high=3000.0)


def of_any(car: LoggedCar, key: str) -> Unknown:
    """The unknown for a parameter that is fitted only on request."""
    value = car.figures[key]
    is_share = key.endswith("efficiency")
    spread = _DEFAULT_SPREAD * abs(value) or _DEFAULT_SPREAD
    return about(car, key, spread, low=value / 20, high=1.0 if is_share else math.inf)


def about(
    car: LoggedCar, key: str, spread: float, low: float = 0.0, high: float = math.inf
) -> Unknown:
    value = car.figures[key]
    return Unknown(key, value, value, spread, min(low, value), max(high, value))
