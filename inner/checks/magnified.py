"""By how much representative laps may be too slow.

The lap that stands for many magnifies every swing of charge and heat. Where such a swing meets a
limit, the car holds back for a reason that the real race does not have.
"""

import math
from itertools import product

import numpy as np

from inner.schemes.solution import Solution
from inner.trajectories.trajectory import running_sum
from jaxrace.model.parts import Model
from jaxrace.model.parts.declarations import Memory

_AT_THE_LIMIT = 1e-3  # as a share of the state's swing within the lap


def held_back_s(solution: Solution) -> float:
    """An upper bound on the seconds by which a race on representative laps is too slow.

    It is infinite where no bound is known, as when the solve found no answer.
    """
    if (found := solution.trajectory) is None:
        return math.inf
    model, lost = Model(found.system), 0.0
    bounds, laps = model.bounds(), [slice(first, last + 1) for first, last in found.mesh.seams]
    states = [state for state in model.states if state.memory is Memory.ACCUMULATES]
    for lap, state in product(laps, states):
        values, clock = found.states[state.name][lap], running_sum(0.0, found.duration)[lap]
        swing = np.ptp(values - np.interp(clock, clock[[0, -1]], values[[0, -1]]))
        if solution.optimum is not None:
            # Easing the limit by the whole swing would save at most this.
            lost += swing * np.abs(solution.optimum.point.multipliers[state.name][lap]).sum()
        elif any(np.abs(values - end).min() < _AT_THE_LIMIT * swing for end in bounds[state.name]):
            return math.inf
    return float(lost)
