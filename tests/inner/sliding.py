"""The smallest problem for the bridge. It costs (distance / gain)²."""

import numpy as np

from inner.bridge.problem import Point, Problem
from inner.bridge.program import Program


def slide(before, control, after, step, parameters):
    """Move a point at the least cost in effort. With a gain of 0 the rows lose an entry."""
    moved = before["x"] + parameters["gain"] * control["u"] * step["length"]
    return control["u"] ** 2 * step["length"], {"motion": after["x"] - moved}


def sliding(gain=1.0, size=4, stage=slide):
    arrive = np.append(np.full(size, -np.inf), 2.0)
    bounds = {"motion": (0.0, 0.0), "x": (arrive, np.inf)}
    scales = {"x": 3.0, "u": 0.5, "motion": 7.0}
    steps = {"length": np.full(size, 1 / size)}
    problem = Problem(stage, ("u",), steps, {"gain": gain}, {"x": 0.0}, bounds, scales, 2.0)
    return Program(problem), Point({"x": np.zeros(size + 1), "u": np.zeros(size)})
