"""How much worse things could be before a race under fixed settings no longer finishes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, cast

import jax

from inner.mesh import Mesh
from inner.mesh.steps import LapPlan
from inner.simulator import Simulator
from jaxrace.case.strategy import Settings
from jaxrace.model.motor import Winding
from jaxrace.model.system import Start, System
from jaxrace.model.thermal import Cooling
from jaxrace.results.strategy import Margins

# Beyond these, a margin is only said to be at least so large.
_MOST_STEPS, _MOST_RACES, _MOST_K, _MOST_PERCENT = 150_000, 10, 50, 95


def margins_of(simulator: Simulator, settings: Settings) -> Margins:
    """The margins of a race that finishes. Each is rounded down, to a lap or to a tenth."""
    system, mesh = simulator.system, simulator.mesh

    def finishes(system: System = system, mesh: Mesh = mesh) -> bool:
        return Simulator(system, mesh, simulator.kernels).drive(settings).finishes

    laps = kelvin = None
    most_laps = max(min(_MOST_RACES * mesh.laps, _MOST_STEPS // len(mesh.later) - mesh.laps), 1)
    if mesh.track.closed:
        laps = _most(lambda more: finishes(mesh=_longer(mesh, more)), most_laps)
    if rooms := list(_rooms(system)):
        tenths = math.floor(10 * min(*rooms, _MOST_K))
        kelvin = _most(lambda more: finishes(_hotter(system, more / 10)), tenths) / 10
    percent = _most(lambda lost: finishes(_aged(system, lost / 1000)), 10 * _MOST_PERCENT) / 10
    found: dict[str, Any] = {
        "extra_laps": laps,
        "hotter_k": kelvin,
        "capacity_loss_percent": percent,
    }
    ends = zip(found.items(), (most_laps, _MOST_K, _MOST_PERCENT), strict=True)
    return Margins(**found, at_least=tuple(name for (name, value), end in ends if value == end))


def _most(holds: Callable[[int], bool], end: int) -> int:
    """The largest whole number up to `end` that holds, given that 0 does. Small ones are likely."""
    low, high = 0, end + 1
    while high - low > 1:
        tried = min(4 * low + 1, end if high > end else (low + high) // 2)
        low, high = (tried, high) if holds(tried) else (low, tried)
    return low


def _longer(mesh: Mesh, laps: int) -> Mesh:
    return replace(mesh, laps=mesh.laps + laps, plan=mesh.plan and mesh.plan + (LapPlan(),) * laps)


def _rooms(system: System) -> Iterator[float]:
    """The kelvins by which the cells and each motor start below their limits."""
    if system.start.temperature is not None:
        yield (system.limits.temperature or math.inf) - system.start.temperature - system.hot_spot
    for drive in system.powertrain.drives:
        if winding := drive.motor and drive.motor.winding:
            yield (winding.most or math.inf) - winding.start


def _hotter(system: System, kelvin: float) -> System:
    """The system with every start and every coolant so much warmer."""

    def warmer(node: Any) -> Any:
        if isinstance(node, Winding):
            return node._replace(cooling=warmer(node.cooling), start=node.start + kelvin)
        if isinstance(node, Start) and node.temperature is not None:
            return node._replace(temperature=node.temperature + kelvin)
        return node._replace(coolant=node.coolant + kelvin) if isinstance(node, Cooling) else node

    warm = (Winding, Start, Cooling)
    return cast(System, jax.tree.map(warmer, system, is_leaf=lambda node: isinstance(node, warm)))


def _aged(system: System, share_lost: float) -> System:
    battery = system.battery
    return system._replace(battery=battery._replace(capacity=(1 - share_lost) * battery.capacity))
