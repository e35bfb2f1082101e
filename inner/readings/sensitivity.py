"""What each figure is worth, from the multipliers of a solved race, with no further solve.

At an optimum, the race time's derivative is that of the Lagrangian with the solution held still.
"""

from collections.abc import Callable, Collection, Iterator, Mapping

import jax
import numpy as np

from inner.bridge.kernels import flatten
from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.readings.multipliers import Multipliers, known_tiebreak
from inner.schemes.solution import Optimum
from jaxrace.model.battery import full_energy
from jaxrace.model.parts import Model
from jaxrace.model.system import System

# Where these are zero the race time has a corner, and no derivative.
_ONE_SIDED = ("max_regen_kw", "max_charge_a", "max_brake_force_n", "max_brake_power_kw", "_mps")
_STEP = 1e-6
# This key moves a node of the mesh, and changes nothing in the system.
_OF_THE_MESH = "timed_from_m"


def sensitivities(
    figures: Mapping[str, float],
    keys: Collection[str],
    build: Callable[[Mapping[str, float]], System],
    mesh: Mesh,
    optimum: Optimum,
    at_bounds: Multipliers,
) -> dict[str, float]:
    """Seconds for each unit of the `keys` among the figures, from which `build` makes the system.

    JAX gives the derivative by the system's SI values. The last link, from those to the case's
    units, is a few products; a difference takes it to six digits, where compiling it would take
    longer than the solve.
    """
    transcription, program, point = optimum
    problem = program.problem
    solved = flatten(problem.parameters)
    structure: object = jax.tree.structure(problem.parameters)
    slopes: Floats = flatten(program.by_parameters(point))
    multipliers = {place: value for place, value in at_bounds.items() if value}
    tiebreak = known_tiebreak(optimum)

    def lagrangian(system: System) -> float:
        """The Lagrangian to first order, without the terms that no figure changes."""
        model = Model(system)
        total, bounds = slopes @ (flatten(system) - solved), model.bounds()
        total -= sum(value * bounds[name][side] for (name, side), value in multipliers.items())
        total -= tiebreak * full_energy(system.battery) * (system.start.soc - bounds["soc"][0])
        starts = transcription.start(model).items()
        return float(total - sum(point.multipliers[name][0] * value for name, value in starts))

    def derivative(key: str, value: float) -> float:
        step = _STEP * (abs(value) or 1.0)
        above = build({**figures, key: value + step})
        # A figure that leaves zero can bring a part with it, and then has no derivative.
        if structure != jax.tree.structure(above):
            return np.nan
        return (lagrangian(above) - unchanged) / step

    unchanged = lagrangian(problem.parameters)
    found = {
        key: derivative(key, value)
        for key, value in figures.items()
        if key in keys and not key.endswith(_OF_THE_MESH if value else (_OF_THE_MESH, *_ONE_SIDED))
    }
    if any(key.endswith("duration_s") for key in found):
        found |= {key: found[key] + by for key, by in _by_standing(mesh, optimum) if key in found}
    return {key: slope for key, slope in found.items() if np.isfinite(slope)}


def _by_standing(mesh: Mesh, optimum: Optimum) -> Iterator[tuple[str, float]]:
    """The part of each stop's sensitivity to its duration that comes through the mesh.

    An untimed stop has a small cost that is no race time, which is taken off.
    """
    if mesh.stop_s is None or not mesh.stop_s.any():
        return
    untimed = (optimum.problem.steps["timed"] - mesh.timed) * mesh.stop_s
    seconds = optimum.program.by_data(optimum.point, "stop_s") - untimed
    for number in range(mesh.places.stop.max() + 1):
        steps = mesh.places.stop == number
        yield f"race.stops.{number}.duration_s", seconds[steps].sum() / mesh.stop_s[steps].sum()
