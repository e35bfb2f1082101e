"""Guesses the units that a map does not name, from the sizes of its numbers."""

from itertools import product

import numpy as np

from jaxrace.errors import InputError
from jaxrace.files.numbers import Floats
from jaxrace.files.vocabulary import Layout
from jaxrace.fitting.motor import under_load
from jaxrace.motors.maps.reading import MapChannel, RawMap
from jaxrace.motors.maps.vocabulary import RPM

_SPEEDS = {"rpm": RPM, "rad/s": 1.0}
_WATTS = {"W": 1.0, "kW": 1e3}
_PLAINLY_RPM = 2500.0  # as rad/s it is 24,000 rpm
# As shares of shaft power. Each range spans less than the 1000 between W and kW.
_LIKELY = {"loss": (0.002, 1.0), "input_power": (0.2, 5.0)}


class UnitConverter:
    """Converts a map's channels to SI, and records in `guesses` the units that it assumed."""

    def __init__(self, raw: RawMap, layout: Layout) -> None:
        self._channels, self._place = raw.channels, raw.place
        self._option = layout.option("units")
        self.guesses: dict[str, str] = {}

    def shaft(self) -> tuple[Floats, Floats, Floats]:
        """Torque, speed and shaft power, which is negative where the motor regenerates."""
        channels = self._channels
        if "torque" not in channels:
            power, speed = channels["shaft_power"], self._speed()
            if power.unit is None:
                raise self._unknown("shaft_power", power, "W or kW")
            return power.values / np.where(speed == 0, np.nan, speed), speed, power.values
        torque = channels["torque"].values
        if channels["torque"].unit is None and "shaft_power" not in channels:
            self.guesses["torque"] = "N m"
        if "shaft_power" in channels:
            return self._by_power(torque)
        speed = self._speed()
        return torque, speed, torque * speed

    def watts(self, name: str, power: Floats) -> Floats:
        """Loss or input power in watts, from the unit that makes it likely beside `power`."""
        given, (low, high) = self._channels[name], _LIKELY[name]
        share = _typical_ratio(given.values, power)
        for unit, factor in _choices(given, _WATTS).items():
            if low <= share * factor <= high:
                if given.unit is None:
                    self.guesses[name] = unit
                return given.values * factor
        raise InputError(
            f"{self._place}: the {name.replace('_', ' ')} is typically {100 * share:.3g}% of "
            f"torque times speed, which is no motor's. Check the units, or give {self._option}."
        )

    def _speed(self) -> Floats:
        speed = self._channels["speed"]
        if speed.unit is not None:
            return speed.values
        if _largest(speed.values) < _PLAINLY_RPM:
            raise self._unknown("speed", speed, "rpm or rad/s")
        self.guesses["speed"] = "rpm"
        return speed.values * RPM

    def _by_power(self, torque: Floats) -> tuple[Floats, Floats, Floats]:
        """Torque, speed and power in SI. Only one set of units makes them agree: no guess."""
        speed, power = self._channels["speed"], self._channels["shaft_power"]
        ratio = _typical_ratio(power.values, torque * speed.values)
        for to_speed, to_watts in product(
            _choices(speed, _SPEEDS).values(), _choices(power, _WATTS).values()
        ):
            if abs(ratio * to_watts / to_speed - 1) < 0.03:
                worked_out = torque * speed.values * to_speed
                given = np.copysign(power.values * to_watts, worked_out)
                return torque, speed.values * to_speed, np.where(np.isnan(given), worked_out, given)
        raise InputError(
            f'{self._place}: "{power.label}" is not torque times speed. Check their units, or '
            f"give {self._option}."
        )

    def _unknown(self, name: str, given: MapChannel, choices: str) -> InputError:
        return InputError(
            f"{self._place}: {name} has no unit, and at up to {_largest(given.values):g} it may "
            f"be in {choices}. Say which with {self._option}."
        )


def _choices(given: MapChannel, units: dict[str, float]) -> dict[str, float]:
    return units if given.unit is None else {given.unit: 1.0}


def _largest(values: Floats) -> float:
    return float(np.abs(np.nan_to_num(values)).max())


def _typical_ratio(values: Floats, power: Floats) -> float:
    known = (np.nan_to_num(values) != 0) & ~np.isnan(power)
    loaded = under_load(np.where(known, power, 0))
    return float(np.median(np.abs(values[loaded] / power[loaded]))) if loaded.any() else 0.0
