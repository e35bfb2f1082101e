"""Limits on the pack's current that move: with its heat, its charge, and its recent load."""

from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import (
    Limit,
    Memory,
    MovingLimit,
    Part,
    Plot,
    State,
    Tolerance,
    Unit,
    driving,
    everywhere,
)
from jaxrace.model.smooth import Polyline, along, ramp
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.thermal import Cooling, temperature_after

# Charging fades out over the last kelvins below its highest temperature.
_FADE_K, _CORNER_K = 2.0, 0.1
# Above it, this share of the current is left. With none, the solver would have no room to brake in.
_TRICKLE = 2e-3
_PERCENT = Unit("%", 0.01)


def derating(system: System) -> Part:
    """The battery management's cut of the discharge current, by the hottest cell or by charge."""

    def cut(label: str, state: str, table: Polyline) -> MovingLimit:
        return MovingLimit(
            label,
            lambda step: step.current,
            lambda step: along(table, step.after[state]),
            scale=lambda t: t.current,
            tolerance=Tolerance(whole=table.values.max()),
        )

    tables = (
        ("derating by temperature", "temperature", system.limits.current_by_temperature),
        ("derating by charge", "soc", system.limits.current_by_soc),
    )
    return Part(
        moving_limits=[
            cut(label, state, table) for label, state, table in tables if table is not None
        ]
    )


def hot_charging(system: System) -> Part:
    """No charge goes into a pack whose hottest cell is above its highest temperature for that."""
    limits = system.limits
    if (highest := limits.charge_temperature) is None:
        return Part()
    amps = limits.charge_current + sum(pit.current for pit in limits.pits if pit)

    def at(end: str) -> MovingLimit:
        def allowed(step: Step) -> Array:
            room = highest - _CORNER_K - getattr(step, end)["temperature"]
            return amps * (_TRICKLE + ramp(room, _CORNER_K) / _FADE_K)

        return MovingLimit(
            "highest temperature for charging",
            lambda step: -step.current,
            allowed,
            scale=lambda t: t.current,
            tolerance=Tolerance(1.0, whole=amps),
            where=end,
            concave=True,
            applies=everywhere if limits.pits else driving,
        )

    # A stop at a charger is long enough for the cells to warm or cool past it.
    return Part(moving_limits=[at("after"), *[at("before")] * bool(limits.pits)])


def pulse_rating(system: System) -> Part:
    """The current's square, smoothed as a heat is, stays under that of the continuous rating."""
    if (pulse := system.limits.pulse) is None:
        return Part()
    smoothing = Cooling(heat_capacity=pulse.time_constant, conductance=1.0, coolant=0.0)
    load = State(
        "pulse_load",
        0.0,
        lambda step: temperature_after(
            smoothing,
            step.before["pulse_load"],
            (step.current / pulse.continuous) ** 2,
            step.duration,
        ),
        label="load on the cells' rating",
        scale=lambda t: t.duration / pulse.time_constant,
        size=lambda t: 1.0,
        memory=Memory.FORGETS,
        plot=Plot(unit=_PERCENT),
    )
    limit = Limit("continuous discharge current", load, 1.0, _PERCENT, bound_at=lambda x: x**2)
    return Part(states=[load], limits=[limit])
