"""The cells' temperature."""

from jaxrace.model.parts.declarations import Limit, Part, Plot, State, Tolerance, Unit
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after


def cooling(system: System) -> Part:
    if (cooled := system.cooling) is None:
        return Part()
    ohms = system.battery.resistance
    temperature = State(
        "temperature",
        system.start.temperature,
        lambda step: temperature_after(
            cooled,
            step.before["temperature"],
            step.heat / step.duration,
            step.weight * step.duration,
        ),
        scale=lambda t: ohms * t.current**2 * t.duration / cooled.heat_capacity,
        rewards_waste=system.battery.activation is not None,
        plot=Plot("cells", Unit("°C"), "temperature_c"),
    )
    limit = Limit(
        "cell temperature",
        temperature,
        system.limits.temperature,
        Unit("K"),
        key="thermal.max_c or rules.max_cell_temperature_c",
        line="temperature",
        tolerance=Tolerance(0.1, "K"),
    )
    return Part(states=[temperature], limits=[limit])
