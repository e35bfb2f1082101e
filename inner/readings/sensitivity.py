"""What each figure is worth, from the multipliers of a solved race, with no further solve.

At an optimum, the race time's derivative is that of the Lagrangian with the solution held still.
"""

from collections.abc import Callable, Mapping

import jax
import numpy as np

from inner.bridge.kernels import flatten
from inner.bridge.problem import Floats
from inner.bridge.program import Program
from inner.readings.multipliers import bound_multipliers, known_tiebreak
from inner.schemes.solution import Optimum
from jaxrace.model.battery import full_energy
from jaxrace.model.parts import Model
from jaxrace.model.system import System

# Where these are zero the race time has a corner, and no derivative.
_ONE_SIDED = ("max_regen_kw", "max_charge_a", "max_brake_force_n", "max_brake_power_kw", "_mps")
_STEP = 1e-6
# These shape the mesh, and not the system.
_OF_THE_MESH = ("duration_s", "timed_from_m")


def sensitivities(
    figures: Mapping[str, float], build: Callable[[Mapping[str, float]], System], optimum: Optimum
) -> dict[str, float]:
    """Seconds for each unit of every figure, from which `build` makes the system.

    JAX gives the derivative by the system's SI values. The last link, from those to the case's
    units, is a few products; a central difference takes it to nine digits, where compiling it
    would take longer than the solve.
    """
    transcription, problem, point = optimum
    solved = flatten(problem.parameters)
    structure: object = jax.tree.structure(problem.parameters)
    slopes: Floats = flatten(Program(problem).by_parameters(point))
    multipliers = {place: value for place, value in bound_multipliers(optimum).items() if value}
    tiebreak = known_tiebreak(optimum)

    def lagrangian(system: System) -> float:
        """Only to first order, and without what does not depend on the figures."""
        model = Model(system)
        total, bounds = slopes @ (flatten(system) - solved), model.bounds()
        total -= sum(value * bounds[name][side] for (name, side), value in multipliers.items())
        total -= tiebreak * full_energy(system.battery) * (system.start.soc - bounds["soc"][0])
        starts = transcription.start(model).items()
        return float(total - sum(point.multipliers[name][0] * value for name, value in starts))

    def derivative(key: str, value: float) -> float:
        step = _STEP * (abs(value) or 1.0)
        above, below = (build({**figures, key: value + h}) for h in (step, -step))
        # A figure that leaves zero can bring a part with it, and then has no derivative.
        if any(structure != jax.tree.structure(system) for system in (above, below)):
            return np.nan
        return (lagrangian(above) - lagrangian(below)) / (2 * step)

    kept = ((key, value) for key, value in figures.items() if value or not key.endswith(_ONE_SIDED))
    found = {key: derivative(key, value) for key, value in kept if not key.endswith(_OF_THE_MESH)}
    return {key: slope for key, slope in found.items() if np.isfinite(slope)}
