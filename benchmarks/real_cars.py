"""A random point mass made into a random real car, for `random_cases`."""

from functools import partial
from typing import Any

import numpy as np

from jaxrace.model.motor import RPM

Table = dict[str, Any]


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def make_real(random: np.random.Generator, tables: Table, mass: float, series: int) -> float:
    """Adds each table and key with a chance of its own, and returns the reserve of charge.

    `mass` includes the pack. The car can still climb a slope of 12%, and hold itself down one.
    """
    between, uniform, vehicle = partial(log_uniform, random), random.uniform, tables["vehicle"]

    def perhaps(chance: float, **keys: Any) -> Table:
        return keys if random.random() < chance else {}

    vehicle |= perhaps(0.6, rotating_mass_kg=mass * uniform(0.01, 0.08))
    vehicle |= perhaps(0.6, auxiliary_power_w=mass * uniform(0.1, 1.5))
    vehicle |= perhaps(0.15, max_brake_force_n=mass * between(2, 15))
    vehicle |= perhaps(0.1, max_brake_power_kw=mass * between(0.03, 0.4))
    drive = str(random.choice(["front", "rear", "all"], p=[0.15, 0.5, 0.35]))
    regen = str(random.choice([drive, "front", "rear", "all", "none"], p=[0.6, 0.1, 0.1, 0.1, 0.1]))
    wheelbase, weight = between(1.5, 3.2), uniform(0.4, 0.58)
    chassis = {
        "drive": drive,
        "regen": regen,
        "wheelbase_m": wheelbase,
        "track_m": uniform(1.1, 1.7),
        "cg_height_m": uniform(0.22, 0.45),
        "front_weight": weight,
        "front_roll": uniform(0.35, 0.7),
    }
    chassis |= perhaps(0.7, front_downforce=weight + uniform(-0.1, 0.05))
    tables |= perhaps(0.9, chassis=chassis | perhaps(0.35, brake_bias=uniform(0.5, 0.8)))
    tyre = {
        "load_sensitivity": uniform(0, 0.15),
        "reference_load_n": mass * 9.81 / 4 * uniform(0.9, 2),
        "slip_angle_deg": uniform(0, 9),
        "slip_ratio": uniform(0, 0.12),
    }
    tables |= perhaps(0.85, tyre=tyre)
    shares = {name: uniform(0.6, 1) for name in ("cornering", "braking", "traction")}
    tables |= perhaps(0.35, driver=shares)
    axles = [axle for axle in ("front", "rear") if {axle, "all"} & {drive, regen}]
    vehicle["wheel_radius_m"] = uniform(0.2, 0.36)
    motors = {axle: _motor(random, vehicle, mass, series) for axle in axles}
    tables |= perhaps(0.6, motor=motors)
    by_soc = {"soc": [0, uniform(0.1, 0.4), 1], "factor": [uniform(1.3, 3), uniform(1, 1.3), 1]}
    tables["cell"] |= perhaps(0.35, resistance_by_soc=by_soc)
    if random.random() < 0.35:
        tables["cell"]["activation_kj_per_mol"] = uniform(5, 30)
        cooling = {"cooling_w_per_k": between(0.02, 0.3), "max_c": between(40, 70)}
        cold = dict.fromkeys(("start_c", "coolant_c"), uniform(0, 30))
        tables["thermal"] = tables.get("thermal", cooling) | cold
    return float(uniform(0.01, 0.2)) if random.random() < 0.4 else 0.0


def _motor(random: np.random.Generator, vehicle: Table, mass: float, series: int) -> Table:
    between, uniform = partial(log_uniform, random), random.uniform
    count, ratio = int(random.integers(1, 3)), between(3, 14)
    gearing = ratio / vehicle["wheel_radius_m"]
    torque, speed = mass * between(4, 14) / gearing / count, between(28, 80) * gearing
    power = torque * speed * uniform(0.3, 0.9)
    motor = {
        "count": count,
        "gear_ratio": ratio,
        "gear_efficiency": uniform(0.92, 1),
        "max_torque_nm": torque,
        "max_rpm": speed / RPM,
        "mass_kg": mass * uniform(0.005, 0.02),
        # Each term as a share of the power, at the most that it can be.
        "loss": {
            "torque_sq": uniform(0.01, 0.06) * power / torque**2,
            "speed": uniform(0, 0.005) * power / speed,
            "speed_sq": uniform(0, 0.03) * power / speed**2,
            "torque_speed": uniform(0, 0.02),
            "power_sq": uniform(0, 0.04) / power,
        },
    }
    if random.random() < 0.6:
        motor |= {"max_power_kw": power / 1000, "rated_voltage_v": series * uniform(3.2, 4.4)}
        motor["rpm_per_v"] = speed / RPM / (series * uniform(3.0, 3.9))
    return motor
