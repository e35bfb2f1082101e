"""What easing each declared limit would save, from the multipliers of a solved race."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from inner.readings.multipliers import Multipliers, known_tiebreak
from inner.schemes.solution import Optimum
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.battery import full_energy
from jaxrace.model.parts import Model, Side
from jaxrace.results.records import LimitPrice

# A limit binds if easing it by its own size would save this share of the race time.
_BINDS = 2e-4


def limit_prices(
    found: Trajectory, optimum: Optimum, multipliers: Multipliers
) -> tuple[LimitPrice, ...]:
    """The prices of the limits that bind, dearest first."""
    model = Model(found.system)
    ranked = sorted(
        (*_of_fixed(model, found, optimum, dict(multipliers)), *_of_moving(model, found, optimum)),
        key=lambda pair: -pair[0],
    )
    binding = ((whole, price) for whole, price in ranked if whole > _BINDS * found.race_time)
    return tuple(p.model_copy(update={"per_percent": whole / 100}) for whole, p in binding)


def _of_fixed(
    model: Model, found: Trajectory, optimum: Optimum, multipliers: Multipliers
) -> Iterator[tuple[float, LimitPrice]]:
    """Each fixed limit's seconds for 100% of it, and its price. Equally tight limits share one."""
    bounds = model.bounds()
    multipliers["soc", Side.AT_LEAST] -= known_tiebreak(optimum) * full_energy(found.system.battery)
    tight = [each for each in model.limits if each.bound == bounds[each.on.name][each.side]]
    places = [(limit.on.name, limit.side) for limit in tight]
    for limit, place in zip(tight, places, strict=True):
        if limit.unit is not None:
            saved = abs(multipliers[place]) / places.count(place)
            seconds = saved * limit.slope * limit.unit.size
            price = LimitPrice(limit=limit.label, seconds=seconds, unit=limit.unit.name)
            yield saved * limit.size(found.typical), price


def _of_moving(
    model: Model, found: Trajectory, optimum: Optimum
) -> Iterator[tuple[float, LimitPrice]]:
    wholes: dict[str, float] = defaultdict(float)
    for limit in (limit for limit in model.moving_limits if limit.priced):
        multipliers = optimum.point.multipliers[limit.on.name]
        wholes[limit.label] += limit.order * float(np.sum(multipliers * limit.allowed(found.steps)))
    for label, whole in wholes.items():
        yield whole, LimitPrice(limit=label, seconds=whole / 100, unit="%")
