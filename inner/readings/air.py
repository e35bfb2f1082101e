"""The air through the pack in a race, and the least that the same race could have done with."""

from collections.abc import Callable, Iterator

import numpy as np

from inner.trajectories.simulate import simulate
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model
from jaxrace.model.step import MEAN_TEMPERATURE
from jaxrace.model.system import System
from jaxrace.results.records import AirFlow

# The least flow is searched from this share of the present one, to about 1%.
_LEAST, _HALVINGS = 0.02, 9
_SPARE_K, _SPARE = 0.02, 1e-3
# Up to this saturation, two temperatures follow the hottest of all rows within 1% of its rise.
_MOST_SATURATION = 3.5


def air_of(found: Trajectory, with_flow: Callable[[float], System]) -> AirFlow | None:
    """`with_flow` gives the same system with a share of its air."""
    if (stream := found.system.stream) is None:
        return None
    outlet = Model(found.system).columns["air_outlet_c"](found.steps)
    share = _least_share(found, with_flow)
    return AirFlow(
        h_w_per_m2_k=stream.h,
        speed_mps=stream.speed,
        flow_m3_per_h=3600 * stream.flow,
        outlet_c=np.max(outlet),
        needed_flow_m3_per_h=3600 * stream.flow * share,
    )


def air_warnings(system: System) -> Iterator[str]:
    if system.stream is not None and system.stream.saturation > _MOST_SATURATION:
        yield (
            "So little air passes so many rows that it soon reaches the cells' temperature. The "
            "hottest cell may then be off by 1 to 4% of its rise. Give it more air, or fewer rows."
        )


def _least_share(found: Trajectory, with_flow: Callable[[float], System]) -> float:
    """The least share of the air at which these currents keep every limit; 0 if a trickle does."""
    given = {k: v for k, v in found.states.items() if k not in ("temperature", MEAN_TEMPERATURE)}

    def excess(race: Trajectory) -> list[float]:
        """How far the limits that follow the cells' heat are passed, in units of their leeway."""
        limits, steps = race.system.limits, race.steps
        over = race.states["temperature"].max() - (limits.temperature or np.inf)
        moving = (each for each in Model(race.system).moving_limits if each.tolerance.whole)
        return [over / _SPARE_K, *((each.used(steps).max() - 1) / _SPARE for each in moving)]

    allowed = np.maximum(excess(found), 0.0) + 1

    def holds(share: float) -> bool:
        system = with_flow(share)
        race = simulate(
            system, found.mesh, found.controls, given=given, near=found.states, sweeps=12
        )
        return bool((excess(race) <= allowed).all())

    if holds(low := _LEAST):
        return 0.0
    high = 1.0
    for _ in range(_HALVINGS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
