"""What IPOPT's multipliers say of each bound."""

import numpy as np

from inner.schemes.solution import Optimum
from jaxrace.model.parts import Model, Side

Multipliers = dict[tuple[str, Side], float]
_EMPTY = 1e-5


def bound_multipliers(optimum: Optimum) -> Multipliers:
    """For each bound that the system sets: the cost saved for each unit that it moves up."""
    problem, point = optimum.problem, optimum.point
    found = {}
    for name, limits in Model(problem.parameters).bounds().items():
        multipliers = np.array(point.multipliers.get(name, [0.0]))
        if name in problem.start:
            multipliers[0] = 0.0
        for side in Side:
            applies = (problem.bounds[name][side] == limits[side]) & (side.sign * multipliers > 0)
            # Within the solver's tolerance, a row's multiplier can lean on a side with no bound.
            found[name, side] = float(multipliers[applies & np.isfinite(limits[side])].sum())
    return found


def known_tiebreak(optimum: Optimum) -> float:
    """The tie-breaking cost of a joule if the pack ends empty, and otherwise 0.

    That cost is no race time. With an empty pack its total is known, and can be taken off prices.
    """
    problem, point = optimum.problem, optimum.point
    empty = point.values["soc"][-1] < problem.bounds["soc"][0] + _EMPTY
    return float(problem.steps.get("energy_cost", [0.0])[0]) if empty else 0.0
