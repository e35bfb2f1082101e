"""The whole pack over one step at constant current."""

from typing import NamedTuple

from jaxrace.model.battery import BatteryState, advance, heat_over_step, terminal_voltage
from jaxrace.model.integrate import Array
from jaxrace.model.powertrain import bus_voltage
from jaxrace.model.system import System


class Flow(NamedTuple):
    """Voltages are at the terminals. The energies are the step's, in joules."""

    after: BatteryState
    mean_voltage: Array
    end_voltage: Array
    terminal_energy: Array
    bus_energy: Array
    heat: Array


def flow_over_step(
    system: System, before: BatteryState, current: Array, duration: Array, weight: Array = 1.0
) -> Flow:
    """A step that stands for `weight` steps moves the charge, and so the OCV, that much further."""
    smaller = system.battery._replace(capacity=system.battery.capacity / weight)
    after, mean = advance(smaller, before, current, duration)
    voltage = terminal_voltage(system.battery, mean, current)
    return Flow(
        after=after,
        mean_voltage=voltage,
        end_voltage=terminal_voltage(system.battery, after, current),
        terminal_energy=voltage * current * duration,
        bus_energy=bus_voltage(system.drive, voltage, current) * current * duration,
        heat=heat_over_step(system.battery, before, current, duration),
    )
