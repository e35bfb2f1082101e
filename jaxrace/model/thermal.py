"""Something that warms and cools as one lump, such as the cells or a motor. In degrees Celsius."""

from typing import NamedTuple

from jaxrace.model.integrate import Array, mean_decay


class Cooling(NamedTuple):
    """A lump's heat capacity in J/K, its cooling in W/K, and the coolant's temperature."""

    heat_capacity: Array
    conductance: Array
    coolant: Array


def warming(cooling: Cooling, temperature: Array, heat: Array) -> Array:
    """Kelvin per second under `heat` watts."""
    return (heat - cooling.conductance * (temperature - cooling.coolant)) / cooling.heat_capacity


def temperature_after(cooling: Cooling, temperature: Array, heat: Array, duration: Array) -> Array:
    """The temperature after `duration` under `heat` watts, which is exact for constant heat."""
    decays = duration * cooling.conductance / cooling.heat_capacity
    return temperature + warming(cooling, temperature, heat) * duration * mean_decay(decays)
