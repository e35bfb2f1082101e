"""Limits that hold only in a part of the race: in a boost, in a stop, or at a crawl."""

from collections.abc import Iterator
from operator import neg

from jaxrace.model.integrate import Array
from jaxrace.model.parts.declarations import (
    KILOWATT,
    Limit,
    MovingLimit,
    Over,
    Part,
    Place,
    Quantity,
    Side,
    Unit,
    driving,
)
from jaxrace.model.smooth import ramp
from jaxrace.model.step import Step
from jaxrace.model.system import JOULES_PER_KWH, Pit, System

# Regeneration fades in over about this share of its lowest speed, up to braking at 2 g.
_FADE, _HARDEST_G = 0.1, 2.0


def boosts(system: System) -> Part:
    def boost(k: int, watts: Array) -> Limit:
        def applies(place: Place) -> Array:
            return driving(place) & (place.boost == k)

        return Limit(f"boost {k + 1} power", _power(f"boost{k}"), watts, KILOWATT, applies=applies)

    return Part(limits=[boost(k, watts) for k, watts in enumerate(system.limits.boosts)])


def stops(system: System) -> Part:
    def charging(k: int, pit: Pit) -> Iterator[Limit]:
        amps = Quantity(f"pit{k}_current", lambda step: step.current, scale=lambda t: t.current)
        kwh = Unit("kWh", JOULES_PER_KWH / pit.seconds)
        for label, on, figure, unit in (
            ("charge", _power(f"pit{k}"), pit.power, kwh),
            ("current", amps, pit.current, Unit("A")),
        ):
            yield Limit(
                f"stop {k + 1} {label}",
                on,
                figure,
                unit,
                side=Side.AT_LEAST,
                bound_at=neg,
                applies=lambda place: place.stop == k,
            )

    pits = enumerate(system.limits.pits)
    return Part(
        limits=[limit for k, pit in pits if pit is not None for limit in charging(k, pit)],
        energy=[("charger", lambda step: step.unless_stopped(0.0, step.power * step.duration))],
    )


def slow_regeneration(system: System) -> Part:
    lowest, limits = system.limits.regen_speed, system.limits
    if lowest is None or limits.regen_power is None:
        return Part()

    def allowed(step: Step) -> Array:
        above = ramp(step.speed - (1 + _FADE / 2) * lowest, _FADE / 2 * lowest)
        return limits.power + _HARDEST_G * system.car.weight / _FADE * above

    # Both sides carry the limit on power, so that their ratio tells how far it is passed.
    limit = MovingLimit(
        "lowest speed for regeneration",
        lambda step: limits.power - step.power,
        allowed,
        scale=lambda t: t.power,
        over=Over.TIME,
        priced=False,
    )
    return Part(moving_limits=[limit])


def _power(name: str) -> Quantity:
    return Quantity(f"{name}_power", lambda s: s.power, scale=lambda t: t.power, over=Over.TIME)
