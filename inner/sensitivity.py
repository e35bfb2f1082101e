"""What each figure is worth, from the multipliers of a solved race, with no further solve.

At an optimum, the race time's derivative is that of the Lagrangian with the solution held still.
"""

from collections.abc import Mapping
from types import ModuleType

import jax
import numpy as np

from inner.bridge.problem import Point, Problem
from inner.bridge.program import Program
from jaxrace.model.battery import full_energy, open_circuit_voltage
from jaxrace.model.system import JOULES_PER_KWH, System, build_system
from jaxrace.results.records import LimitPrice

# Where these are zero the race time has a corner, and no derivative.
_ONE_SIDED = ("max_regen_kw", "max_charge_a", "max_brake_force_n", "max_brake_power_kw", "_mps")
# A limit binds if easing it by its own size would save this share of the race time.
_BINDS = 2e-4
_STEP = 1e-6
_EMPTY = 1e-5


def sensitivities(
    figures: Mapping[str, float], scheme: ModuleType, problem: Problem, point: Point
) -> dict[str, float]:
    """Seconds for each unit of every figure.

    JAX gives the derivative by the system's SI values. The last link, from those to the case's
    units, is a few products; a central difference takes it to nine digits, where compiling it
    would take longer than the solve.
    """
    solved: System = problem.parameters
    slopes = Program(problem).by_parameters(point)
    pulls = _pulls(scheme, problem, point)
    tiebreak = _known_tiebreak(problem, point)

    def lagrangian(figures: Mapping[str, float]) -> float:
        """Only to first order, and without what does not depend on the figures."""
        system = build_system(figures, solved.battery.curve)
        pairs = zip(jax.tree.leaves(slopes), jax.tree.leaves(system), strict=True)
        total = sum(float(slope) * leaf for slope, leaf in pairs if not np.ndim(slope) and slope)
        bounds = scheme.bounds(system)
        total -= sum(pull * bounds[name][side] for (name, side), pull in pulls.items() if pull)
        total -= tiebreak * full_energy(system.battery) * system.start.soc
        starts = scheme.start(system).items()
        return total - sum(float(point.multipliers[name][0]) * value for name, value in starts)

    def derivative(key: str, value: float) -> float:
        step = _STEP * (abs(value) or 1.0)
        above, below = (lagrangian({**figures, key: value + h}) for h in (step, -step))
        return float(above - below) / (2 * step)

    kept = ((key, value) for key, value in figures.items() if value or not key.endswith(_ONE_SIDED))
    return {key: derivative(key, value) for key, value in kept}


def limit_prices(
    scheme: ModuleType, problem: Problem, point: Point, race_time: float
) -> tuple[LimitPrice, ...]:
    """Of the limits that bind, dearest first."""
    system: System = problem.parameters
    limits, battery = system.limits, system.battery
    volts = np.mean(open_circuit_voltage(battery, np.linspace(0, 1, 101)))
    speed = limits.top_speed or 0.0
    # The name in words, its unit, and how far one such unit moves the bound.
    units = {
        ("soc", 0): ("stored energy", "kWh", JOULES_PER_KWH / (volts * battery.capacity)),
        ("energy", 1): ("usable energy", "kWh", JOULES_PER_KWH),
        ("power", 1): ("power", "kW", 1000),
        ("power", 0): ("regeneration power", "kW", 1000),
        ("current", 1): ("discharge current", "A", 1),
        ("current", 0): ("charge current", "A", 1),
        ("voltage", 0): ("minimum voltage", "V", 1),
        ("voltage", 1): ("maximum voltage", "V", 1),
        ("bus_voltage", 0): ("bus voltage", "V", 1),
        ("temperature", 1): ("cell temperature", "K", 1),
        ("kinetic", 1): ("top speed", "m/s", speed),
        ("speed", 1): ("top speed", "m/s", 1),
        ("force", 1): ("drive force", "kN", 1000),
        ("brake", 1): ("brake force", "kN", 1000),
        ("brake_torque", 0): ("brake force", "kN", 1000 * system.car.wheel_radius),
        ("brake_power", 1): ("brake power", "kW", 1000),
    }
    bounds, ranked = scheme.bounds(system), []
    pulls = _pulls(scheme, problem, point)
    pulls["soc", 0] -= _known_tiebreak(problem, point) * full_energy(battery)
    for (name, side), pull in pulls.items():
        size = 1.0 if name == "soc" else bounds[name][side] or problem.scales.get(name, 0.0)
        if (name, side) in units and pull and abs(pull * size) > _BINDS * race_time:
            limit, unit, moves = units[name, side]
            ranked.append(
                (abs(pull * size), LimitPrice(limit=limit, seconds=abs(pull * moves), unit=unit))
            )
    return tuple(price for _, price in sorted(ranked, key=lambda pair: -pair[0]))


def _known_tiebreak(problem: Problem, point: Point) -> float:
    """The cost on energy is no time. If the pack ends empty, its sum is known and can come off."""
    empty = point.values["soc"][-1] < _EMPTY
    return float(problem.steps.get("energy_cost", [0.0])[0]) if empty else 0.0


def _pulls(scheme: ModuleType, problem: Problem, point: Point) -> dict[tuple[str, int], float]:
    """The summed multipliers of each lower (0) and upper (1) bound that the system sets."""
    pulls = {}
    for name, limits in scheme.bounds(problem.parameters).items():
        multipliers = np.array(point.multipliers.get(name, [0.0]))
        if name in problem.start:
            multipliers[0] = 0.0
        for side, sign in enumerate((-1, 1)):
            applies = (problem.bounds[name][side] == limits[side]) & (sign * multipliers > 0)
            # Within the solver's tolerance, a row's multiplier can lean on a side with no bound.
            pulls[name, side] = float(multipliers[applies & np.isfinite(limits[side])].sum())
    return pulls
