"""The cells' temperature. The state `temperature` is the hottest cell's, and has the limit."""

from dataclasses import replace

from jaxrace.model.air import outlet_temperature, temperatures_after
from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import Limit, Part, Plot, State, Tolerance, Unit
from jaxrace.model.step import MEAN_TEMPERATURE, Step
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after

CELSIUS = Unit("°C")


def cooling(system: System) -> Part:
    if (cells := system.cooling) is None:
        return Part()
    ohms, stream, hot_spot = system.battery.resistance, system.stream, system.hot_spot

    def after(step: Step) -> tuple[Array, Array]:
        """The mean temperature and the hottest cell's."""
        mean, watts, seconds = (
            step.temperature,
            step.heat / step.duration,
            step.weight * step.duration,
        )
        if stream is not None:
            before = (mean, step.before["temperature"])
            return temperatures_after(cells, stream, before, watts, seconds)
        mean = temperature_after(cells, mean, watts, seconds)
        return mean, mean + hot_spot

    hottest = State(
        "temperature",
        system.start.temperature + hot_spot,
        lambda step: after(step)[1],
        scale=lambda t: ohms * t.current**2 * t.duration / cells.heat_capacity,
        rewards_waste=system.battery.activation is not None,
        plot=Plot("cells", CELSIUS, "temperature_c"),
    )
    limit = temperature_limit("cell temperature", hottest, system.limits.temperature)
    limit = replace(limit, key="thermal.max_c or rules.max_cell_temperature_c", line="temperature")
    if stream is None:
        return Part(states=[hottest], limits=[limit])
    mean = replace(
        hottest,
        name=MEAN_TEMPERATURE,
        law=lambda step: after(step)[0],
        label="mean cell",
        plot=Plot("cells", CELSIUS, "mean_temperature_c"),
    )

    def outlet(step: Step) -> Array:
        return outlet_temperature(cells, stream, step.temperature, step.before["temperature"])

    return Part(states=[hottest, mean], limits=[limit], columns={"air_outlet_c": outlet})


def temperature_limit(label: str, on: State, highest: Array | None) -> Limit:
    return Limit(label, on, highest, Unit("K"), tolerance=Tolerance(0.1, "K"))
